"""How a population of water droplets scatters and absorbs light, by Mie theory."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import exp, lgamma, log

import numpy as np

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.spectrum.tables import Floats

WATER_DENSITY = 1000.0  # kg/m³
RADII = 96
_LARGEST_RADIUS = 200.0  # µm; beyond, it is rain
# The Mie sums are made here, and interpolated between. They crowd where water's index swings.
_NODES = np.array(
    [
        *(300, 400, 500, 650, 800, 1000, 1200, 1400, 1450, 1600, 1800, 1940, 2200, 2400, 2550),
        *range(2650, 3050, 75),
        *(3150, 3300, 3500, 3750, 4000),
    ],
    dtype=float,
)


@dataclass(frozen=True)
class Distribution:
    """The modified gamma distribution n(r) = a·r^α·exp(−b·r^γ), which peaks at `mode_radius` µm."""

    alpha: float
    gamma: float
    mode_radius: float

    def __post_init__(self) -> None:
        for option, value, lowest, highest in (
            ("--alpha", self.alpha, 0.5, 50),
            ("--gamma", self.gamma, 0.3, 10),
            ("--mode-radius", self.mode_radius, 0.5, 50),
        ):
            if not lowest <= value <= highest:
                raise Spn1Error(f"{option} must be from {lowest} to {highest}, not {value:g}.")
        if self.effective_radius > _LARGEST_RADIUS / 4:
            raise Spn1Error(
                f"These droplets' effective radius is {self.effective_radius:.0f} µm, and the "
                "limit "
                f"{_LARGEST_RADIUS / 4:.0f}. Raise --alpha or --gamma, or lower --mode-radius."
            )

    @property
    def slope(self) -> float:
        """b, of equation 17."""
        return float(self.alpha / (self.gamma * self.mode_radius**self.gamma))

    @property
    def effective_radius(self) -> float:
        """The third moment over the second, in µm."""
        gammas = lgamma((self.alpha + 4) / self.gamma) - lgamma((self.alpha + 3) / self.gamma)
        return exp(gammas - log(self.slope) / self.gamma)

    def equal_areas(self) -> Floats:
        """Radii that each stand for the same share of the droplets' cross-section."""
        radius = np.geomspace(0.01, 40, 4000) * self.effective_radius
        log_area = (self.alpha + 3) * np.log(radius) - self.slope * radius**self.gamma
        area = np.exp(log_area - log_area.max())
        below = (np.cumsum(area) - area / 2) / area.sum()
        return np.interp((np.arange(RADII) + 0.5) / RADII, below, radius)


CASES = {
    "A": Distribution(6, 1, 4),
    "B": Distribution(3, 1, 4),
    "C": Distribution(6, 1, 8),
}  # Table 1


@dataclass(frozen=True)
class Optics:
    """By wavelength."""

    extinction: Floats  # optical depth for each kg/m² of water
    albedo: Floats  # scattering over extinction
    asymmetry: Floats


@cache
def _water() -> Floats:
    table = files(require("miepython", "cloud")) / "data" / "segelstein81_index.txt"
    return np.loadtxt(table.read_text("utf-8").splitlines(), skiprows=4, unpack=True)


def water_index(wavelengths: Floats) -> tuple[Floats, Floats]:
    """The real and imaginary parts of water's refractive index (Segelstein 1981)."""
    um, real, imaginary = _water()
    return np.interp(wavelengths / 1000, um, real), np.exp(
        np.interp(wavelengths / 1000, um, np.log(imaginary))
    )


@cache
def _at_nodes(distribution: Distribution) -> Floats:
    """The mean efficiencies of extinction and absorption, and the asymmetry. Equations 21 to 27."""
    mie, radii, rows = require("miepython", "cloud"), distribution.equal_areas(), []
    for nm, real, imaginary in zip(_NODES, *water_index(_NODES), strict=True):
        extinction, scattering, _, asymmetry = mie.efficiencies_mx(
            complex(real, -imaginary), 2000 * np.pi * radii / nm
        )
        # The median passes over the rare radius that hits a resonance.
        absorbed = np.median((extinction - scattering) / radii) * radii.mean()
        absorbed = absorbed if absorbed < 0.01 else (extinction - scattering).mean()
        rows.append((extinction.mean(), absorbed, np.average(asymmetry, weights=scattering)))
    return np.array(rows).T


def optics(distribution: Distribution, wavelengths: Floats, constant_q: bool = False) -> Optics:
    """With `constant_q` the extinction efficiency is 2, as for very large drops."""
    extinction, absorption, asymmetry = _at_nodes(distribution)
    efficiency = np.interp(wavelengths, _NODES, extinction)

    # Absorption has water's fine structure. Its ratio to a simple saturating law is smooth.
    def simple_absorption(nm: Floats) -> Floats:
        return -np.expm1(
            -4000 * np.pi * water_index(nm)[1] * 1.7 * distribution.effective_radius / nm
        )

    ratio = np.interp(wavelengths, _NODES, absorption / simple_absorption(_NODES))
    albedo = 1 - ratio * simple_absorption(wavelengths) / efficiency
    # Equations 15 and 18 to 20 together: τ = 3·Q·(water path) / (4·ρ·effective radius).
    area_per_mass = 3 / (4 * WATER_DENSITY * distribution.effective_radius * 1e-6)
    used = np.full_like(efficiency, 2) if constant_q else efficiency
    return Optics(used * area_per_mass, albedo, np.interp(wavelengths, _NODES, asymmetry))
