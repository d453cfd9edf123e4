"""Which zone a sheet's times are in, where the file and the user may both have named one."""

import re
from dataclasses import dataclass
from datetime import tzinfo

from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import Sheet
from spn1.files.reading.times import time_zones
from spn1.files.reading.times.time_zones import offsets_of, parse_zone, zone_in

OVERRULE = "If the file is wrong, add --ignore-file-zone."


@dataclass(frozen=True)
class ZoneChoice:
    zone: tzinfo | None  # of times that give no offset themselves
    name: str
    source: str  # who said so
    abbreviations: dict[str, float]  # hours east, for those in stamps
    warning: str = ""


def choose_zone(
    sheet: Sheet, roles: dict[str, int], read_options: ReadOptions, longitude: float | None
) -> ZoneChoice:
    """The format's zone comes first, then that of a column's name, then --tz."""
    tz = read_options.tz
    given = parse_zone(tz) if tz else None
    hours = time_zones.abbreviations_for(given, longitude)
    named = next(filter(None, (zone_in(sheet.heading(index)) for index in roles.values())), None)
    own = None if read_options.ignore_file_zone else sheet.zone or named
    if not own:
        name = tz or read_options.assumed_tz
        zone = given or (parse_zone(name) if name else None)
        source = "--tz" if tz else "assumed" if name else "the stamps"
        if zone and sheet.keeps_standard_time and len(offsets_of(zone)) > 1:
            zone, name = time_zones.standard_time(zone), f"{name} without summer time"
        return ZoneChoice(
            zone, name or "as each row says", source, hours, _title_conflict(sheet, tz)
        )

    zone = time_zones.fixed(hours[own.lower()]) if own.lower() in hours else parse_zone(own)
    source = "the format" if sheet.zone else "the column's name"
    if not given or offsets_of(given) == offsets_of(zone):
        return ZoneChoice(zone, own, source, hours)
    if not sheet.zone and own not in ("UTC", "GMT") and own in time_zones.names_of(given):
        # People write CET for the time on a Berlin wall, in summer too.
        warning = (
            f"Its heading says {own}, and --tz {tz} changes with the seasons. --tz is followed. "
            "If the logger's clock never changes, leave --tz out."
        )
        return ZoneChoice(given, str(tz), "--tz", hours, warning)
    warning = f"Its times are in {own}, by {source}, so --tz {tz} is not used. {OVERRULE}"
    return ZoneChoice(zone, own, source, hours, warning)


def _title_conflict(sheet: Sheet, tz: str | None) -> str:
    """A zone in a title, or in a column of its own, is only held against the user's."""
    lines = re.findall(r"(?im)^.*(?:zone|times?(?:stamps?)? (?:are |is )?in ).*$", sheet.title)
    for index, name in enumerate(sheet.names if sheet.sample else ()):
        if re.fullmatch(r"(?i)(time.?)?zone|tz|zeitzone", name):
            lines.append(sheet.sample[0][index])
    named = next(filter(None, map(zone_in, lines)), None)
    if not tz or not named or named.lower() in time_zones.AMBIGUOUS:
        return ""
    hours = time_zones.abbreviations_for(None, None)
    own = time_zones.fixed(hours[named.lower()]) if named.lower() in hours else parse_zone(named)
    if offsets_of(own) <= offsets_of(parse_zone(tz)):
        return ""
    return f"It names the zone {named}, but --tz {tz} is followed."
