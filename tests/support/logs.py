"""Loggers' files made from pvlib's clear sky, and read as a user would."""

import pandas as pd
import pvlib

from spn1 import api

LYNGBY = {"latitude": 55.79, "longitude": 12.52}
BOULDER = {"latitude": 40.0, "longitude": -105.3}


def sky(start="2025-06-21", periods=48, freq="1h", latitude=55.79, longitude=12.52):
    """`ghi`, `dhi` and `dni`, by UTC time."""
    times = pd.date_range(start, periods=periods, freq=freq, tz="UTC")
    location = pvlib.location.Location(latitude, longitude, altitude=0)
    return location.get_clearsky(times, linke_turbidity=3).round(1).tz_localize(None)


def as_csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def toa5(names, units, processing, rows):
    head = [["TOA5", "Roof"], ["TIMESTAMP", *names], ["TS", *units], ["", *processing]]
    lines = [",".join(f'"{cell}"' for cell in row) for row in head]
    lines += [",".join([f'"{time}"', *map(str, values)]) for time, *values in rows]
    return "\r\n".join(lines) + "\r\n"


def read(folder, *contents, **options):
    paths = [folder / f"log{number}" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content.encode())
    return api.read(paths, **{"tz": "UTC"} | LYNGBY | options)
