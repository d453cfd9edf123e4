"""A station's visits and corrections, as spans of time with words."""

from collections.abc import Iterator, Sequence

from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import AcceptedDamage, BootTime, Calibrations, Change, TrueTime
from spn1.journal.maintenance import Visit
from spn1.stream.past.recording import Mark
from spn1.table import BEGINNING, END


def marks_between(
    visits: Sequence[Visit], corrections: Corrections, start: int, end: int
) -> list[Mark]:
    """Those that touch a span, in order. A correction that was undone has none."""
    marks = [Mark("visit", visit.start, visit.end, _visit_words(visit)) for visit in visits]
    marks += [
        Mark("correction", *span, f"Correction {each.number}: {each.change}.")
        for each in corrections.standing
        for span in _spans(each.change)
    ]
    return sorted(
        (mark for mark in marks if mark.start < end and start < mark.end),
        key=lambda mark: mark.start,
    )


def _visit_words(visit: Visit) -> str:
    words = f"Visit: {', '.join(visit.tasks)}." if visit.tasks else "Visit."
    return f"{words} {visit.note}".strip()


def _spans(change: Change) -> Iterator[tuple[int, int]]:
    """Where a correction shows. Any other kind than these is placed by its `start` and `end`."""
    if isinstance(change, TrueTime):
        yield change.start + change.shift, change.end + change.shift
    elif isinstance(change, BootTime):
        yield change.time, change.time + change.seconds
    elif isinstance(change, Calibrations):
        yield min((start for start, _, _ in change.factors), default=BEGINNING), END
    elif not isinstance(change, AcceptedDamage):  # which changes no number
        start, end = getattr(change, "start", None), getattr(change, "end", None)
        yield BEGINNING if start is None else start, END if end is None else end
