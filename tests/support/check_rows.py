"""Made-up rows on the equator, for the field checks."""

import numpy as np

from spn1.processing.irradiance import processed
from spn1_logger.dates import DAY, from_date
from spn1_logger.measurement.settings import Site

SITE, START = Site(0, 0), from_date(2026, 3, 1)
NAN = np.nan


def rows(times, **values):
    found = {name: np.resize(np.array(each, float), len(times)) for name, each in values.items()}
    return processed({"time": START + np.array(times), **found}, SITE, has_own_dni="dni" in values)


def minutes(count, hour=0, step=60):
    return 3600 * hour + step * np.arange(count)


def overcast(count=90, ghi=300, excess=2.0, step=60, **more):
    return rows(minutes(count, 10, step), ghi=ghi, dhi=np.subtract(ghi, excess), **more)


def beside_a_reference(days=30, slope=1.02, hours=8, noise=5):
    """Every ten minutes, with a slope that wanders from day to day."""
    chance = np.random.default_rng(1)
    day = np.repeat(np.arange(days), 6 * hours)
    times = day * DAY + np.tile(minutes(6 * hours, 8, 600), days)
    reference = chance.uniform(100, 900, len(times))
    ghi = (
        slope * (1 + 0.002 * chance.normal(size=days))[day] * reference
        - 4
        + chance.normal(0, noise, len(times))
    )
    return rows(times, ghi=ghi, dhi=0.3 * ghi, ghi_reference=reference), day
