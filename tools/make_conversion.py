"""Fit the shipped conversion factors: `python tools/make_conversion.py`.

The paper publishes no coefficients, and no open archive has spectra with GHI, DHI and humidity. So
the spectra are MODELLED: those of SBDART's skies that are not held out. They are all of one month
and have no humidity, so neither has an effect, and every month gets the same regressions.
"""

import os
from dataclasses import replace

import numpy as np

import references
from references import SBDART_BINS, Case
from spn1.fitting.conversion import fit_unscreened
from spn1.fitting.measured import Measured
from spn1.spectrum import coefficients
from spn1.spectrum.coefficients import Coefficients
from spn1.spectrum.resample import hats, trapezoid_widths
from spn1.spectrum.tables import GASES, table
from spn1.table import Array, joined
from spn1_logger.measurement.atmosphere import air_mass, pressure_ratio
from spn1_logger.measurement.sun import cos_zenith
from spn1_logger.spectrum import clear_air, conversion

BASIS = "regressions fitted to spectra MODELLED by SBDART, not to measured ones"
LEAST_ROWS = 25  # few, so that snow has regressions of its own; modelled spectra have no noise
NM = np.arange(SBDART_BINS[0] - 10, SBDART_BINS[-1] + 11)
_BIN_MEANS = np.array([trapezoid_widths(NM, at - 10, at + 10) for at in SBDART_BINS]).T / 20


def fine_structure(case: Case) -> Array:
    """G173's sun through its gases, along each row's beam, at each of NM."""
    gases, zenith = table("g173_gases"), case.rows["zenith"]
    mass, pressure = air_mass(zenith, np), pressure_ratio(case.site.elevation)
    scales = clear_air.gas_scales(mass, mass, case.rows["precipitable_water"], pressure)
    ozone = clear_air.OZONE * clear_air.ozone_air_mass(cos_zenith(zenith, np), np)
    depths = np.column_stack([*scales, ozone]) @ [gases[name] for name in GASES]
    return np.asarray((gases["source"] * np.exp(-depths)) @ hats(NM, gases["wavelength"]))


def with_bin_means(spectra: Array, means: Array) -> Array:
    """The spectra, rescaled until they have these means in SBDART's bins."""
    # Straight lines between the bins' centres do most of it, so that little is left for steps.
    # Those are repeated, since neighbours share the wavelength on their edge.
    lines, steps = hats(NM, SBDART_BINS), (_BIN_MEANS / _BIN_MEANS.sum(axis=1)[:, None]).T
    for spread in [lines] * 3 + [steps] * 30:
        ratios = np.maximum(means, 1e-12) / (spectra @ _BIN_MEANS)
        spectra = spectra * np.exp(np.log(ratios) @ spread)
    return spectra


def training_spectra(cases: list[Case]) -> Measured:
    """As one site, since the regressions know neither the elevation nor the kind of ground."""
    parts = [case.part(held_out=False) for case in cases]
    rows = joined(
        [c.rows | {"spectrum": with_bin_means(fine_structure(c), c.rows["truth"])} for c in parts]
    )
    return Measured("SBDART", cases[0].site, NM, rows)


def for_any_humidity(fitted: Coefficients) -> Coefficients:
    """Humidity has no effect, so no value of it is an extrapolation."""
    place, ranges = conversion.REGRESSORS.index("humidity"), fitted.ranges.copy()
    assert not fitted.values[..., place].any()
    ranges[:, [place, place + len(conversion.REGRESSORS)]] = 0, 100
    return replace(fitted, ranges=ranges)


def main() -> None:
    if not os.environ.get("SPN1_TEST_DATA") or not references.folder().is_dir():
        print("The conversion factors stay as they are: SPN1_TEST_DATA names no folder of data.")
        return
    spectra = training_spectra(references.sbdart(references.folder()))
    # The screen for abnormal shapes would take the red edge of vegetation under cloud for a fault.
    fitted = fit_unscreened(spectra, BASIS, LEAST_ROWS)
    coefficients.save(coefficients.SHIPPED_CONVERSION, for_any_humidity(fitted))
    print(f"Wrote {len(fitted.values)} regressions to {coefficients.SHIPPED_CONVERSION}.")


if __name__ == "__main__":
    main()
