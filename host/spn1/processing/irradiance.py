"""Sun, DNI and flags for rows of irradiance, with the logger's own formulas."""

from collections.abc import Sequence

import numpy as np

from spn1.table import Array, Stay, Table, blank, columns, length, middle, stay_numbers
from spn1_logger.measurement import detectors, quality, sun
from spn1_logger.measurement.sample import water_from
from spn1_logger.measurement.settings import Settings, Site

_PIECE = 8192  # rows, so that the formulas' many temporary arrays stay in the processor's cache
BY_IRRADIANCE = sum(quality.BIT[name] for name in quality.TESTS[:9])


def in_column_order(table: Table) -> Table:
    return {name: table[name] for name in columns.UNITS if name in table}


def sun_position(table: Table, where: Site | Sequence[Stay]) -> tuple[Array, Array, Array]:
    """Zenith and azimuth in degrees, and the distance factor, at the middle of each row's
    interval."""
    times = middle(table)
    result = np.empty((3, len(times)))
    if not isinstance(where, Site):
        numbers = stay_numbers(where, times)
        for number in np.unique(numbers).tolist():
            own = numbers == number
            result[:, own] = sun_position({"time": times[own]}, where[number].site)
        return result[0], result[1], result[2]
    for start in range(0, len(times), _PIECE):
        rows = slice(start, start + _PIECE)
        result[:, rows] = sun.position(times[rows], where.latitude, where.longitude, np)
    return result[0], result[1], result[2]


def distance_factor(table: Table) -> Array:
    """(1 AU / the sun's distance)², which is the same at every site."""
    return sun_position(table, Site(0, 0))[2]


def with_sun(table: Table, where: Site | Sequence[Stay]) -> Table:
    zenith, azimuth, _ = sun_position(table, where)
    return in_column_order(table | {"zenith": zenith, "azimuth": azimuth})


def processed(table: Table, site: Site) -> Table:
    """A DNI that the table has is kept. So are the results of tests that its values cannot
    repeat."""
    rows = length(table)
    zenith, azimuth, factor = sun_position(table, site)
    ghi, dhi = table["ghi"], table["dhi"] if "dhi" in table else blank("dhi", rows)
    dni = table["dni"] if "dni" in table else detectors.direct_normal(ghi, dhi, zenith, np)
    failed, untested = np.empty((2, rows), np.int64)
    for start in range(0, rows, _PIECE):
        piece = slice(start, start + _PIECE)
        flags = quality.check_irradiance(
            ghi[piece], dhi[piece], dni[piece], zenith[piece], factor[piece], np
        )
        failed[piece], untested[piece] = flags.failed, flags.untested
    if "qc_failed" in table and "qc_untested" in table:
        failed |= table["qc_failed"] & ~BY_IRRADIANCE
        untested &= table["qc_untested"] | BY_IRRADIANCE
    results = {"dhi": dhi, "dni": dni, "zenith": zenith, "azimuth": azimuth}
    return in_column_order(table | results | {"qc_failed": failed, "qc_untested": untested})


def factors_for(times: Array, calibrations: Sequence[tuple[int, float, float]]) -> Array:
    """The GHI factors and the DHI factors. The calibrations are in order."""
    factors = np.array([(1.0, 1.0), *(each[1:] for each in calibrations)])
    return factors[np.searchsorted([each[0] for each in calibrations], times, "right")].T


def calibrated(table: Table, settings: Settings) -> Table:
    ghi_factor, dhi_factor = factors_for(table["time"], settings.calibrations)
    dhi = table.get("dhi", blank("dhi", length(table)))
    ghi, dhi = detectors.calibrated(table["ghi"], dhi, ghi_factor, dhi_factor, np)
    return {name: values for name, values in table.items() if name != "dni"} | {
        "ghi": ghi,
        "dhi": dhi,
    }


def by_month(times: Array, values: Sequence[float] | float) -> Array:
    """For each time its month's value, of twelve from January or one for the year."""
    if np.size(values) == 1:
        return np.full(len(times), values)
    months = times.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    return np.asarray(np.resize(values, 12)[months])


def with_water(table: Table, settings: Settings) -> Table:
    """Precipitable water as given; else from the rows' weather; else the configuration's or
    default."""
    rows = length(table)
    given, temp_air, humidity = (
        table.get(name, blank(name, rows))
        for name in ("precipitable_water", "temp_air", "relative_humidity")
    )
    has_weather = (abs(temp_air) < 90) & (humidity >= 0) & (humidity <= 110)
    is_given = (given >= 0) & (given < 12)
    climate = [
        by_month(table["time"], values or np.nan)
        for values in (settings.temp_air, settings.relative_humidity)
    ]
    weather = np.where(has_weather, (temp_air, np.minimum(humidity, 100)), climate)
    table = table | {"relative_humidity": np.where(humidity == humidity, humidity, climate[1])}
    source = table.get("water_vapour", np.where(has_weather | is_given, "measured", "assumed"))
    return table | {
        "precipitable_water": np.where(is_given, given, water_from(weather[0], weather[1], np)),
        "water_vapour": source,
    }
