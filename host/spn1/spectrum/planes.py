"""Light on a tilted plane (Hay and Davies 1980), for broadband values and spectra alike."""

from dataclasses import dataclass

import numpy as np

from spn1.errors import Spn1Error
from spn1.table import Array
from spn1_logger.measurement.atmosphere import air_mass


@dataclass(frozen=True)
class Plane:
    tilt: float  # degrees from the horizontal
    azimuth: float  # that it faces, clockwise from north

    def __post_init__(self) -> None:
        if not (0 <= self.tilt <= 180 and 0 <= self.azimuth <= 360):
            raise Spn1Error("--tilt must be from 0 to 180 degrees, and --facing from 0 to 360.")


def plane_for(tilt: float | None, facing: float | None, latitude: float) -> Plane | None:
    """A plane faces the equator unless told otherwise."""
    if tilt is None and facing is not None:
        raise Spn1Error("--facing needs --tilt.")
    return (
        None
        if tilt is None
        else Plane(tilt, (180 if latitude >= 0 else 0) if facing is None else facing)
    )


def to_normal(zenith: Array) -> Array:
    """From a horizontal beam to a normal one: 1/μ, but finite at the horizon."""
    return np.where(
        zenith < 85,
        1 / np.cos(np.radians(np.minimum(zenith, 85))),
        np.maximum(air_mass(zenith, np), 11.47),
    )


def on_plane(
    plane: Plane,
    beam: Array,
    diffuse: Array,
    above: Array,
    zenith: Array,
    azimuth: Array,
    albedo: Array | float,
) -> tuple[Array, Array]:
    """The direct and all other light, from horizontal `beam` and `diffuse`. `above` is the normal
    irradiance outside the atmosphere. Rows are the first axis."""
    if plane.tilt == 0:
        return beam, diffuse
    z, tilt = np.radians(zenith), np.radians(plane.tilt)
    incidence = np.cos(z) * np.cos(tilt) + np.sin(z) * np.sin(tilt) * np.cos(
        np.radians(azimuth - plane.azimuth)
    )
    shape = (-1, *[1] * (beam.ndim - 1))
    normal = to_normal(zenith).reshape(shape).astype(beam.dtype)
    gain = np.maximum(incidence, 0).reshape(shape).astype(beam.dtype) * normal
    around_sun = np.minimum(beam * normal / above, 1)
    sky = diffuse * (around_sun * gain + (1 - around_sun) * (1 + np.cos(tilt)) / 2)
    return beam * gain, sky + (beam + diffuse) * albedo * (1 - np.cos(tilt)) / 2
