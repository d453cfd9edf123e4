"""The light that the ground reflects, for the sky above it and for a tilted plane alike."""

import logging
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from spn1.errors import Spn1Error, suggestion
from spn1.spectrum.resample import hats, trapezoid_widths
from spn1.spectrum.tables import Floats, reference
from spn1.table import Array, Table
from spn1_logger.scalar import Values
from spn1_logger.spectrum.unknown_ground import SNOW_ALBEDO, spectral_albedo

log = logging.getLogger(__name__)

KINDS = ("vegetation", "soil", "water", "urban", "snow")
GROUND_ALBEDO = 0.15  # broadband, where no kind is given

# Idealised albedos, with straight lines between the rows.
_TABLE = np.array(
    [
        # nm, and then each of KINDS
        [300, 0.045, 0.050, 0.060, 0.040, 0.830],
        [400, 0.065, 0.080, 0.070, 0.070, 0.860],
        [450, 0.080, 0.110, 0.070, 0.090, 0.860],
        [550, 0.135, 0.150, 0.065, 0.120, 0.840],
        [670, 0.090, 0.200, 0.058, 0.130, 0.810],
        [700, 0.220, 0.230, 0.057, 0.150, 0.810],
        [760, 0.480, 0.330, 0.056, 0.200, 0.800],
        [900, 0.490, 0.380, 0.055, 0.210, 0.750],
        [1100, 0.480, 0.420, 0.054, 0.220, 0.650],
        [1300, 0.420, 0.440, 0.053, 0.220, 0.480],
        [1450, 0.260, 0.410, 0.052, 0.190, 0.220],
        [1650, 0.350, 0.450, 0.050, 0.210, 0.270],
        [1950, 0.120, 0.380, 0.048, 0.170, 0.090],
        [2200, 0.200, 0.400, 0.045, 0.180, 0.160],
        [2500, 0.080, 0.330, 0.040, 0.150, 0.080],
        [4000, 0.030, 0.150, 0.050, 0.100, 0.030],
    ]
)
_NODES = _TABLE[:, 0]
_CURVES = dict(zip(KINDS, _TABLE.T[1:], strict=True))
_LAND_SHARES = {"vegetation": 0.3, "soil": 0.1, "urban": 0.4, "water": 0.2}  # mixed country
_LAND = np.sum([share * _CURVES[kind] for kind, share in _LAND_SHARES.items()], axis=0)
_USUAL_ALBEDOS = {
    "vegetation": (0.05, 0.4),
    "soil": (0.05, 0.6),
    "water": (0.02, 0.25),
    "urban": (0.05, 0.45),
    "snow": (0.35, 0.95),
}
_BRIGHTEST = 0.98  # at 1, light between the ground and a thick cloud would never fade


@dataclass(frozen=True)
class Ground:
    """The land for some kilometres around: one of KINDS, a broadband albedo, both or neither."""

    kind: str | None = None
    albedo: float | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in KINDS:
            raise Spn1Error(
                f"There is no ground {self.kind[:40]!r}. {suggestion(self.kind, KINDS)}"
            )

    def known(self) -> dict[str, str | float]:
        """What was given, by the names of the options."""
        given = {"ground": self.kind, "albedo": self.albedo}
        return {name: value for name, value in given.items() if value is not None}

    def is_doubtful(self) -> bool:
        """Whether the albedo is one that no ground of this kind has."""
        if self.kind is None or self.albedo is None:
            return False
        lowest, highest = _USUAL_ALBEDOS[self.kind]
        return not lowest <= self.albedo <= highest

    def warn_if_doubtful(self) -> None:
        if self.kind and self.is_doubtful():
            log.warning(
                "An albedo of %g does not fit the ground %s, which has %g to %g. Both are used, "
                "and the uncertainty is that of an unknown ground.",
                *(self.albedo, self.kind, *_USUAL_ALBEDOS[self.kind]),
            )

    def spectral(self, wavelengths: Floats, snow: Values = False) -> Array:
        """The albedo at wavelengths in nm, on a last axis. `snow` is true where snow lies, for one
        row or for an array of them."""
        bare, white = self._curve(wavelengths), self._under_snow._curve(wavelengths)
        return np.where(np.asarray(snow)[..., None], white, bare)

    def broadband(self, snow: Values = False) -> Values:
        """The albedo under AM1.5 global light, as a float or for each row of `snow`.

        Without a kind it is the given albedo or else 0.15, and at least 0.7 under snow.
        """
        bare = self._level
        white = self._under_snow._level if self.kind else max(bare, SNOW_ALBEDO)
        if isinstance(snow, np.ndarray):
            return np.where(snow, white, bare)
        return white if snow else bare

    @cached_property
    def _under_snow(self) -> "Ground":
        if self.kind == "snow":
            return self
        if self.albedo is None or self.albedo < SNOW_ALBEDO:
            return Ground("snow")
        return Ground("snow", self.albedo) if self.kind else self

    @cached_property
    def _level(self) -> float:
        if self.albedo is not None:
            return float(self.albedo)
        return float(_CURVES[self.kind] @ _weights()) if self.kind else GROUND_ALBEDO

    def _curve(self, wavelengths: Floats) -> Array:
        if self.albedo is None:
            curve = _CURVES[self.kind] if self.kind else _LAND
            return np.asarray(np.interp(wavelengths, _NODES, curve))
        if self.kind:
            curve = _scaled(_CURVES[self.kind], self.albedo)
            return np.asarray(np.interp(wavelengths, _NODES, curve))
        return np.asarray(spectral_albedo(self.albedo, wavelengths))


def snow_lies(rows: Table) -> Array:
    """Whether each row has snow on the ground. Unknown is none."""
    lies: Array = rows["snow"] > 0 if "snow" in rows else np.zeros(len(rows["zenith"]), bool)
    return lies


@cache
def _weights() -> Array:
    """Each node's share of AM1.5 global light."""
    nm = np.arange(_NODES[0], _NODES[-1] + 1)
    light = hats(nm, _NODES) @ (reference("global", nm) * trapezoid_widths(nm))
    return np.asarray(light / light.sum())


def _scaled(curve: Array, albedo: float) -> Array:
    """The multiple of a curve that, once capped, has this broadband albedo."""
    # The broadband albedo is linear in the factor, between those at which a node meets the cap.
    factors = np.append(0, np.sort(_BRIGHTEST / curve[curve > 0]))
    levels = np.minimum(np.outer(factors, curve), _BRIGHTEST) @ _weights()
    return np.asarray(np.minimum(curve * np.interp(albedo, levels, factors), _BRIGHTEST))
