"""What a user may say about a file, where the file itself leaves it open."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from spn1.errors import Spn1Error, suggestion
from spn1.files.reading.columns import column_names
from spn1.files.reading.times.time_zones import parse_zone
from spn1.files.reading.times.timestamps import ORDERS

LABELS = ("start", "end", "instant")
DECIMALS = {"point": ".", "comma": ","}
ROLES = ("time", "date", *column_names.TIME_PARTS, *column_names.QUANTITIES)


@dataclass(frozen=True)
class ReadOptions:
    tz: str | None = None
    label: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a role, and a name or position
    date_order: str | None = None
    date: str | None = None  # of the first row, where rows give only a time of day
    decimal: str | None = None
    encoding: str | None = None
    assumed_tz: str | None = None  # for a file that names no zone, in place of refusing it

    def __post_init__(self) -> None:
        if self.tz:
            parse_zone(self.tz)
        allowed = [
            ("--label", self.label, LABELS),
            ("--date-order", self.date_order, ORDERS),
            ("--decimal", self.decimal, tuple(DECIMALS)),
            *(("--column", role, ROLES) for role in self.columns),
        ]
        for option, value, choices in allowed:
            if value is not None and value not in choices:
                raise Spn1Error(
                    f"{option}: {value[:40]!r} is unknown. {suggestion(value, choices)}"
                )

    def knows(self, name: str) -> bool:
        """Whether a cell is a column's name, which is how a header row is found."""
        named = {value.strip().casefold() for value in self.columns.values() if not value.isdigit()}
        return name.strip().casefold() in named or column_names.is_known(name)
