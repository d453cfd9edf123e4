"""The running station: a source's entries go, through a queue, to the threads that store them."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from queue import Queue

from spn1 import __version__
from spn1.daemon.background.housekeeping import Housekeeping
from spn1.daemon.background.scheduler import Task
from spn1.daemon.live import Live
from spn1.daemon.recorder import Checkpoint, Recorder
from spn1.errors import reason
from spn1.journal import entries
from spn1.journal.corrections.log import CorrectionWatch
from spn1.journal.data_folder import journal_folder, sole_writer
from spn1.journal.entries import Entry
from spn1.journal.writer import JournalWriter

log = logging.getLogger(__name__)

QUEUE_LENGTH = 20_000  # entries: a disk may stall for five hours before sampling must wait


def run_station(
    data: Path,
    live: Live,
    source: Iterable[Entry | Checkpoint],
    stop: threading.Event,
    on_ready: Callable[[], None] = lambda: None,
    keep_days: int = 0,
    more_tasks: Sequence[Task] = (),
) -> None:
    """Record a source until it ends. The source must end soon after `stop` is set. `more_tasks`
    take turns with the background's own."""
    with sole_writer(data):
        journal = JournalWriter(journal_folder(data))
        corrections = CorrectionWatch(journal_folder(data))
        live.corrections = corrections.current()
        live.after_correction = live.corrections.last_id
        if words := live.corrections.disagreement(live.settings.site, int(time.time())):
            log.warning("%s", words)
        recorder = Recorder(journal, corrections, live)
        housekeeping = Housekeeping(data, journal, live, keep_days, more_tasks)
        queue: Queue[Entry | Checkpoint | None] = Queue(QUEUE_LENGTH)

        def record() -> None:
            while entry := queue.get():
                if isinstance(entry, Checkpoint):
                    recorder.checkpoint(entry)
                else:
                    recorder.record(entry)
                    housekeeping.new_minutes.note_entry(entry)
            try:
                journal.close()
            except OSError as error:
                live.set_problem("journal", f"The last readings may be lost: {reason(error)}")

        with (
            _worker("housekeeping", housekeeping.run, housekeeping.stop, stop),
            _worker("recorder", record, lambda: queue.put(None), stop),
        ):
            on_ready()
            for entry in _framed(source, live):
                queue.put(entry)


def _framed(source: Iterable[Entry | Checkpoint], live: Live) -> Iterator[Entry | Checkpoint]:
    """The source between its settings and a stop entry, all dated by the source's own clock."""
    last = None
    for entry in source:
        if isinstance(entry, Checkpoint) or entry.kind == entries.MINUTE:
            yield entry
            continue
        if last is None:
            yield live.settings_entry(entry.time)
            yield Entry(entry.time, entries.START, f"spn1-station {__version__}".encode())
        last = entry
        yield entry
    if last:
        yield Entry(last.time, entries.STOP)


@contextmanager
def _worker(
    name: str, work: Callable[[], None], finish: Callable[[], None], stop: threading.Event
) -> Iterator[None]:
    """A thread whose crash stops the station, which must not sample into nothing."""
    crashes: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            crashes.append(error)
            stop.set()

    thread = threading.Thread(target=guarded, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finish()
        thread.join()
    if crashes:
        raise crashes[0]
