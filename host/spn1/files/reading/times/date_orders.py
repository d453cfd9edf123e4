"""Whether a file's 01/02/03 has the day, the month or the year first."""

import re
from collections.abc import Iterator

from spn1.files.reading.sheet import Cells, RowWarnings, Sheet
from spn1.files.reading.times import timestamps
from spn1.files.reading.times.heading_dates import date_and_clock
from spn1.files.reading.times.time_columns import is_numeric, text_kind


def date_orders(sheet: Sheet, roles: dict[str, int], given: str | None) -> tuple[set[str], bool]:
    """The orders of day and month that fit the file, and whether it matters which is taken."""
    if given:
        return {given}, False
    places = [roles[role] for role in ("date", "time") if role in roles]
    for place in places:
        if found := re.search(r"(dd?|mm?|yy+)\W(dd?|mm?)\W(dd?|yy+)", sheet.heading(place).lower()):
            order = "".join(group[0] for group in found.groups())
            return {order} & {*timestamps.ORDERS} or {*timestamps.ORDERS}, False

    def dates() -> Iterator[Cells]:
        if roles.keys() <= {"time", "time_end"} and _may_be_clock(sheet, roles["time"]):
            yield [date_and_clock(sheet.title)[0] or ""]
        for block in sheet.blocks(RowWarnings()):
            yield from (block.column(place) for place in places)

    fitting, matters = set(timestamps.ORDERS), False
    texts = [sheet.title, *(row[place] for row in sheet.sample for place in places)]
    if any(re.search(r"(?<!\d)\d\d?[-/]\d\d?[-/]\d", text) for text in texts):
        for cells in dates():
            orders, differ = timestamps.possible_orders(cells)
            fitting, matters = fitting & orders or fitting, matters or differ
            if len(fitting) == 1:
                break
    return fitting, matters and len(fitting) > 1


def ask_for_order(orders: set[str]) -> str:
    choices = " or ".join(sorted(orders))
    return f"its dates can be read in more than one order. Give --date-order {choices}."


def _may_be_clock(sheet: Sheet, place: int) -> bool:
    cells = [row[place] for row in sheet.sample]
    if is_numeric(cells):
        return all(len(cell.strip().partition(".")[0]) <= 6 for cell in cells)
    return text_kind(cells) == "time"
