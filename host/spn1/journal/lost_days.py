"""Days on which the journal itself says that the station was recording, and which it lacks."""

from collections.abc import Collection

from spn1.journal import entries
from spn1.journal.corrections.in_force import days_in
from spn1.journal.entries import Entry
from spn1_logger.dates import DAY


def lost_before(day: int, opening: list[Entry], stored_days: Collection[int]) -> list[int]:
    """Those between a day and the stored one before it. `opening` has the day's entries up to
    its first poll. Days before the oldest one do not count, as they may be deleted on purpose."""
    previous = max((each for each in stored_days if each < day), default=day)
    began = [entry.time for entry in opening if entry.kind in (entries.SETTINGS, entries.CLOCK)]
    running_since, recording_until, lost = max(began, default=day), day, set()
    for since, cause in (entries.gap_in(each) for each in opening if each.kind == entries.GAP):
        recording_until = min(recording_until, since)
        if cause in (entries.STOPPED, entries.CRASHED):  # it starts after the last run's last line
            lost.add((since - 1) // DAY * DAY)
    lost.update(days_in(max(running_since, previous + DAY), recording_until))
    return sorted(each for each in lost if previous < each < day)
