"""Oke's model in 10 nm bands."""

import math
from array import array

from spn1_logger.formats.coefficient_file import CoefficientFile
from spn1_logger.measurement import atmosphere
from spn1_logger.measurement.sample import Sample
from spn1_logger.spectrum import oke
from spn1_logger.spectrum.bands import BAND_NM, BANDS, FIRST_NM
from spn1_logger.spectrum.oke import tables


class OkeBands:
    name = "oke"
    extrapolated = False

    def __init__(self, elevation: float, coefficients: str | None = None) -> None:
        self._pressure_ratio = atmosphere.pressure_ratio(elevation)
        self._gases = array("f", [1] * len(tables.WATER))
        self.first_nm, self._by_dni = FIRST_NM, False
        self._ratio = array("f", [1] * BANDS)  # of k to equation 3, which the tables have built in
        if coefficients:
            file = CoefficientFile(coefficients)
            self.first_nm, self._by_dni = (
                file.header["first_nm"],
                file.header["irradiance"] == "dni",
            )
            self._ratio = array("f", [0] * file.header["count"])
            file.read_block(0, self._ratio)
            for band in range(len(self._ratio)):
                self._ratio[band] /= oke.global_coefficient(self.first_nm + BAND_NM * band)
        self.bands = array("f", self._ratio)

    def estimate(self, sample: Sample) -> None:
        air_mass = atmosphere.air_mass(sample.zenith)
        water, air = air_mass * sample.precipitable_water, air_mass * self._pressure_ratio
        gases = self._gases
        for node in range(len(gases)):
            a_water, a_gas = tables.WATER[node], tables.MIXED_GAS[node]
            if a_water or a_gas:
                gases[node] = oke.gas_transmittance(a_water * water, a_gas * air)

        irradiance = (
            oke.normal_beam(sample.ghi, sample.dhi, sample.zenith) if self._by_dni else sample.ghi
        )
        scale = oke.level(irradiance, sample.distance_factor)
        weights, rayleigh, exp = tables.OKE_WEIGHTS, tables.RAYLEIGH, math.exp
        place, skipped = 0, (self.first_nm - FIRST_NM) // BAND_NM
        for band in range(skipped + len(self.bands)):
            total = 0.0
            for node in range(tables.FIRST_NODE[band], tables.LAST_NODE[band] + 1):
                total += weights[place] * gases[node]
                place += 1
            if band >= skipped:
                self.bands[band - skipped] = (
                    scale * total * exp(-air * rayleigh[band]) * self._ratio[band - skipped]
                )
