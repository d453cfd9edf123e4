"""The plot of `spn1 score`."""

from typing import Any

from spn1.fitting.scores import Score
from spn1.plots import BLUE, GREY, RED, new_figure

MOST_SITES = 12


def score_figure(scores: list[Score], model: str) -> Any:
    scores = scores[:MOST_SITES]
    figure, axes = new_figure(len(scores), 2, height=2.4 if len(scores) > 1 else 3.6)
    for score, spectrum, error in zip(scores, axes[::2], axes[1::2], strict=True):
        spectrum.plot(score.wavelengths, score.measured, color=GREY, label="measured")
        spectrum.plot(score.wavelengths, score.estimated, color=BLUE, linewidth=0.7, label=model)
        spectrum.set(
            title=f"{score.name}: mean of {score.figures['spectra']} spectra",
            ylabel="W/m²/nm",
            ylim=(0, None),
        )
        error.plot(score.wavelengths, 100 * score.mape_by_wavelength, color=RED, linewidth=0.7)
        error.set(
            title=f"Shape error {score.figures['shape_error']:.1%}",
            ylabel="Mean absolute error, %",
            ylim=(0, 40),
        )
    axes[0].legend(frameon=False)
    for last in axes[-2:]:
        last.set_xlabel("Wavelength, nm")
    return figure
