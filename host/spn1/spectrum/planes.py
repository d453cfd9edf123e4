"""Light on a tilted plane (Hay and Davies 1980), for broadband values and spectra alike."""

from dataclasses import dataclass

import numpy as np

from spn1.errors import Spn1Error
from spn1.table import Array

_NEAR_HORIZON = 1.5e-4  # added to cos²z, as if the sun never sank below 0.7°


@dataclass(frozen=True)
class Plane:
    tilt: float  # degrees from the horizontal
    azimuth: float  # that it faces, clockwise from north
    tracks_sun: bool = False  # on two axes, in place of those angles

    def __post_init__(self) -> None:
        if not (0 <= self.tilt <= 180 and 0 <= self.azimuth <= 360):
            raise Spn1Error("--tilt must be from 0 to 180 degrees, and --facing from 0 to 360.")


TRACKER = Plane(0, 0, tracks_sun=True)


def parse_tilt(tilt: float | str) -> float | None:
    """Degrees from the horizontal, or None for `sun`."""
    if isinstance(tilt, str) and tilt.strip().lower() == "sun":
        return None
    try:
        return float(tilt)
    except (TypeError, ValueError):
        raise Spn1Error(f"--tilt must be degrees or sun, not {str(tilt)[:40]!r}.") from None


def plane_for(tilt: float | str | None, facing: float | None, latitude: float) -> Plane | None:
    """The plane of `--tilt` and `--facing`, if any. It faces the equator unless told otherwise."""
    if tilt is None:
        if facing is not None:
            raise Spn1Error("--facing needs --tilt.")
        return None
    if (degrees := parse_tilt(tilt)) is None:
        if facing is not None:
            raise Spn1Error("--tilt sun always faces the sun, so it takes no --facing.")
        return TRACKER
    return Plane(degrees, (180 if latitude >= 0 else 0) if facing is None else facing)


def to_normal(zenith: Array) -> Array:
    """From a horizontal beam to a normal one: 1/cos z up to 85°, and finite at the horizon."""
    mu = np.cos(np.radians(np.minimum(zenith, 90)))
    # The bounded form starts 1% lower, so the value at 85° holds until it catches up at 85.05°.
    bounded = 1 / np.sqrt(mu**2 + _NEAR_HORIZON)
    return np.asarray(np.maximum(1 / np.maximum(mu, np.cos(np.radians(85))), bounded))


def normal_gain(beam: Array, above: Array, zenith: Array) -> Array:
    """`to_normal`, shaped to multiply `beam`, whose rows are its first axis.

    Beyond 85° a sensor's offset could pass for a beam brighter than `above`, the normal irradiance
    outside the atmosphere, so there it gives that at most.
    """
    zenith = zenith.reshape(-1, *[1] * (beam.ndim - 1))
    gain = to_normal(zenith)
    if (zenith > 85).any():
        gain = np.where(zenith > 85, np.minimum(gain, above / np.maximum(beam, 1e-20)), gain)
    return gain.astype(beam.dtype)


def on_plane(
    plane: Plane,
    beam: Array,
    diffuse: Array,
    above: Array,
    zenith: Array,
    azimuth: Array,
    albedo: Array | float,
    is_bounded: bool = False,
) -> tuple[Array, Array]:
    """The direct and all other light, from horizontal `beam` and `diffuse`. `above` is the normal
    irradiance outside the atmosphere. Rows are the first axis.

    Under a low sun and a bright sky, the model can make the sun and the light around it brighter
    than `above`, most of all in the infrared. With `is_bounded`, the excess is the whole sky's.
    """
    z, shape = np.radians(zenith), (-1, *[1] * (beam.ndim - 1))
    if plane.tracks_sun:
        incidence, cos_tilt = np.ones_like(z), np.cos(z).reshape(shape)
    elif plane.tilt == 0:
        return beam, diffuse
    else:
        tilt, turn = np.radians(plane.tilt), np.radians(azimuth - plane.azimuth)
        cos_tilt = np.cos(tilt)
        incidence = np.cos(z) * cos_tilt + np.sin(z) * np.sin(tilt) * np.cos(turn)
    normal = normal_gain(beam, above, zenith)
    gain = np.maximum(incidence, 0).reshape(shape).astype(beam.dtype) * normal
    around_sun = np.minimum(beam * normal / above, 1)
    if is_bounded:
        room = np.maximum(1.1 * above - beam * normal, 0)  # 10% for the errors of a clear sky
        around_sun = np.minimum(around_sun, room / (diffuse * normal + 1e-20))
    sky = diffuse * (around_sun * gain + (1 - around_sun) * (1 + cos_tilt) / 2)
    return beam * gain, sky + (beam + diffuse) * albedo * (1 - cos_tilt) / 2
