import json
import random
import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from spn1.archive.archiver import rebuild
from spn1.archive.export import gaps_of_folder
from spn1.journal import entries
from spn1.journal.corrections import log
from spn1.journal.corrections.kinds import Piece, TrueTime
from spn1.journal.entries import Entry
from spn1.journal.gaps import LOST
from spn1.table import BEGINNING, END
from spn1_logger.dates import DAY, iso_time
from support.journals import flip, run, station, write, zero
from support.processes import succeeds
from support.stations import MIDSUMMER, NOON, exported_table

NOW = MIDSUMMER + 100 * DAY


def gaps(data, start=BEGINNING, end=END):
    return [tuple(gap) for gap in gaps_of_folder(data, start, end, NOW)]


def with_mishaps(source, chance):
    """Failed polls, and lines that a full disk kept out with no word of it."""
    unstored = 0
    for entry in source:
        unstored = chance.randint(1, 40) if chance.random() < 0.01 else max(unstored - 1, 0)
        if entry.kind == entries.REPLY and chance.random() < 0.02:
            yield entries.fault_entry(entry.time, chance.choice(["silent", "port"]))
        elif not unstored or entry.kind in entries.CONTEXT:
            yield entry


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(["delete", "zero", "flip", "cut", "shift", "archive"]), max_size=4),
    st.booleans(),
    st.integers(0, 1000),
)
def test_readings_and_gaps_make_up_every_second(harms, compress, seed):
    chance, time = random.Random(seed), MIDSUMMER + 70_000 // 60 * 60
    with tempfile.TemporaryDirectory() as name:
        data = Path(name)
        for number in range(3):
            times = range(time, time + 60 * chance.randint(30, 900), 60)
            write(data, with_mishaps(run(times, stretch=b"%d" % number), chance))
            time = times.stop + 60 * chance.choice([0, 5, 2000])
        write(data, [], compress)
        rebuild(data)
        for harm in harms:
            paths = sorted((data / "raw").glob("2*"))[1:] or [data / "none"]
            path = chance.choice(paths)
            if harm == "shift":
                log.add(data / "raw", TrueTime(-3600, 0, 1, (Piece("1", MIDSUMMER, time),)))
            elif harm == "archive":
                (data / "archive.sqlite").unlink(missing_ok=True)
            elif path.exists() and (size := path.stat().st_size):
                place = chance.randrange(size)
                {
                    "delete": path.unlink,
                    "zero": lambda: zero(path, place),  # noqa: B023
                    "flip": lambda: flip(path, place),  # noqa: B023
                    "cut": lambda: path.write_bytes(path.read_bytes()[:place]),  # noqa: B023
                }[harm]()
        read = set(exported_table(data, "samples")["time"].tolist())
        start = MIDSUMMER + 60 * chance.randint(0, 3000)
        for span in ((start, start + DAY), (BEGINNING, END)):
            found = gaps(data, *span)
            missing = [minute for since, until, _ in found for minute in range(since, until, 60)]
            assert sum(until - since for since, until, _ in found) == 60 * len(missing)
            every = sorted(missing + [t for t in read if span[0] <= t < span[1]])
            first, end = span if span[0] > BEGINNING else (every[0], every[-1] + 60)
            assert every == list(range(first, end, 60))


def test_a_lost_day_is_a_gap_wherever_it_lies(tmp_path):
    data = station(tmp_path, run(range(MIDSUMMER, MIDSUMMER + 5 * DAY, 60)))
    assert gaps(data) == []
    for day in (21, 23, 25):
        (data / f"raw/2026-06-{day}.log").unlink()
    assert gaps(data) == [(MIDSUMMER + n * DAY, MIDSUMMER + (n + 1) * DAY, LOST) for n in (0, 2, 4)]
    (data / "archive.sqlite").unlink()
    cause = "the journal has no file for this day"
    assert gaps(data) == [(MIDSUMMER + 2 * DAY, MIDSUMMER + 3 * DAY, cause)]


def test_a_zeroed_sector_is_one_gap(tmp_path):
    data = station(tmp_path, run(range(NOON, NOON + 1000)))
    zero(data / "raw/2026-06-21.log", 8192)
    ((start, end, cause),) = gaps(data)
    assert cause == LOST and end - start == 1000 - len(exported_table(data, "samples")["time"]) > 70


def test_a_restart_that_left_no_word_is_a_gap(tmp_path):
    first, second = run(range(NOON, NOON + 60)), list(run(range(NOON + 600, NOON + 660)))
    full = entries.gap_entry(NOON + 500, NOON + 600, entries.STORAGE + "No space left on device")
    write(tmp_path, [*first, second[0], Entry(NOON + 500, entries.START), full, *second[2:]])
    listed = json.loads(succeeds("gaps", "--data", tmp_path, "--json").stdout)
    assert [(gap["start"], gap["seconds"], gap["cause"]) for gap in listed] == [
        (iso_time(NOON + 60), 440, "the station was stopped"),
        (iso_time(NOON + 500), 100, "storage: No space left on device"),
    ]


def test_a_span_beyond_the_record_is_a_gap_up_to_now(tmp_path):
    write(tmp_path, run(range(NOON, NOON + 60)))
    assert gaps(tmp_path, MIDSUMMER, NOW + DAY) == [
        (MIDSUMMER, NOON, "the record had not begun"),
        (NOON + 60, NOW, "the station was stopped"),
    ]
