"""The firmware at 1 Hz on real MicroPython, with 128 KB of heap: three simulated hours with each
of two models, and then a week. Takes an hour."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from common import report

HOURS = 24 * int(sys.argv[1] if len(sys.argv) > 1 else 7)  # fewer days may be given
HOST_AWAY = 21  # hours in each day; in the other three, which are by day, a host takes spectra
LEAST_TAKEN = 8.7e6  # bytes in two hours of frames; one that is lost for want of memory shows
MOST_GROWTH = 1024  # bytes of heap in two hours


def soak(hours: int, values: dict[str, object] | None = None, host_away: int = 0) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        return import_module("support.boards").soak(Path(folder), hours, values, host_away)


def three_hours(model: str) -> None:
    """All by day, with a host that takes spectra and stops reading for the second hour."""
    result = soak(3, {"site.longitude": 160, "spectrum.model": model})
    growth, late_writes = result["heap"][3] - result["heap"][1], result["flash_writes_while_due"]
    is_whole = result["readings"] == 3 * 3600 and not result["skipped"] and result["slots"] > 180
    has_all_frames = result["taken"] > LEAST_TAKEN and result["blocked"] > 0
    report(
        f"Three hours with {model}",
        f"{result['readings']} readings, {result['skipped']} skipped; {result['taken']:,} bytes of "
        f"frames; {late_writes} flash writes during a reply; heap {growth:+} bytes",
        f"all readings and frames, no such write, {MOST_GROWTH} bytes",
        is_whole and has_all_frames and not late_writes and growth <= MOST_GROWTH,
    )


def week() -> None:
    result = soak(HOURS, host_away=HOST_AWAY)
    first, last = max(result["heap"][1:25]), max(result["heap"][-24:])
    whole = result["readings"] == HOURS * 3600 and not result["skipped"]
    report("Readings", f"{result['readings']}, {result['skipped']} skipped", "all", whole)
    report(
        "Heap in use, most on the first day and on the last",
        f"{first}, {last} bytes",
        "no growth",
        last <= first,
    )


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
    three_hours("allsky")
    three_hours("conversion")
    week()
