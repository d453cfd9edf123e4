"""Whether measured light fits the times that it was given.

Only light counts as evidence, and darkness never: cloud, snow or a hill can take light away, but
nothing brings it before the sun. So dawn shows that the times are not too early, and dusk that
they are not too late. Between the two lies the range of shifts that the light allows.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from spn1.processing.solar_position import sun_position
from spn1.table import Array, Table
from spn1_logger.dates import iso_time
from spn1_logger.measurement.settings import Site
from spn1_logger.measurement.sun import SOLAR_CONSTANT

HALF_DAY = 720  # minutes
TWILIGHT = 0.75  # degrees below the horizon, from which on the sun may give measurable light
MARGIN = 3.0  # W/m² above the night's offset
BEYOND_OFFSETS = 20.0  # W/m²
LARGEST_OFFSET = 10.0  # W/m²
STRAY_MINUTES = 3  # that may be too bright at any time, up to a third; and one in 1,000 more
LEAST_ERROR = 10  # minutes; a smaller one is not called wrong
SLACK = 5  # minutes, by which a bright twilight can narrow the range too far
FITS_WITHIN = 60  # minutes; the light must rule out an error of so much
ESTIMATE_WITHIN = 120  # minutes; of a wider range, the middle says little


class Verdict(StrEnum):
    FITS = "fits"
    SHIFTED = "shifted"  # another time of day would fit
    NEVER = "never"  # none would
    UNKNOWN = "unknown"


class Fit(NamedTuple):
    """The light allows adding from `least` to `most` minutes to the times."""

    verdict: Verdict
    least: int = 0
    most: int = 0


def _brightest(times: Array, site: Site) -> Array:
    """The most GHI in W/m²: BSRN's physically possible limit, without its 100 W/m² of slack."""
    zenith, _, distance_factor = sun_position({"time": times}, site)
    height = np.maximum(np.cos(np.radians(np.maximum(zenith - TWILIGHT, 0))), 0)
    return np.asarray(1.5 * SOLAR_CONSTANT * distance_factor * height**1.2)


def fit(minutes: Table, site: Site) -> Fit:
    """`minutes` has the `time` at which each starts, and its `ghi`."""
    known = ~np.isnan(minutes["ghi"])
    times, ghi = minutes["time"][known], minutes["ghi"][known]
    if not len(times):
        return Fit(Verdict.UNKNOWN)
    light = ghi - MARGIN - np.clip(np.percentile(ghi, 10), 0, LARGEST_OFFSET)
    # A day to each side, so that a range around half a day is whole.
    shifts = np.arange(-2 * HALF_DAY, 2 * HALF_DAY + 1)
    places = (times - times.min()) // 60
    grid = times.min() + 30 + 60 * np.arange(shifts[0], places.max() + shifts[-1] + 1)
    limit, places, light = _brightest(grid, site), places[light > 0], light[light > 0]
    every = np.arange(len(shifts))
    too_bright = np.array([np.sum(light > limit[k:][places]) for k in every])

    is_near = abs(shifts) <= HALF_DAY
    fewest = too_bright[is_near].min()
    stray = min(STRAY_MINUTES, len(times) // 3) + len(times) // 1000
    if fewest > stray:
        plain = np.array(
            [np.sum(light > limit[k:][places] + BEYOND_OFFSETS) for k in every[is_near]]
        )
        if plain.min() > 10 * stray:
            return Fit(Verdict.NEVER)
    # Light that no shift explains is a wandering offset, and some shift always hides part of that.
    is_allowed = too_bright <= 3 * fewest + stray
    near = shifts[is_allowed & is_near]
    nearest, barred = near[abs(near).argmin()], shifts[~is_allowed]
    least = int(barred[barred < nearest].max(initial=shifts[0])) + 1
    most = int(barred[barred > nearest].min(initial=shifts[-1])) - 1
    if abs(nearest) >= LEAST_ERROR:
        return Fit(Verdict.SHIFTED, least - SLACK, most + SLACK)
    verdict = Verdict.FITS if abs(near).max() + SLACK < FITS_WITHIN else Verdict.UNKNOWN
    return Fit(verdict, int(near.min()) - SLACK, int(near.max()) + SLACK)


def in_words(found: Fit, given: int) -> str:
    """`given` is the time that the user gave."""
    verdict, least, most = found
    if verdict == Verdict.FITS:
        return (
            f"The daylight fits: the time of day is right to within {max(-least, most)} min. "
            "Daylight cannot confirm the date."
        )
    if verdict == Verdict.UNKNOWN:
        return (
            "The daylight cannot tell whether the time is right: it would allow one that is an "
            "hour off. That takes a dawn and a dusk, neither of them very dull."
        )
    if verdict == Verdict.NEVER:
        return (
            "The daylight does not fit, and would not at any other time of day: there is more of "
            "it than the sun then gives. Check the date and the site, or `spn1 correct undo`."
        )
    way = "early" if least > 0 else "late"
    if most - least > ESTIMATE_WITHIN:
        return (
            f"The daylight does not fit: the time seems at least "
            f"{span_in_words(min(abs(least), abs(most)))} too {way}, or the site is wrong. "
            "--time is in UTC. Run this again with another, or `spn1 correct undo`."
        )
    shift, (low, high) = 5 * round((least + most) / 10), sorted((abs(least), abs(most)))
    return (
        f"The daylight does not fit: the time seems about {span_in_words(abs(shift))} too {way} "
        f"({low} to {high} min), or the site is wrong. --time is in UTC: was it a local time? "
        f"Run this again with a time near {iso_time(given + 60 * shift)[:16]}, or "
        "`spn1 correct undo`."
    )


def span_in_words(minutes: int) -> str:
    """Such as "2 d 5 min"."""
    parts = (minutes // 1440, "d"), (minutes // 60 % 24, "h"), (minutes % 60, "min")
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 min"
