"""Oke's estimator at 1 nm. The formulas are those of spn1_logger.spectrum.oke."""

import numpy as np

from spn1.spectrum.coefficients import Coefficients
from spn1.spectrum.estimators.estimator import WAVELENGTHS, Conditions, Estimate, maths_for, per_row
from spn1.spectrum.resample import hats
from spn1.spectrum.tables import Floats, reference, table
from spn1.table import Array
from spn1_logger.measurement import atmosphere
from spn1_logger.spectrum import oke


class OkeEstimator:
    """Without coefficients it is the paper's advanced model 2, with the quartic of Gifu."""

    name = "oke"

    def __init__(self, elevation: float, coefficients: Coefficients | None = None) -> None:
        self.wavelengths: Floats = coefficients.wavelengths if coefficients else WAVELENGTHS
        self.basis = (
            str(coefficients.header["basis"])
            if coefficients
            else "the paper's fit to spectra at Gifu"
        )
        self._by_dni = bool(coefficients and coefficients.header["irradiance"] == "dni")
        k = coefficients.values[0, :, 0] if coefficients else oke.global_coefficient(WAVELENGTHS)
        self._pressure_ratio = atmosphere.pressure_ratio(elevation)
        self._rayleigh = -atmosphere.rayleigh_depth(self.wavelengths).astype(np.float32)
        gases = table("spectrl2_gases")
        spread = (
            hats(self.wavelengths, gases["wavelength"])
            * reference("extraterrestrial", self.wavelengths)
            * k
        )
        used = spread.any(axis=1)
        self._spread = spread[used].astype(np.float32)
        self._water, self._mixed = (
            gases[name][used] for name in ("water_vapor_absorption", "mixed_absorption")
        )

    def estimate(self, conditions: Conditions) -> Estimate:
        c, xp = conditions, maths_for(conditions)
        air_mass = atmosphere.air_mass(c.zenith, xp)
        air = per_row(air_mass * self._pressure_ratio)
        gases = oke.gas_transmittance(
            per_row(air_mass * c.precipitable_water) * self._water, air * self._mixed, np
        )
        irradiance = oke.normal_beam(c.ghi, c.dhi, c.zenith, xp) if self._by_dni else c.ghi
        at_nodes = np.maximum(gases, 1e-15) * per_row(oke.level(irradiance, c.distance_factor, xp))
        spectra: Array = at_nodes.astype(np.float32) @ self._spread
        spectra *= np.exp(air * self._rayleigh)
        return Estimate(spectra)
