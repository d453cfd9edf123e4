"""`allsky` in 10 nm bands."""

import math
from array import array

from spn1_logger.measurement.atmosphere import pressure_ratio
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.measurement.sample import Sample
from spn1_logger.spectrum import allsky
from spn1_logger.spectrum.allsky import nodes, tables
from spn1_logger.spectrum.bands import BANDS, FIRST_NM

FRESH_SECONDS = 4  # the gases change slowly, so the two paths take turns at being worked out


class _Path:
    """The light that the gases leave in each band, and around each node."""

    def __init__(self, under_cloud: bool) -> None:
        self.under_cloud = under_cloud
        self.light = array("f", tables.SOURCE)
        self.weights = array("f", nodes.RAYLEIGH)
        self.time = -FRESH_SECONDS - 1
        self.water = 0.0

    def update(self, sample: Sample, pressure: float, below: bytes, share: "array[float]") -> None:
        self.time, self.water = sample.time, sample.precipitable_water
        water, mixed, ozone = allsky.gas_scales(
            sample.zenith, self.water, pressure, self.under_cloud
        )
        # As depth / (thin + saturation), which is the fitted form with one product fewer.
        thin_water, thin_mixed, ozone = 1 / water, 1 / mixed, -ozone
        weights, light, exp = self.weights, self.light, math.exp
        for node in range(len(weights)):
            weights[node] = 0
        # Through zip and locals, since on a board each index and attribute costs a lookup.
        wet_limits, dry_limits = tables.WATER_SATURATION, tables.MIXED_SATURATION
        gases = zip(range(len(below)), tables.SOURCE, tables.OZONE, tables.WATER, tables.MIXED)
        for band, value, exponent, wet, dry in gases:
            if exponent:
                exponent *= ozone
            if wet:
                exponent -= wet / (thin_water + wet_limits[band])
            if dry:
                exponent -= dry / (thin_mixed + dry_limits[band])
            light[band] = value * exp(exponent)

        node, whole, upper = 0, 0.0, 0.0
        for place, value, width, part in zip(below, light, tables.WIDTH, share):
            if place != node:
                weights[node] += whole - upper
                weights[node + 1] += upper
                node, whole, upper = place, 0.0, 0.0
            value *= width
            whole += value
            upper += value * part
        weights[node] += whole - upper
        weights[node + 1] += upper


class AllSkyBands:
    name = "allsky"
    first_nm = FIRST_NM
    extrapolated = False

    def __init__(self, elevation: float, albedo: float) -> None:
        self._pressure_ratio = pressure_ratio(elevation)
        self._albedo = albedo
        self._below = bytes(int(place) for place in tables.PLACE)  # the node below each band
        self._share = array("f", (place % 1 for place in tables.PLACE))  # of the node above
        self._paths = _Path(False), _Path(True)
        self.bands = array("f", [0] * BANDS)

    def estimate(self, sample: Sample) -> None:
        clear, cloudy = self._paths
        older = clear if clear.time <= cloudy.time else cloudy
        for path in self._paths:
            is_stale = abs(sample.time - path.time) > FRESH_SECONDS
            if path is older or is_stale or abs(path.water / sample.precipitable_water - 1) > 0.02:
                path.update(sample, self._pressure_ratio, self._below, self._share)

        where = sample.zenith, sample.distance_factor
        ghi, dhi = sound_irradiance(sample.ghi, sample.dhi, where[0], where[1])
        beams, skies, clouds = allsky.smooth_factors(
            clear.weights,
            cloudy.weights,
            ghi - dhi,
            dhi,
            where[0],
            where[1],
            self._pressure_ratio,
            self._albedo,
        )
        bands, node = self.bands, -1
        low = rise = cloud_low = cloud_rise = 0.0
        for band, place, share, direct, indirect in zip(
            range(BANDS), self._below, self._share, clear.light, cloudy.light
        ):
            if place != node:
                node = place
                low, cloud_low = beams[node] + skies[node], clouds[node]
                rise, cloud_rise = (
                    beams[node + 1] + skies[node + 1] - low,
                    clouds[node + 1] - cloud_low,
                )
            bands[band] = direct * (low + share * rise) + indirect * (
                cloud_low + share * cloud_rise
            )
