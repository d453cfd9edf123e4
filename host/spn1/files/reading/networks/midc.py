"""The files of NREL's Measurement and Instrumentation Data Center."""

from dataclasses import replace

from spn1.files.reading.sheet import Sheet

# The time of day is headed by the station's standard time, so CST is never China's here.
_ZONES = {
    "est": "UTC-5",
    "cst": "UTC-6",
    "mst": "UTC-7",
    "pst": "UTC-8",
    "hst": "UTC-10",
    "jst": "UTC+9",
}


def as_midc(sheet: Sheet) -> Sheet | None:
    """The sheet with MIDC's zone and labelling, or None if its times are not MIDC's. It gets no
    roles, since each station names its sensors in its own way."""
    names = [name.lower() for name in sheet.names]
    clock = next((index for index, name in enumerate(names) if name in _ZONES), None)
    if clock is None or not {"doy", "date (mm/dd/yyyy)"} & {*names}:
        return None
    has_colons = any(":" in row[clock] for row in sheet.sample)
    return replace(
        sheet,
        kind="MIDC",
        zone=_ZONES[names[clock]],
        label="end",
        time_format=None if has_colons else "hhmm",
    )
