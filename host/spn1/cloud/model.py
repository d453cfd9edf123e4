"""The all-weather spectrum of Hashimoto et al. (2008), equations 5 to 11, on our own clear sky.

Equation 11 leaves the cloud's downward share F_c open. Here the cloud term is whatever a
four-stream solution brings down beyond the beam and the terms of equations 9 and 10. That also
keeps the light that air and cloud both scatter, which the paper's terms lose.
"""

from dataclasses import dataclass, field

import numpy as np

from spn1.cloud.droplets import Optics
from spn1.cloud.layer import cloud_layer
from spn1.errors import Spn1Error
from spn1.spectrum.estimators.estimator import Estimate
from spn1.spectrum.ground import Ground
from spn1.spectrum.tables import GASES, Floats, table
from spn1.table import Array
from spn1_logger.measurement import atmosphere
from spn1_logger.measurement.sun import cos_zenith
from spn1_logger.spectrum import clear_air

# Under cloud, this share of each gas is crossed by diffuse light, at this air mass.
_WATER_BELOW_CLOUD, _AIR_BELOW_CLOUD, _DIFFUSE_AIR_MASS = 0.6, 0.25, 2.6
_AEROSOL_DOWNWARD = 0.85  # of what aerosol scatters; air sends half down


@dataclass(frozen=True)
class Air:
    elevation: float = 0.0
    aerosol: float = 0.1  # optical depth at 500 nm
    ozone: float = clear_air.OZONE  # atm-cm
    ground: Ground = field(default_factory=Ground)

    def __post_init__(self) -> None:
        if not 0 <= self.aerosol <= 5:
            raise Spn1Error(f"--aerosol is an optical depth from 0 to 5, not {self.aerosol:g}.")
        if not 0 <= self.ozone <= 1:
            raise Spn1Error(
                f"--ozone is in atm-cm, from 0 to 1 (300 DU is 0.3), not {self.ozone:g}."
            )


@dataclass(frozen=True)
class Terms:
    """Horizontal W/m²/nm, by row and wavelength."""

    beam: Array
    rayleigh: Array
    aerosol: Array
    cloud: Array
    backscatter: Array

    def estimate(self) -> Estimate:
        diffuse = self.rayleigh + self.aerosol + self.cloud + self.backscatter  # equation 8
        return Estimate(self.beam + diffuse, lambda: (self.beam, diffuse))


def wavelengths() -> Floats:
    return table("g173_gases")["wavelength"]


def all_weather(
    optics: Optics,
    air: Air,
    water_path: Array,
    precipitable_water: Array,
    zenith: Array,
    distance_factor: Array,
    rain_depth: Array | float = 0.0,
    snow: Array | bool = False,
) -> Terms:
    """The light under each row's cloud of `water_path` kg/m², with the sun up.

    The cloud lies below the air. Rain adds its optical depth, and scatters as the droplets do.
    `snow` is true where it lies on the ground.
    """
    gases, nm = table("g173_gases"), wavelengths()
    pressure, mass = (
        atmosphere.pressure_ratio(air.elevation),
        atmosphere.air_mass(zenith, np)[:, None],
    )
    source = (distance_factor * cos_zenith(zenith, np))[:, None] * gases["source"]

    def through_gases(under_cloud: bool) -> Array:
        detour = (_DIFFUSE_AIR_MASS - mass[:, 0]) * under_cloud
        wet, dry = (mass[:, 0] + share * detour for share in (_WATER_BELOW_CLOUD, _AIR_BELOW_CLOUD))
        scales = clear_air.gas_scales(wet, dry, precipitable_water, pressure)
        ozone = air.ozone * clear_air.ozone_air_mass(cos_zenith(zenith, np), np)
        depths = np.column_stack([*scales, ozone]) @ [gases[name] for name in GASES]
        return np.asarray(source * np.exp(-depths))

    coarse = min(air.aerosol, clear_air.COARSE_DEPTH)
    haze, rayleigh = air.aerosol - coarse, atmosphere.rayleigh_depth(nm) * pressure
    aerosol = clear_air.coarse_depth(
        nm
    ) * coarse / clear_air.COARSE_DEPTH + haze * clear_air.haze_shape(nm, np)
    absorbing = haze * clear_air.haze_absorption(nm, np)
    beam, sky, back = clear_air.beam_and_sky(rayleigh, aerosol, absorbing, mass, np)
    total, of_air = (
        beam + sky,
        rayleigh / (rayleigh + 2 * _AEROSOL_DOWNWARD * (aerosol - absorbing)),
    )

    depth = water_path[:, None] * optics.extinction + np.asarray(rain_depth)[..., None]
    unscattered = np.exp(-mass * depth)  # equation 14
    layer = cloud_layer(depth, optics.albedo, optics.asymmetry, 1 / mass[:, 0])
    echoes = back / (1 - back * layer.diffuse_reflected)  # between the cloud's top and the air
    returned = (beam * layer.beam_reflected + sky * layer.diffuse_reflected) * echoes
    below = beam * layer.beam_transmitted + (sky + returned) * layer.diffuse_transmitted

    clear = through_gases(False) * unscattered
    cloud = through_gases(True) * np.maximum(below - total * unscattered, 0) * (depth > 0)
    ground = air.ground.spectral(nm, snow)
    round_trip = ground * (layer.diffuse_reflected + layer.diffuse_transmitted**2 * echoes)
    backscatter = (clear * total + cloud) * round_trip / (1 - round_trip)  # equation 5
    return Terms(clear * beam, clear * sky * of_air, clear * sky * (1 - of_air), cloud, backscatter)
