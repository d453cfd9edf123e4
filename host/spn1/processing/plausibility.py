"""Does a file look like sunlight at this site? A wrong zone or unit gives no error, only
nonsense."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from spn1.errors import counted
from spn1.table import Array, Table
from spn1_logger.dates import DAY
from spn1_logger.measurement import quality, sun
from spn1_logger.measurement.settings import Site

log = logging.getLogger(__name__)

MOST_SHIFT_MINUTES = 40  # clouds at one end of a day can shift it by about 25
_BRIGHTEST = 2000  # W/m²
_DULL_DAYS, _DULLEST = 4, 0.2  # so many days are seldom all that dark


def watched(tables: Iterable[Table], site: Site, advice: str) -> Iterator[Table]:
    """Passes processed tables on, and warns at their end. `advice` is for times that seem wrong."""
    counts, twilight, brightest = Counter[str](), np.zeros(1440, int), -np.inf
    clearest, high_days = 0.0, set[int]()
    for table in tables:
        ghi, zenith = table["ghi"], table["zenith"]
        if (table.get("period", np.zeros(1)) > 3600).any():  # too long to have one sun
            yield table
            continue
        too_bright = (table["qc_failed"] & quality.BIT["ghi_rare"] > 0) & (zenith > 80)
        counts["lit"] += (ghi > 20).sum()
        counts["misplaced"] += ((ghi > 20) & (too_bright | (zenith > 93))).sum()
        counts["rows"] += len(ghi)
        counts["known"] += np.isfinite(ghi).sum()
        counts["beyond the sun"] += (ghi > _BRIGHTEST).sum()
        counts["swapped"] += ((ghi > 20) & (table.get("dhi", 0) > 1.3 * ghi + 10)).sum()
        counts["high sun"] += (np.isfinite(ghi) & (zenith < 75)).sum()
        counts["dark"] += ((ghi < 2) & (zenith < 75)).sum()
        brightest = max(brightest, np.fmax.reduce(ghi, initial=-np.inf))
        is_high = (zenith < 75) & np.isfinite(ghi)
        above_air = sun.SOLAR_CONSTANT * sun.cos_zenith(zenith[is_high], np)
        clearest = max(clearest, (ghi[is_high] / above_air).max(initial=0))
        high_days.update(
            np.unique(table["time"][is_high] // DAY).tolist() if clearest < _DULLEST else ()
        )
        dim = (ghi > 8) & (ghi < 25) & (zenith > 70)
        minutes = _solar_minute(zenith[dim], table["azimuth"][dim], site)
        twilight += np.bincount(minutes, minlength=1440)
        yield table

    if counts["swapped"] > max(2, counts["lit"] / 4):
        log.warning("Diffuse is far above global in %d rows. Are they swapped?", counts["swapped"])
    if counts["rows"] and not counts["known"]:
        log.warning(
            "Global has no value in any row. If another column has, give --column ghi=NAME."
        )
    elif counts["beyond the sun"] > counts["lit"] / 20:
        log.warning(
            "Global runs to %.0f, which is more than sunlight gives in W/m². Give --unit ghi=UNIT.",
            brightest,
        )
    elif counts["high sun"] and 0 < brightest < 3:
        log.warning(
            "Global never passes %.3g. If it is in kW/m² or volts, give --unit ghi=kW/m2.",
            brightest,
        )
    elif len(high_days) >= _DULL_DAYS and 0 < clearest < _DULLEST:
        log.warning(
            "In %d days, global never passes %.0f%% of the light above the air. If it is an energy "
            "for each interval, give its unit, as in --unit ghi=J/cm2.",
            *(len(high_days), 100 * clearest),
        )
    elif counts["misplaced"] > max(2, counts["lit"] / 100) or counts["dark"] > max(
        2, counts["high sun"] / 10
    ):
        bright = counted(counts["misplaced"], "row is", "rows are")
        found = f"{bright} bright at night, and {counts['dark']} dark by day"
        log.warning("The daylight does not fit the site and zone: %s. %s", found, advice)
    elif abs(shift := _shift(twilight)) > MOST_SHIFT_MINUTES:
        found = (
            f"dawn and dusk are about {abs(shift):.0f} minutes {'late' if shift > 0 else 'early'}"
        )
        log.warning("The daylight does not fit the site and zone: %s. %s", found, advice)


def _solar_minute(zenith: Array, azimuth: Array, site: Site) -> Array:
    """The minute of the day in true solar time."""
    z, a, latitude = np.radians(zenith), np.radians(azimuth), np.radians(site.latitude)
    meridian = np.cos(latitude) * np.cos(z) - np.sin(latitude) * np.sin(z) * np.cos(a)
    hour_angle = np.degrees(np.arctan2(-np.sin(z) * np.sin(a), meridian))
    return (720 + 4 * hour_angle).astype(int) % 1440  # type: ignore[no-any-return]


def _shift(twilight: Array) -> float:
    """How far from noon the middle between dawn and dusk lies."""
    halves = [np.cumsum(half) for half in np.split(twilight, 2)]
    if min(half[-1] for half in halves) < 2:
        return 0.0
    dawn, after_noon = (np.searchsorted(half, half[-1] / 2) for half in halves)
    return float(dawn - 720 + after_noon) / 2
