"""`allsky` in 10 nm bands."""

import math
from array import array

from spn1_logger import scalar
from spn1_logger.measurement.atmosphere import pressure_ratio
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.measurement.sample import Sample
from spn1_logger.spectrum.allsky import light
from spn1_logger.spectrum.allsky.nodes import WAVELENGTHS
from spn1_logger.spectrum.allsky.sky import Air, Sky
from spn1_logger.spectrum.allsky.tables import (
    MIXED,
    MIXED_SATURATION,
    OZONE,
    PLACE,
    SOURCE,
    WATER,
    WATER_SATURATION,
    WIDTH,
)
from spn1_logger.spectrum.bands import BAND_NM, BANDS, FIRST_NM


class AllSkyBands:
    name = "allsky"
    first_nm = FIRST_NM
    extrapolated = False

    def __init__(self, elevation: float, spectrum: scalar.Record) -> None:
        """`spectrum` is that part of board.json. An early one has an `albedo` and no `ground`."""
        if "ground" in spectrum:
            ground = array("f", (share / 1000 for share in spectrum["ground"]))
        else:
            from spn1_logger.spectrum.unknown_ground import spectral_albedo  # spares the heap

            albedo = spectrum["albedo"]
            ground = array("f", (spectral_albedo(albedo, nm) for nm in WAVELENGTHS))
        aerosol, ozone = (spectrum.get(name, scalar.NAN) for name in ("aerosol", "ozone"))
        self._air = Air(pressure_ratio(elevation), 0.0, ground, aerosol, ozone)
        self._factors = array("f", ground)
        self.bands = array("f", [0] * BANDS)

    def estimate(self, sample: Sample) -> None:
        air, factors, bands, exp = self._air, self._factors, self.bands, math.exp
        air.water = sample.precipitable_water
        where = sample.zenith, sample.distance_factor
        ghi, dhi = sound_irradiance(sample.ghi, sample.dhi, where[0], where[1])
        sky = Sky(ghi, dhi, where[0], where[1], air, scalar)
        self.extrapolated = bool(sky.extrapolated)  # MicroPython makes a number of True | False
        for index, factor in enumerate(light.smooth_factors(sky, air, scalar)):
            factors[index] = factor
        water, mixed, dimer = light.gas_scales(sky, air, scalar)
        # As depth / (thin + saturation), which is the fitted form with one product fewer.
        thin_water, thin_mixed, ozone = 1 / water, 1 / mixed, -sky.ozone

        # Through zip and locals, since on a board each index and attribute costs a lookup.
        wet_limits, dry_limits = WATER_SATURATION, MIXED_SATURATION
        narrow, wide = 0.0, 1e-30
        # The straight line between two nodes, which serves several bands in a row.
        node = next_node = offset = rise = 0.0
        for band, value, place, exponent, wet, dry in zip(
            range(len(SOURCE)), SOURCE, PLACE, OZONE, WATER, MIXED
        ):
            if exponent:
                exponent *= ozone
            if wet:
                exponent -= wet / (thin_water + wet_limits[band])
            if dry:
                limit = dry_limits[band]
                exponent -= dry * dimer if limit < 0 else dry / (thin_mixed + limit)
            if not node <= place < next_node:
                below = int(place)
                low, node, next_node = factors[below], float(below), below + 1.0
                rise = factors[below + 1] - low
                offset = low - node * rise
            value *= exp(exponent) * (offset + place * rise)
            if band < BANDS:
                bands[band] = value
                narrow += value
            else:
                wide += value * WIDTH[band]
        # The narrow bands count alike, but for the two at the ends, which share with wide ones.
        shared = bands[0] * (BAND_NM - WIDTH[0]) + bands[-1] * (BAND_NM - WIDTH[BANDS - 1])
        scale = ghi / (BAND_NM * narrow - shared + wide)
        for band in range(BANDS):
            bands[band] *= scale
