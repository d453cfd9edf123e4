"""The quality tests. Each passes, fails or cannot be made, and none changes a value.

A result is two bit masks, `failed` and `untested`. A test in neither has passed.
"""

from spn1_logger import scalar
from spn1_logger.instrument.replies import Identity
from spn1_logger.measurement.sun import SOLAR_CONSTANT, cos_zenith
from spn1_logger.scalar import Maths, Values

# A test's place is its bit in stored masks: add at the end, and never reorder.
TESTS = (
    "ghi_possible",
    "ghi_rare",
    "dhi_possible",
    "dhi_rare",
    "dni_possible",
    "dni_rare",
    "diffuse_ratio",
    "night_low",
    "night_high",
    "detector_agreement",
    "detector_dead",
    "detector_stuck",
    "maintenance",
    "clock",
    "units",
    "uncorrected",
    "dropout",
    "stuck",
    "closure",
    "shadow",
)
BIT = {name: 1 << place for place, name in enumerate(TESTS)}
# Set from what is known beside the values, and so never untested.
MARKS = BIT["maintenance"] | BIT["clock"] | BIT["units"] | BIT["uncorrected"]
FILE_TESTS = BIT["stuck"] | BIT["closure"]  # of a logger's file; a station's rows never list them
SHADOW = BIT["shadow"]  # never untested either, but the reading is the true light in that shadow
ALL_TESTS = (1 << len(TESTS)) - 1 - MARKS - FILE_TESTS - SHADOW

# Long and Dutton, BSRN recommended QC tests V2.0: lower ≤ value ≤ scale·Sa·μ^power + offset.
LIMITS = (
    # test, quantity, lower, scale, power, offset
    ("ghi_possible", "ghi", -4.0, 1.5, 1.2, 100.0),
    ("ghi_rare", "ghi", -2.0, 1.2, 1.2, 50.0),
    ("dhi_possible", "dhi", -4.0, 0.95, 1.2, 50.0),
    ("dhi_rare", "dhi", -2.0, 0.75, 1.2, 30.0),
    ("dni_possible", "dni", -4.0, 1.0, 0.0, 0.0),
    ("dni_rare", "dni", -2.0, 0.95, 0.2, 10.0),
)

NIGHT_ZENITH = 96.0  # civil twilight is over, and the sky gives far less than 1 W/m²
NIGHT_LOWEST = 0.0
NIGHT_HIGHEST = 6.0
DROPOUT_ZENITH = 80.0
DARKEST_SKY = 0.003  # of the light above the air; a thunderstorm lets about 0.01 through


def names(mask: int) -> str:
    """The tests in a mask, separated by spaces."""
    return " ".join([name for name in TESTS if mask & BIT[name]])


def marks_of(identity: Identity | None) -> int:
    """The flag that every reading of an instrument gets if it is not set to W/m²."""
    return BIT["units"] if identity and identity.other_units else 0


class Flags:
    """Collects results, for one reading or an array of them."""

    def __init__(self) -> None:
        self.failed: Values = 0
        self._tested: Values = 0

    def add(self, test: str, testable: Values, fails: Values) -> None:
        self._tested |= testable * BIT[test]
        self.failed |= (testable & fails) * BIT[test]

    @property
    def untested(self) -> Values:
        return self._tested ^ ALL_TESTS


def check_irradiance(
    ghi: Values,
    dhi: Values,
    dni: Values,
    zenith: Values,
    distance_factor: Values,
    xp: Maths = scalar,
    mean_powers: "tuple[Values, Values] | None" = None,
) -> Flags:
    """The BSRN limits, the diffuse ratio, the night checks and dropouts, for W/m² and degrees.

    For a long mean, `zenith` is its least, and `mean_powers` has its means of μ^0.2 and μ^1.2.
    """
    flags = Flags()
    values = {"ghi": ghi, "dhi": dhi, "dni": dni}
    mu = cos_zenith(zenith, xp)
    extraterrestrial = SOLAR_CONSTANT * distance_factor
    root = mu**0.2
    low, high = mean_powers or (root, root * mu)
    ceilings = {0.0: extraterrestrial, 0.2: extraterrestrial * low, 1.2: extraterrestrial * high}

    # `value == value` is false for a missing value alone.
    for test, quantity, lower, scale, power, offset in LIMITS:
        value = values[quantity]
        upper = scale * ceilings[power] + offset
        flags.add(test, (value == value) & (zenith == zenith), (value < lower) | (value > upper))

    # In percent, so that a ratio of exactly 1.05 or 1.10 is not decided by rounding.
    most_percent = xp.where(zenith < 75, 105, 110)
    has_ratio = (ghi > 50) & (dhi == dhi) & (zenith < 93)
    flags.add("diffuse_ratio", has_ratio, 100 * dhi >= most_percent * ghi)

    night = (zenith > NIGHT_ZENITH) & (ghi == ghi)
    flags.add("night_low", night, (ghi < NIGHT_LOWEST) | (dhi < NIGHT_LOWEST))
    flags.add("night_high", night, (ghi > NIGHT_HIGHEST) | (dhi > NIGHT_HIGHEST))

    too_dark = (ghi < 1) | (ghi < DARKEST_SKY * ceilings[1.2]) | ((dhi < 1) & (ghi > 50))
    flags.add("dropout", (zenith < DROPOUT_ZENITH) & (ghi == ghi), too_dark)
    return flags
