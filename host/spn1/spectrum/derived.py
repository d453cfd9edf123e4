"""What follows from a spectrum: PAR, light, UV-A, photon energy, mismatch and junction currents."""

from collections.abc import Callable

import numpy as np

from spn1.errors import Spn1Error
from spn1.spectrum.resample import trapezoid_widths
from spn1.spectrum.responses import ELECTRON_VOLT_NM, Curves
from spn1.spectrum.tables import Floats, reference, table
from spn1.table import Array, Table

APE_BAND = (350.0, 1050.0)
_MICROMOLES = 1e6 / (ELECTRON_VOLT_NM * 96485.33)  # of photons, for each joule and nm
_LUMENS = 683.002  # for each watt at the eye's peak
_LEAST_COVERED = 0.95  # of a curve's signal under AM1.5, or the spectrum is too short to tell
_RATIOS = {"ape": ("energy", "photons"), "mismatch": ("signal", "whole")}


class Derived:
    """Each quantity is a weighted sum, or a ratio of two. One whose band the wavelengths do not
    cover is missing."""

    def __init__(
        self,
        wavelengths: Floats,
        response: Curves,
        junctions: Curves | None = None,
        ape_band: tuple[float, float] = APE_BAND,
    ) -> None:
        nm = wavelengths
        if not 280 <= ape_band[0] <= ape_band[1] - 10 <= 3990:
            raise Spn1Error(
                "The band for photon energy must be 10 nm or wider, within 280 to 4000."
            )

        def band(low: float, high: float) -> Floats:
            return trapezoid_widths(nm, low, high) * (
                1 if nm[0] <= low and high <= nm[-1] else np.nan
            )

        whole, eye = trapezoid_widths(nm), table("responses")
        signal = _covered(response, nm)[0] * whole
        weights = {
            "par": band(400, 700),
            "ppfd": band(400, 700) * nm * _MICROMOLES,
            "illuminance": band(380, 780)
            * np.interp(nm, eye["wavelength"], eye["photopic"])
            * _LUMENS,
            "uva": band(315, 400),
            "energy": band(*ape_band),
            "photons": band(*ape_band) * nm / ELECTRON_VOLT_NM,
            "signal": signal / (signal @ reference("global", nm)),
            "whole": whole / (whole @ reference("global", nm)),
        }
        if junctions:
            in_amperes = Curves(
                junctions.wavelengths, junctions.values * junctions.wavelengths / ELECTRON_VOLT_NM
            )
            for number, curve in enumerate(_covered(in_amperes, nm), 1):
                weights[f"current_{number}"] = curve * whole / 10  # A/m² to mA/cm²
        self._names = list(weights)
        self._weights = np.array(list(weights.values()), np.float32).T

    def __call__(self, spectra: Array) -> Table:
        found = self._sums(spectra)
        with np.errstate(invalid="ignore", divide="ignore"):
            for name, (above, below) in _RATIOS.items():
                found[name] = found.pop(above) / found.pop(below)
        if currents := [values for name, values in found.items() if name.startswith("current_")]:
            is_lit = np.min(currents, axis=0) > 0
            found["limiting_junction"] = np.where(is_lit, np.argmin(currents, axis=0) + 1, np.nan)
        return found

    def effects(self, spectra: Array) -> Callable[[Array], Table]:
        """A function from errors of these spectra to those of each quantity, to first order.
        `limiting_junction` is a choice, and has none."""
        sums = self._sums(spectra)

        def of(errors: Array) -> Table:
            found = self._sums(errors)
            with np.errstate(invalid="ignore", divide="ignore"):
                for name, (above, below) in _RATIOS.items():
                    ratio = sums[above] / sums[below]
                    found[name] = (found.pop(above) - ratio * found.pop(below)) / sums[below]
            return found

        return of

    def _sums(self, spectra: Array) -> Table:
        return dict(zip(self._names, (spectra @ self._weights).astype(float).T, strict=True))


def _covered(curves: Curves, wavelengths: Floats) -> Floats:
    standard = table("astm_g173")
    nm, signal = standard["wavelength"], curves.at(standard["wavelength"]) * standard["global"]
    inside, whole = (
        signal @ trapezoid_widths(nm, wavelengths[0], wavelengths[-1]),
        signal @ trapezoid_widths(nm),
    )
    return curves.at(wavelengths) * np.where(inside > _LEAST_COVERED * whole, 1, np.nan)[:, None]
