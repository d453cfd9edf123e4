"""pvlib's clear sky, as the truth for means and sums."""

import numpy as np
import pandas as pd
import pvlib

from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.processing.irradiance import processed
from spn1_logger.measurement.settings import Settings
from support.journals import station
from support.stations import IDENTITY, s_reply


def clear(site, start, days=1, step=60, turbidity=3):
    """Indexed by UTC time, with pvlib's geometric `zenith` beside the light."""
    times = pd.date_range(start, periods=round(days * 86400 / step), freq=f"{step}s", tz="UTC")
    place = pvlib.location.Location(site.latitude, site.longitude, altitude=site.elevation)
    position = place.get_solarposition(times, method="ephemeris")
    sky = place.get_clearsky(times, solar_position=position, linke_turbidity=turbidity)
    return sky.assign(zenith=position["zenith"])


def seconds_of(frame):
    return frame.index.as_unit("s").asi8


def table_of(frame, site, names=("ghi", "dhi"), period=0):
    table = {"time": seconds_of(frame), **{name: frame[name].to_numpy(float) for name in names}}
    if period:
        table["period"] = np.full(len(frame), period)
    return processed(table, site, has_own_dni="dni" in names)


def recorded(data, frame, site, **settings):
    """A station's folder, with the frame's light as an instrument's replies."""
    times = seconds_of(frame).tolist()
    head = entries.settings_entry(times[0], Settings(site, times[1] - times[0], **settings))
    values = zip(times, frame["ghi"], frame["dhi"], strict=True)
    replies = [Entry(time, entries.REPLY, s_reply(ghi, dhi)) for time, ghi, dhi in values]
    return station(data, [head, Entry(times[0], entries.IDENTITY, IDENTITY), *replies])
