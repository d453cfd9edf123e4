"""The JSON documents of the past. docs/http.md describes them."""

from collections.abc import Iterable

import numpy as np

from spn1.archive import day_summary
from spn1.archive.day_summary import day_span
from spn1.journal.entries import to_json
from spn1.processing.days import MUCH_AT_NIGHT, NEEDED, words_for_light_at_night
from spn1.spectrum.clearsky import clear_sky
from spn1.stream.documents import CLEAR_SKY_STEP
from spn1.stream.past.days import Days
from spn1.stream.past.recording import Mark, Recording
from spn1.table import BEGINNING, END, Array, blank, columns, length
from spn1_logger.dates import DAY, iso_date, iso_time
from spn1_logger.measurement import quality
from spn1_logger.measurement.averaging import IRRADIANCES
from spn1_logger.scalar import Record

WORK_SECONDS = 0.4  # for making summaries in one request; the page asks again for the rest


def record_document(recording: Recording) -> Record:
    """The kind of day, and the time that the rows cover."""
    calendar, extent = recording.calendar(), recording.extent()
    document: Record = {"day": calendar.kind, "day_zone": None, "day_longitude": None}
    if calendar.kind == "solar":
        document["day_longitude"] = calendar.longitude
    else:
        document["day_zone"] = calendar.zone
    if not extent:
        return document | dict.fromkeys(("start", "end", "first_date", "last_date", "opening_date"))
    # The page does not open on a day of which only the first hours of the night are there.
    times = extent[0], extent[1] - 1, max(extent[0], extent[1] - DAY // 4)
    first, last, opening = calendar.dates(np.array(times)).tolist()
    return document | {
        "start": iso_time(extent[0]),
        "end": iso_time(extent[1]),
        "first_date": iso_date(first),
        "last_date": iso_date(last),
        "opening_date": iso_date(opening),
    }


def days_json(recording: Recording, days: Days, dates: range, course: str | None) -> bytes:
    """Every one of the dates with its sums, and perhaps the course of one irradiance."""
    calendar = recording.calendar()
    found = days.within(WORK_SECONDS, calendar, dates)
    edges = calendar.starts(np.arange(dates.start, dates.stop + DAY, DAY)).tolist()
    # A day at a time: a year's numbers as Python objects would take megabytes.
    listed = b",".join(
        to_json(
            {"date": iso_date(date), "time": iso_time(start), "period": end - start}
            | {"pending": date in found.pending}
            | _summary(found.packed.get(date), course)
        )
        for date, start, end in zip(dates, edges, edges[1:], strict=False)
    )
    rest = {
        "step_seconds": day_summary.STEP,
        "marks": list(map(_mark, recording.marks(edges[0], edges[-1]))),
        "cautions": recording.cautions(edges[0], edges[-1]) + _about_nights(found.packed.values()),
    }
    return b'{"days":[%s],%s' % (listed, to_json(rest)[1:])


def _summary(packed: bytes | None, course: str | None) -> Record:
    if not packed:
        return {"sums": None, "course": None}
    sums, courses, _ = day_summary.unpacked(packed)
    finite = {name: None if value in (np.inf, -np.inf) else value for name, value in sums.items()}
    document: Record = {"sums": columns.shown(finite, finite), "course": None}
    if course:
        values = courses[course].tolist()
        document["course"] = [None if value == day_summary.MISSING else value for value in values]
    return document


def _about_nights(packed: Iterable[bytes]) -> list[str]:
    days = [day_summary.unpacked(each) for each in packed if each]
    at_night = sum(day.at_night for day in days)
    is_much = at_night > MUCH_AT_NIGHT * np.nansum([day.sums["ghi_energy"] for day in days])
    return [words_for_light_at_night(at_night)] if is_much else []


def _mark(mark: Mark) -> Record:
    return {
        "kind": mark.kind,
        "start": None if mark.start == BEGINNING else iso_time(mark.start),
        "end": None if mark.end == END else iso_time(mark.end),
        "words": mark.words,
    }


def day_document(recording: Recording, date: int) -> Record:
    """One day's rows by column, and the modelled clear sky of that day's site."""
    calendar = recording.calendar()
    start, end = day_span(calendar, date)
    rows = recording.rows(start, end, NEEDED)
    masks = rows["qc_failed"].tolist()
    flags = {mask: quality.names(mask) for mask in set(masks)}
    site = recording.site_at((start + end) // 2)
    clear = clear_sky(np.arange(start, end + 1, CLEAR_SKY_STEP), site, np)
    return {
        "date": iso_date(date),
        "start": iso_time(start),
        "end": iso_time(end),
        "site": {"latitude": site.latitude, "longitude": site.longitude},
        "rows": {
            "offset": (rows["time"] - start).tolist(),
            "period": rows.get("period", blank("period", length(rows))).tolist(),
            "seconds": _numbers(rows["seconds"]),
            **{name: _numbers(rows[name]) for name in IRRADIANCES},
            "qc_failed": [flags[mask] for mask in masks],
        },
        "clear_sky": {
            "step_seconds": CLEAR_SKY_STEP,
            **{name: _numbers(values) for name, values in zip(IRRADIANCES, clear, strict=True)},
        },
    }


def _numbers(values: Array) -> list[float | None]:
    """To a tenth, with None where one is missing."""
    rounded = (values.round(1) + 0.0).tolist()  # and never -0.0
    return [value if abs(value) < np.inf else None for value in rounded]
