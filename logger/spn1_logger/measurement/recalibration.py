"""A board's stored minute under another calibration than it was logged with."""

from spn1_logger.measurement import detectors
from spn1_logger.scalar import Record

PARTS = ("", "_min", "_max", "_std")  # the endings of an irradiance's columns in a minute


def recalibrate(minute: Record, factors: tuple[float, float]) -> bool:
    """Swap its calibration for these factors, in place. False if they are the same."""
    ratios = factors[0] / minute["ghi_factor"], factors[1] / minute["dhi_factor"]
    if max(abs(ratios[0] - 1), abs(ratios[1] - 1)) < 1e-4:
        return False
    for part in PARTS:
        ghi, dhi = minute["ghi" + part], minute["dhi" + part]
        scaled = ghi * ratios[0], dhi * ratios[1]
        capped = detectors.calibrated(ghi, dhi, *ratios)
        minute["ghi" + part], minute["dhi" + part] = scaled if part == "_std" else capped
    return True
