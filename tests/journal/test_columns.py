"""Reading by columns gives what the live path gives, a reading at a time."""

import random
import re
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from spn1.daemon.live_samples import LiveSamples
from spn1.journal import entries
from spn1.journal.corrections import log
from spn1.journal.corrections.clock_doubts import Doubt
from spn1.journal.corrections.kinds import Calibrations, TrueSite
from spn1.journal.entries import Entry
from spn1.journal.reading import lines, text
from spn1.table import columns, from_records, joined, take
from spn1_logger.dates import DAY
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.quality import BIT
from spn1_logger.measurement.settings import Settings, Site
from support.journals import assert_same_tables, write
from support.stations import IDENTITY, LYNGBY, MIDSUMMER, NOON, exported_table, f_reply, s_reply

EPISODES = [
    "sound",
    "stuck",
    "dead",
    "disagreeing",
    "old",
    "narrow",
    "stray",
    "faults",
    "weather",
    "restart",
    "step",
    "units",
]
SETTINGS = [
    Settings(LYNGBY),
    Settings(Site(-33.9, 151.2, 40), 1, False, (), tuple(range(12)), (70,)),
    Settings(LYNGBY, 2, True, ((0, 1.02, 1.1), (NOON + 300, 0.97, 1.0))),
]


def episodes(kinds, start, chance):
    time, values = start, [chance.uniform(40, 90) + 600 * (i % 2) for i in range(7)]
    yield entries.settings_entry(time, SETTINGS[0])
    for number, kind in enumerate(kinds):
        if kind == "restart":
            yield entries.settings_entry(time, chance.choice(SETTINGS))
        if kind in ("restart", "units"):
            units = b"W.m-2" if kind == "restart" else b"umol.m-2.s-1"
            yield Entry(time, entries.IDENTITY, IDENTITY.replace(b"W.m-2", units))
        elif kind == "weather":
            yield entries.weather_entry(time, chance.randint(-5, 30), 61)
            time += chance.choice([0, 850])
        elif kind == "step":
            time += chance.choice([-100, 100])
            yield Entry(time, entries.CLOCK, b"%d%s" % (number, chance.choice([b"", b" doubted"])))
        for _ in range(chance.choice([3, 70, 200])):
            time, drift = time + 1, chance.uniform(-1, 1.2)
            values = [
                value
                if kind == "stuck" and i == 3
                else round(abs(value + drift + chance.gauss(0, 0.1)), 1)
                for i, value in enumerate(values)
            ]
            reply = f_reply([0, *values[1:]] if kind == "dead" else values)
            if kind == "faults" and chance.random() < 0.5:
                yield entries.fault_entry(time, "garbled", reply[:20] + b"\xb6")
                continue
            variants = {
                "disagreeing": f_reply(values, (500, 100)),
                "old": s_reply(sum(values) / 3, -0.1),
                "narrow": reply.replace(b" ", b""),
                "stray": reply.replace(b", ", b",\xaf ", 1) + b"\0",
            }
            yield Entry(time, entries.REPLY, variants.get(kind, reply))


def damage(path, chance):
    """In replies only: where context is lost, the reader looks further than the live path can."""
    found = path.read_bytes().splitlines(keepends=True)
    replies = [number for number, line in enumerate(found) if b" reply " in line]
    for number in chance.sample(replies, min(len(replies), chance.randint(0, 4))):
        line = bytearray(found[number])
        place = chance.randrange(len(line) - 1)
        line[place] = chance.choice([0, 10, line[place] ^ 4])
        found[number] = bytes(line)
    path.write_bytes(b"".join(found))


def one_at_a_time(journal):
    corrections = log.read_corrections(journal)
    for path in sorted(journal.glob("2*.log")):
        live = LiveSamples()
        for entry in filter(None, map(entries.decode, re.split(b"\n", path.read_bytes()))):
            if sample := live.feed(entry, corrections):
                yield sample, live.meter.settings.interval


@settings(max_examples=50)
@given(
    st.lists(st.sampled_from(EPISODES), min_size=1, max_size=9),
    st.sampled_from([NOON, MIDSUMMER + 10000, MIDSUMMER + DAY - 200]),
    st.sampled_from([4000, 20_000, text.BLOCK]),
    st.integers(0, 1000),
)
def test_samples_and_minutes_are_those_of_the_live_path(kinds, start, block, seed):
    chance = random.Random(seed)
    with tempfile.TemporaryDirectory() as name, patch.object(text, "BLOCK", block):
        data = Path(name)
        write(data, episodes(kinds, start, chance))
        for path in (data / "raw").glob("2*.log"):
            damage(path, chance)
        if seed % 3 == 0:
            log.add(data / "raw", TrueSite(40, -3, None, start + 90, start + 250))
            log.add(data / "raw", Calibrations(((start + 30, 1.3, 1.4),)))
            write(data, [Doubt("1", start + 50, start + DAY).entry(start)])
        live = list(one_at_a_time(data / "raw"))
        records = (columns.sample_record(sample) for sample, _ in live)
        expected = joined(list(from_records(columns.SAMPLES, records)))
        assert_same_tables(exported_table(data, "samples"), expected, 1e-8)

        since = start + chance.randint(0, 400)
        inside = (expected["time"] >= since) & (expected["time"] < since + 60)
        part = exported_table(data, "samples", since, since + 60)
        assert_same_tables(part, take(expected, inside), 1e-8)

        minutes = {}
        for sample, interval in live:
            if not sample.qc_failed & BIT["clock"]:
                label = sample.time // 60 * 60
                minutes.setdefault(label, Minute(label)).add(sample, interval)
        found = exported_table(data, "minutes")
        found = take(found, found["qc_failed"] & BIT["clock"] == 0)
        names = list(Minute(0).record())
        expected = joined(list(from_records(names, (minutes[t].record() for t in sorted(minutes)))))
        assert_same_tables({name: found[name] for name in names}, expected, 1e-6)


def test_those_journals_do_hold_every_kind_of_flag(tmp_path):
    write(tmp_path, episodes(["stuck"] * 6 + EPISODES, NOON, random.Random(1)))
    seen = np.bitwise_or.reduce(exported_table(tmp_path, "samples")["qc_failed"])
    assert all(
        seen & BIT[name]
        for name in ("detector_stuck", "detector_dead", "detector_agreement", "units")
    )


NUMERALS = st.sampled_from(
    [
        "0",
        "1",
        " 1",
        "1 ",
        "01",
        "-0.0",
        "+5.5",
        "9999.9",
        "10000.0",
        "",
        "1.",
        "1.25",
        "-.1",
        " .5",
    ]
)
FIELDS = (
    NUMERALS | st.text(" -.0123456789?", max_size=10) | st.floats(-99, 999).map("{:7.1f}".format)
)


@settings(max_examples=400)
@given(st.sampled_from([s_reply(500, 100), f_reply(), f_reply()[:-7]]), st.integers(0, 12), FIELDS)
def test_any_reply_is_read_as_the_logger_reads_it(reply, place, field):
    fields = reply[1:].split(b",")
    fields[place % len(fields)] = field.encode()
    reply = reply[:1] + b",".join(fields)
    found = lines.parse(entries.encode(Entry(NOON, entries.REPLY, reply)) * 2).replies
    try:
        reading = parse_reading(reply)
    except ValueError:
        assert len(found["time"]) == 0
        return
    detectors = reading.detectors or [np.nan] * 7
    expected = [
        NOON,
        reading.total,
        reading.diffuse,
        reading.sunshine,
        *detectors,
        reading.temp_case,
    ]
    np.testing.assert_array_equal([values[1] for values in found.values()], expected)
