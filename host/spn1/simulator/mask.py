"""Seven detectors under a shadow mask."""

import math

from spn1.simulator.sky import Light
from spn1_logger.measurement.detectors import BEAM_GAIN, DIFFUSE_GAIN, MASK_GAIN
from spn1_logger.scalar import RADIANS


def exposures(zenith: float, azimuth: float) -> list[float]:
    """The share of the beam that reaches each detector.

    This is not Delta-T's pattern, but keeps its promise: wherever the sun is, one detector is in
    full sun and one in full shade, as seven evenly spaced phases put one near each crest.
    """
    phase = (5 * azimuth + 9 * zenith) * RADIANS
    waves = (math.sin(phase + 2 * math.pi * 3 * detector / 7) for detector in range(7))
    return [min(max(0.5 + wave, 0.0), 1.0) for wave in waves]


def detector_values(light: Light) -> list[float]:
    """What ideal detectors read, such that the maker's corrections give back `light`."""
    diffuse = light.dhi / DIFFUSE_GAIN
    total = diffuse + (light.ghi - light.dhi) / BEAM_GAIN
    half_sky = diffuse / 2 / (MASK_GAIN if light.ghi > light.dhi else 1)
    beam = total - 2 * half_sky
    return [half_sky + beam * share for share in exposures(light.zenith, light.azimuth)]
