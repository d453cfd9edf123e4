"""The columns that could hold each quantity, by all that a file's header says of them."""

from collections.abc import Collection
from dataclasses import dataclass

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names, units
from spn1.files.reading.columns.column_names import QUANTITIES, Match, Naming
from spn1.files.reading.columns.units import Unit
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import Sheet, Statistic
from spn1.table import columns

_BY_NAME = {
    Match.VAGUE: "a name for sunlight",
    Match.PART: "a word of its name",
    Match.WHOLE: "its name",
    Match.EXACT: "its name",
}
_INTEGRAL = "integral_wrt_time_of_"


@dataclass(frozen=True)
class Candidate:
    quantity: str
    index: int
    name: str
    match: Match
    why: str
    unit: Unit | None = None  # with the factor that gives ours
    is_given: bool = False  # by the user or the format, and so not ours to turn down
    objection: str = ""  # why it cannot be the quantity after all

    @property
    def is_light(self) -> bool:
        return columns.UNITS[self.quantity] == "W m-2"

    def is_in(self, kind: str) -> bool:
        return self.unit is not None and self.unit.kind == kind

    @property
    def converted(self) -> str:
        """The unit that it is converted from, if it is."""
        unit = self.unit
        is_converted = unit and (unit.kind == units.ENERGY or (unit.factor, unit.offset) != (1, 0))
        return unit.text if unit and is_converted else ""

    @property
    def evidence(self) -> str:
        """In words, all that speaks for a column that was taken."""
        if self.is_given:
            return self.why
        is_sure = self.is_light and self.quantity != "dni" and self.is_stated
        parts = [self.why]
        if self.has_telling_unit:
            parts.append("its unit")
        if not is_sure:
            parts.append("its values")
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

    @property
    def is_stated(self) -> bool:
        """Whether the header alone leaves no doubt of the quantity."""
        is_named = self.match == Match.EXACT or (self.has_telling_unit and self.match > Match.VAGUE)
        return is_named and not self.is_in(units.ENERGY)

    @property
    def has_telling_unit(self) -> bool:
        """Whether its unit speaks for the quantity, as millivolts and plain numbers do not."""
        return self.unit is not None and self.unit.kind not in (units.MILLIVOLTS, units.FRACTION)


def find_candidates(
    sheet: Sheet, read_options: ReadOptions, wanted: Collection[str]
) -> list[Candidate]:
    """With those that their unit rules out, which have an `objection`."""
    named = {
        role: sheet.place_of(role, name)
        for role, name in read_options.columns.items()
        if role in QUANTITIES
    }
    found = [
        _candidate(sheet, index, Naming(role, Match.EXACT), "--column", read_options, is_given=True)
        for role, index in named.items()
    ]
    for each in found:
        if each.objection:
            raise Spn1Error(
                f"{each.name!r} cannot be {each.quantity}: {each.objection}. If the "
                f"file is wrong about that, give --unit {each.quantity}=UNIT."
            )
    for index, naming, why, is_given in _namings(sheet, read_options, wanted):
        if naming.quantity not in named and index not in named.values():
            found.append(_candidate(sheet, index, naming, why, read_options, is_given))
    return found


def _namings(
    sheet: Sheet, read_options: ReadOptions, wanted: Collection[str]
) -> list[tuple[int, Naming, str, bool]]:
    if sheet.is_ours:
        return [
            (index, Naming(name, Match.EXACT), "our own name", True)
            for index, name in enumerate(sheet.names)
            if name in columns.UNITS and name != "time"
        ]
    if sheet.roles.keys() & {*QUANTITIES}:
        # Its values may yet show that a format's direct irradiance is horizontal.
        return [
            (index, Naming(role, Match.EXACT), "the format", role != "dni")
            for role, index in sheet.roles.items()
            if role in wanted
        ]
    found = [(index, *_naming(sheet, index, read_options)) for index in range(len(sheet.names))]
    return [(i, name, why, False) for i, name, why in found if name and name.quantity in wanted]


def _naming(sheet: Sheet, index: int, read_options: ReadOptions) -> tuple[Naming | None, str]:
    if sheet.statistic(index) == Statistic.OTHER:
        return None, ""
    standard_name = sheet.standard_names[index] if sheet.standard_names else ""
    if quantity := column_names.STANDARD_NAMES.get(standard_name.removeprefix(_INTEGRAL)):
        return Naming(quantity, Match.EXACT), "its standard_name"
    name = sheet.names[index]
    naming = column_names.naming(name)
    if not naming and (as_sum := column_names.naming(name, is_energy=True)):
        unit = _stated_unit(sheet, index, as_sum.quantity, read_options)
        naming = as_sum if unit and unit.kind == units.ENERGY else None
    if naming and _contradicts(standard_name, naming.quantity):
        return None, ""
    return naming, _BY_NAME[naming.match] if naming else ""


def _contradicts(standard_name: str, quantity: str) -> bool:
    """Whether a standard name that is none of ours says that a column is not sunlight as it falls.
    Writers often misspell the right one, so being unknown is not enough."""
    others = ("upwelling", "longwave", "net_", "toa_", "clear_sky", "photo", "wind", " ")
    return columns.UNITS[quantity] == "W m-2" and any(word in standard_name for word in others)


def _stated_unit(sheet: Sheet, index: int, quantity: str, read_options: ReadOptions) -> Unit | None:
    if quantity in read_options.units:
        return units.parse_unit(read_options.units[quantity])
    if sheet.is_ours:
        return None
    name, below = sheet.names[index], sheet.units[index] if sheet.units else ""
    unit = units.unit_of(name, below) or units.unit_in_title(name, sheet.title)
    is_light = columns.UNITS[quantity] == "W m-2"
    return unit if is_light or (unit and unit.kind != units.UNKNOWN) else None


def _candidate(
    sheet: Sheet, index: int, naming: Naming, why: str, read_options: ReadOptions, is_given: bool
) -> Candidate:
    quantity, objection = naming.quantity, ""
    stated = _stated_unit(sheet, index, quantity, read_options)
    unit = stated and units.converted_for(quantity, stated)
    if stated and not unit:
        objection = f"its unit, {stated.text[:40]!r}, is that of {stated.kind}"
    elif sheet.statistic(index) == Statistic.TOTAL and not is_given:
        is_energy = unit and unit.kind == units.ENERGY
        objection = "" if is_energy else "it is a sum over its interval, and its unit is no energy"
    name = sheet.names[index]
    if naming.match == Match.VAGUE and not stated and not column_names.says_incoming(name):
        objection = "neither its name nor a unit says which irradiance it is"
    return Candidate(quantity, index, name, naming.match, why, unit, is_given, objection)
