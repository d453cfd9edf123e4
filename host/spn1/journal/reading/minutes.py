"""A true day's minutes, from the host's samples and from a board's log."""

from pathlib import Path

import numpy as np

from spn1.journal.corrections.in_force import Corrections
from spn1.journal.entries import Entry
from spn1.journal.reading import setups
from spn1.journal.reading.damage import Damage
from spn1.journal.reading.samples import BoardMinute, Samples, StoredDay
from spn1.processing import averages
from spn1.processing.irradiance import dni_for_means
from spn1.processing.solar_position import with_sun
from spn1.table import Array, Stay, Table, columns, from_records, joined, length, take
from spn1_logger.dates import DAY, floor_minute
from spn1_logger.measurement import quality
from spn1_logger.scalar import Record

_CLOCK = quality.BIT["clock"]


class DayOfMinutes:
    """Kept level with the journal by `catch_up`, which may raise `Rewritten`."""

    def __init__(self, journal: Path, day: int, corrections: Corrections) -> None:
        self.day, self.corrections = day, corrections
        self._stored = {
            each: StoredDay(journal, each, corrections, day, day + DAY)
            for each in corrections.stored_days(day)
        }
        # Readings under a doubtful clock stay apart from others with the same label, by stretch.
        self._accounts: dict[str | None, _Account] = {}
        self._from_board: dict[int, Record] = {}
        self._board_setups: list[setups.Setup] = []
        self.last_minute: int | None = None  # of the day's last entry, so it may still be growing

    @property
    def opening(self) -> list[Entry]:
        return self._stored[self.day].reader.opening

    @property
    def damage(self) -> list[Damage]:
        """In this day's own files."""
        return self._stored[self.day].reader.damage

    def catch_up(self) -> None:
        for day, stored in self._stored.items():
            for item in stored.read():
                if isinstance(item, Samples):
                    self._add_samples(item)
                elif isinstance(item, BoardMinute):
                    self._add_board_minute(item)
            if day == self.day and stored.reader.last_time is not None:
                self.last_minute = floor_minute(stored.reader.last_time)

    def _add_samples(self, samples: Samples) -> None:
        doubted = samples.table["qc_failed"] & _CLOCK > 0
        for name, rows in ((None, ~doubted), (samples.stretch, doubted)):
            if rows.any():
                table = samples.table if rows.all() else take(samples.table, rows)
                self._accounts.setdefault(name, _Account()).add(samples._replace(table=table))

    def _add_board_minute(self, minute: BoardMinute) -> None:
        time = minute.record["time"]
        if time not in self._from_board or minute.record["count"] > self._from_board[time]["count"]:
            self._from_board[time] = minute.record
            self._board_setups.append(setups.of_rows(minute))

    def setups(self) -> list[setups.Setup]:
        of_host = [setup for account in self._accounts.values() for setup in account.setups]
        return setups.merged([*of_host, *self._board_setups])

    def minutes(self) -> tuple[Table, Array]:
        """The minutes in order, and for each the most readings that any account of it could have.

        Of several accounts, a well-timed one stands, then the fullest, then the host's.
        """
        from_board = from_records(columns.MINUTES, self._from_board.values())
        offered = joined([*(account.minutes() for account in self._accounts.values()), *from_board])
        is_host, is_doubted = offered["logger"] == "host", offered["qc_failed"] & _CLOCK > 0
        order = np.lexsort((~is_host, -offered["count"], is_doubted, offered["time"]))
        _, firsts = np.unique(offered["time"][order], return_index=True)
        chosen = take(offered, order[firsts])
        which = np.searchsorted(chosen["time"], offered["time"])
        of_host, of_board = (
            np.bincount(which[rows], offered["count"][rows], len(firsts))
            for rows in (is_host, ~is_host)
        )
        return chosen, np.maximum(of_host, of_board)


class _Account:
    """Sums samples by the minute. The last minute's stay as they are until it has ended, so that a
    mean does not depend, even in its last bit, on where a block of the file happened to end."""

    def __init__(self) -> None:
        self._sums: list[Table] = []
        self._open: Table | None = None
        self.setups: list[setups.Setup] = []

    def add(self, samples: Samples) -> None:
        table = samples.table | {"dni": dni_for_means(samples.table, samples.settings.site)}
        self.setups = setups.merged([*self.setups, setups.of_rows(samples)])
        rows = joined([self._open, table]) if self._open else table
        earlier = np.flatnonzero(rows["time"] // 60 != rows["time"][-1] // 60)
        ended = earlier[-1] + 1 if len(earlier) else 0
        if ended:
            self._sums.append(averages.summed(take(rows, slice(ended)), 60))
        if len(self._sums) > 30:
            self._sums = [joined(self._sums)]
        self._open = take(rows, np.arange(ended, length(rows)))

    def minutes(self) -> Table:
        assert self._open
        table = averages.finished([*self._sums, averages.summed(self._open, 60)], 60)
        table = with_sun(table, [Stay(setup.start, setup.site()) for setup in self.setups])
        table |= {"logger": np.full(length(table), "host"), "time_shift": np.zeros(length(table))}
        return {name: table[name] for name in columns.MINUTES}
