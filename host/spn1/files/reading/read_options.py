"""What a user may say about a file, where the file itself leaves it open."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from spn1.errors import Spn1Error, suggestion
from spn1.files.reading.columns import column_names
from spn1.files.reading.columns.units import converted_for, parse_unit
from spn1.files.reading.times.number_formats import FORMATS
from spn1.files.reading.times.time_zones import parse_zone
from spn1.files.reading.times.timestamps import ORDERS

LABELS = ("start", "middle", "end", "instant")
DECIMALS = {"point": ".", "comma": ","}
TIME_ROLES = ("time", "time_end", "date", *column_names.TIME_PARTS)
ROLES = (*TIME_ROLES, *column_names.QUANTITIES)


@dataclass(frozen=True)
class ReadOptions:
    tz: str | None = None
    label: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a role, and a name or position
    date_order: str | None = None
    date: str | None = None  # of the first row, where rows give only a time of day
    decimal: str | None = None
    encoding: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # by quantity, in place of the file's
    time_format: str | None = None  # of bare numbers; a date's and a time's with a comma between
    ignore_file_zone: bool = False
    assumed_tz: str | None = None  # for a file that names no zone, in place of refusing it

    def __post_init__(self) -> None:
        if self.tz:
            parse_zone(self.tz)
        allowed = [
            ("--label", self.label, LABELS),
            ("--date-order", self.date_order, ORDERS),
            ("--decimal", self.decimal, tuple(DECIMALS)),
            *(("--column", role, ROLES) for role in self.columns),
            *(("--unit", role, column_names.QUANTITIES) for role in self.units),
            *(
                ("--time-format", name, tuple(FORMATS))
                for name in (self.time_format.split(",") if self.time_format else ())
            ),
        ]
        for option, value, choices in allowed:
            if value is not None and value not in choices:
                raise Spn1Error(
                    f"{option}: {value[:40]!r} is unknown. {suggestion(value, choices)}"
                )
        for role, text in self.units.items():
            if not (unit := parse_unit(text)):
                raise Spn1Error(
                    f"--unit: {text[:40]!r} is unknown. Units are written as W/m2, kW/m2, Wh/m2, "
                    "J/cm2, MJ/m2, degC, degF, K, %, 1, mm, cm, DU, W or kW."
                )
            if not converted_for(role, unit):
                raise Spn1Error(f"--unit: {text[:40]!r} is {unit.kind}, which {role} cannot be.")
        if self.ignore_file_zone and not self.tz:
            raise Spn1Error("--ignore-file-zone needs --tz, to say what the zone is instead.")

    def knows(self, name: str) -> bool:
        """Whether a cell is a column's name, which is how a header row is found."""
        named = {value.strip().casefold() for value in self.columns.values() if not value.isdigit()}
        return name.strip().casefold() in named or column_names.is_known(name)
