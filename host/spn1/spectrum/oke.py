"""Oke's estimator at 1 nm. The formulas are those of spn1_logger.oke."""

import numpy as np

from spn1.spectrum.tables import Floats, reference, table
from spn1_logger import atmosphere, oke
from spn1_logger.sample import Sample

WAVELENGTHS = np.arange(oke.FIRST_NM, oke.LAST_NM + 1.0)


class OkeEstimator:
    name = "oke"

    def __init__(self, elevation: float) -> None:
        self._pressure_ratio = atmosphere.pressure_ratio(elevation)
        self._source = reference("extraterrestrial", WAVELENGTHS) * oke.global_coefficient(
            WAVELENGTHS
        )
        self._rayleigh: Floats = atmosphere.rayleigh_depth(WAVELENGTHS)
        self._gases = table("spectrl2_gases")

    def estimate(self, sample: Sample) -> Floats | None:
        """W/m²/nm at WAVELENGTHS, or None when the sun is down or unknown."""
        if not sample.zenith < 90:
            return None
        air_mass = atmosphere.air_mass(sample.zenith)
        air = air_mass * self._pressure_ratio
        at_nodes = oke.gas_transmittance(
            self._gases["water_vapor_absorption"] * (air_mass * sample.precipitable_water),
            self._gases["mixed_absorption"] * air,
            np,
        )
        gases = np.interp(WAVELENGTHS, self._gases["wavelength"], at_nodes)
        level = oke.level(sample.ghi, sample.distance_factor)
        spectrum: Floats = level * self._source * np.exp(-air * self._rayleigh) * gases
        return spectrum
