"""Which slots of a board's log have arrived, and so which are missing."""

from pathlib import Path

from spn1.board.log import Cursors

MOST_RUNS = 100  # for each log; beyond that the oldest are forgotten, and count as missing
MOST_LOGS = 8

Run = tuple[int, int]  # slots, from the first up to but not including the second


class Arrivals:
    """The folder's cursor stands at a log's first hole, so that USB fetches from there. `runs`
    has what arrived beyond it, in order."""

    def __init__(self, data: Path, runs: dict[int, list[Run]]) -> None:
        self._cursors = Cursors(data)
        self.runs = runs

    def add(self, log: int, start: int, end: int) -> None:
        joined: list[Run] = []
        for run in sorted([*self.runs.pop(log, []), (start, end)]):
            if joined and run[0] <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(joined[-1][1], run[1])
            else:
                joined.append(run)
        self.runs[log] = joined[-MOST_RUNS:]
        if len(self.runs) > MOST_LOGS:
            del self.runs[next(iter(self.runs))]

    def give_up_before(self, log: int, first: int) -> int:
        """The board no longer has the slots before `first`. Returns how many of them never came,
        not counting those from before the folder's first minute."""
        self.settle()
        cursor, holes = self._cursors.next_slot(log), self.holes(log)
        if first > cursor:
            self.add(log, 0, first)
        return sum(min(end, first) - start for start, end in holes if 0 < start < first)

    def settle(self) -> None:
        """Move the cursors over what has no hole. Only for minutes that are on the disk."""
        for log, runs in list(self.runs.items()):
            cursor = self._cursors.next_slot(log)
            while runs and runs[0][0] <= cursor:
                cursor = max(cursor, runs.pop(0)[1])
            if cursor != self._cursors.next_slot(log):
                self._cursors.advance(log, cursor)
            if not runs:
                del self.runs[log]

    def holes(self, log: int) -> list[Run]:
        """As of the last `settle`."""
        runs = self.runs.get(log, [])
        ends = [self._cursors.next_slot(log), *(end for _, end in runs)]
        return [(end, run[0]) for end, run in zip(ends, runs, strict=False)]
