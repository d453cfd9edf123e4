"""What every estimator takes and gives, for one reading or for arrays of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from spn1.spectrum.given_air import UNKNOWN_AIR, GivenAir
from spn1.spectrum.tables import Floats
from spn1.table import Array
from spn1_logger import scalar
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import NAN, Maths, Values
from spn1_logger.spectrum import bands

WAVELENGTHS = np.arange(bands.FIRST_NM, bands.LAST_NM + 1.0)  # unless others are asked for


@dataclass(frozen=True)
class Conditions:
    """Floats, or equally long arrays. The sun is up and `ghi` is known."""

    time: Values
    ghi: Values
    dhi: Values  # may be missing
    zenith: Values
    distance_factor: Values
    precipitable_water: Values
    relative_humidity: Values  # may be missing
    snow: Values = False
    aerosol: Values = NAN  # optical depth at 500 nm; may be missing
    ozone: Values = NAN  # atm-cm; may be missing


@dataclass(frozen=True)
class Estimate:
    """W/m²/nm on a horizontal plane, with the wavelengths on the last axis."""

    total: Array
    # Gives the direct and the diffuse light, if the model tells them apart. Few callers need them.
    split: Callable[[], tuple[Array, Array]] | None = None
    extrapolated: Values = False  # beyond what the model was fitted to


class Estimator(Protocol):
    name: str
    basis: str  # what its numbers rest on, in a few words
    wavelengths: Floats

    def estimate(self, conditions: Conditions) -> Estimate: ...


def estimate_sample(
    estimator: Estimator, s: Sample, air: GivenAir = UNKNOWN_AIR
) -> Estimate | None:
    """None when the sun is down or unknown."""
    if not s.zenith < 90:
        return None
    return estimator.estimate(sample_conditions(s, air))


def sample_conditions(s: Sample, air: GivenAir) -> Conditions:
    """What an estimator takes of one reading."""
    return Conditions(
        s.time,
        s.ghi,
        s.dhi,
        s.zenith,
        s.distance_factor,
        s.precipitable_water,
        s.relative_humidity,
        aerosol=air.aerosol,
        ozone=air.ozone,
    )


def per_row(values: Values) -> Array:
    """A value for each row, shaped to multiply a row of wavelengths."""
    return np.asarray(values, np.float32)[..., None]


def maths_for(conditions: Conditions) -> Maths:
    """For one reading, plain floats are several times faster than numpy's."""
    return np if isinstance(conditions.ghi, np.ndarray) else scalar
