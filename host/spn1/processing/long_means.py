"""How the light of a long mean was spread over its period. That is unknown, so it is taken to
follow the sun as under a steady sky."""

import numpy as np

from spn1.processing.solar_position import Steps
from spn1.table import Array, Table, take
from spn1_logger.measurement import detectors, sun
from spn1_logger.measurement.atmosphere import air_mass

# A clear beam is about 0.85·Sa·exp(−extinction·air mass) (Ineichen and Perez 2002). These run from
# a Linke turbidity of 3.2 to the cleanest air; a weaker beam is taken to be dimmed by cloud.
_EXTINCTIONS = (0.2, 0.15, 0.11, 0.08, 0.05)
_CLEAR_BEAM = 0.85 * sun.SOLAR_CONSTANT
_TINY = 1e-12


def _normal_beam(steps: Steps, beam: Array) -> Array:
    """The course of DNI in a clear sky that would give each row's mean horizontal `beam`."""
    mass, gain = air_mass(steps.zenith, np), detectors.beam_gain(steps.zenith, np)
    above = np.where(steps.zenith < 90, _CLEAR_BEAM * steps.distance_factor, 0)
    beams = [steps.mean(above * np.exp(-each * mass) / gain) for each in _EXTINCTIONS]
    extinction = np.full(len(beam), _EXTINCTIONS[0])
    for i in range(1, len(beams)):  # piecewise linear between them
        share = ((np.nan_to_num(beam) - beams[i - 1]) / (beams[i] - beams[i - 1] + _TINY)).clip(
            0, 1
        )
        extinction += share * (_EXTINCTIONS[i] - _EXTINCTIONS[i - 1])
    return np.asarray(above * np.exp(-extinction[steps.row] * mass))


def mean_dni(ghi: Array, dhi: Array, steps: Steps) -> Array:
    """The mean DNI over each row, night included, from its mean GHI and DHI. All in W/m²."""
    normal = _normal_beam(steps, ghi - dhi)
    horizontal = normal / detectors.beam_gain(steps.zenith, np)
    dni = (ghi - dhi) * steps.mean(normal) / (steps.mean(horizontal) + _TINY)
    ceiling = steps.mean(detectors.beam_ceiling(steps.zenith, steps.distance_factor, np))
    is_low = steps.highest_sun() >= detectors.DNI_MAX_ZENITH
    return np.asarray(np.where(is_low, dni.clip(0, ceiling), dni) + 0.0)  # and never −0


def in_steps(table: Table, steps: Steps) -> Table:
    """A row for each step. Their light has the rows' own means, and all else is repeated."""
    found = take(table, steps.row)

    def course(values: Array) -> Array:
        """With a mean of 1 over each row. Without a sun there is nothing to follow."""
        mean = steps.mean(values)[steps.row]
        return np.where(mean > 0, values / (mean + _TINY), 1)

    ghi, dhi = table["ghi"], table.get("dhi", table["ghi"] * np.nan)
    mu = sun.cos_zenith(steps.zenith, np)
    beam = course(_normal_beam(steps, ghi - dhi) / detectors.beam_gain(steps.zenith, np))
    # The blue sky dims more slowly than the sun sinks, and an overcast one somewhat faster.
    whole, blue = course(mu**1.15), course(mu**0.6)
    cloudiness = (dhi / np.maximum(ghi, _TINY)).clip(0, 1)[steps.row]
    diffuse = dhi[steps.row] * (cloudiness * whole + (1 - cloudiness) * blue)
    total = np.where(
        diffuse == diffuse, (ghi - dhi)[steps.row] * beam + diffuse, found["ghi"] * whole
    )
    for name in {"poa_global", "power"} & found.keys():
        found[name] = found[name] * course(np.maximum(np.nan_to_num(total), 0))
    if "seconds" in found:
        found["seconds"] = found["seconds"] * steps.period / np.maximum(found["period"], 1)
    position = {"zenith": steps.zenith, "azimuth": steps.azimuth}
    return (
        found
        | position
        | {"time": steps.time, "period": steps.period, "ghi": total, "dhi": diffuse}
    )
