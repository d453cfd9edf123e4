"""What all plots share: a look, and writing them out. No window is ever opened."""

import base64
import io
from pathlib import Path
from typing import Any

from spn1.atomic_write import whole_file
from spn1.errors import Spn1Error
from spn1.extras import require

ENDINGS = (".png", ".svg", ".pdf")
BLUE, ORANGE, RED, GREEN, GREY = "#1f6fb4", "#e08a00", "#c8372d", "#2e8b57", "#68727d"


def new_figure(
    rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any
) -> tuple[Any, Any]:
    """A figure, and its axes as a flat list."""
    # Users' names may hold dollar signs, which must not be read as formulas.
    require("matplotlib", "plots").rcParams.update(
        {
            "text.parse_math": False,
            "font.size": 9,
            "date.converter": "concise",
            "axes.titlelocation": "left",
        }
    )
    figure = require("matplotlib.figure", "plots").Figure((10, height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for each in axes:
        each.grid(alpha=0.25)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def check_plot_file(path: Path | None) -> None:
    """Before the work, so that a mistake does not cost it."""
    if path:
        require("matplotlib", "plots")
        if path.suffix.lower() not in ENDINGS:
            raise Spn1Error(f"--plot must end in {', '.join(ENDINGS)}, not {path.name!r}.")


def save_figure(figure: Any, path: Path) -> None:
    with whole_file(path) as unfinished:
        figure.savefig(unfinished, format=path.suffix[1:].lower(), dpi=120)


def as_data_url(figure: Any) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
