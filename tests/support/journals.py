"""Journals written line by line, as a station would, without its threads."""

import numpy as np

from spn1.archive.archiver import rebuild
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.journal.writer import JournalWriter
from spn1.spectrum.clearsky import clear_sky
from spn1_logger.measurement.settings import Settings
from support.stations import IDENTITY, LYNGBY, exported_table, s_reply


def write(data, source, compress=False):
    (data / "raw").mkdir(parents=True, exist_ok=True)
    writer = JournalWriter(data / "raw")
    for entry in source:
        writer.append(entry)
    writer.close()
    for parts in parts_by_day(data / "raw").values() if compress else ():
        for part in parts:
            if part.plain.exists():
                part.compress()


def run(times, settings=None, stretch=b"aaaa", light=LYNGBY, error=0):
    """A run under the clear sky of the site `light`, by a clock that is `error` seconds ahead."""
    times = np.array(times)
    ghi, dhi, _ = clear_sky(times, light, np)
    stamps = (times + error).tolist()
    yield entries.settings_entry(stamps[0], settings or Settings(LYNGBY, int(times[1] - times[0])))
    yield Entry(stamps[0], entries.START, b"test")
    yield Entry(stamps[0], entries.CLOCK, stretch)
    yield Entry(stamps[0], entries.IDENTITY, IDENTITY)
    for stamp, values in zip(stamps, zip(ghi.tolist(), dhi.tolist(), strict=True), strict=True):
        yield Entry(stamp, entries.REPLY, s_reply(*values))
    yield Entry(stamps[-1], entries.STOP)


def station(data, *runs, compress=False):
    """A data folder with its archive."""
    for each in runs:
        write(data, each)
    write(data, [], compress)
    rebuild(data)
    return data


def flip(path, place, bit=3):
    content = bytearray(path.read_bytes())
    content[place] ^= 1 << bit
    path.write_bytes(content)


def zero(path, place, length=4096):
    content = bytearray(path.read_bytes())
    content[place : place + length] = bytes(len(content[place : place + length]))
    path.write_bytes(content)


def assert_same_tables(found, expected, tolerance=1e-7):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        if values.dtype.kind == "f":
            np.testing.assert_allclose(found[name], values, 0, tolerance, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], values, err_msg=name)


def assert_same_data(found, expected, *span):
    for kind in ("samples", "minutes", "days"):
        assert_same_tables(
            exported_table(found, kind, *span), exported_table(expected, kind, *span)
        )
