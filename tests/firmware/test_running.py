"""The whole firmware on real MicroPython, with the daemon's own code as its host."""

import gzip
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from spn1.board.connection import Connection
from spn1.board.log import Cursors
from spn1.board.source import BoardSource
from spn1.daemon.link.port import Port
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.replay import Replay
from spn1.simulator.sky import Light
from spn1_logger.measurement.quality import BIT, names
from spn1_logger.measurement.settings import Settings, Site
from support.boards import World, soak
from support.journals import station
from support.outside import measured
from support.processes import eventually
from support.stations import IDENTITY, LYNGBY, NOON, s_reply, stored


@contextmanager
def instrument_port(light, **options):
    with (
        on_a_port(Instrument(light, replay=True, **options), speed=1e9) as name,
        Port(name) as port,
    ):
        yield port


@contextmanager
def recording_as_port(path, identity, replies):
    """For stepped_board_replaying.py. A pseudo-terminal would double the time of a long run."""
    head = b"%d %d" % (replies[0].time, replies[1].time - replies[0].time)
    path.write_bytes(b"\n".join([head, identity.payload, *(reply.payload for reply in replies)]))
    with path.open("rb") as file:
        yield SimpleNamespace(descriptor=file.fileno)


@contextmanager
def host(world, data, settings, collect_all=True):
    """The host is there for the length of the block."""
    live, stop, cursors = Live(settings), threading.Event(), Cursors(data)
    with closing(Connection(str(world.link))) as connection:
        source = BoardSource(connection, cursors, live, stop, world.now)
        arguments = (data, live, source.entries(connection.open()), stop)
        thread = threading.Thread(target=run_station, args=arguments)
        thread.start()
        try:
            eventually(lambda: cursors._next)
            yield live
        finally:
            stop.set()
            thread.join()
        if collect_all:
            status, stop = connection.open(), threading.Event()
            source = BoardSource(connection, cursors, live, stop, world.now).entries(status)
            thread = threading.Thread(target=run_station, args=(data, live, source, stop))
            thread.start()
            try:
                eventually(lambda: cursors.next_slot(status["log"]) == status["end"], 120)
            finally:
                stop.set()
                thread.join()


def minutes_in(data):
    return pd.DataFrame(stored(data, "minutes")).set_index("time")


def text_of(part):
    file, is_compressed = part.open()
    with file:
        return gzip.decompress(file.read()) if is_compressed else file.read()


def journalled_slots(data):
    parts = [part for day in parts_by_day(data / "raw").values() for part in day]
    found = [entries.decode(line) for part in parts for line in text_of(part).splitlines()]
    return [entry.payload for entry in found if entry.kind == entries.MINUTE]


@pytest.mark.timeout(1500)
def test_the_buoy_through_the_board_matches_the_direct_run_but_for_the_cut(tmp_path):
    site = Site(71, -164)
    replay, settings = Replay(measured("irradiance/spn1_buoy_5s.csv.gz"), site), Settings(site, 5)
    times = list(replay.times())
    direct = [Entry(t, entries.REPLY, s_reply(*replay.light(t)[:2])) for t in times]
    identity = Entry(times[0], entries.IDENTITY, IDENTITY.replace(b"A106", b"REPLAYED"))
    station(tmp_path / "direct", [entries.settings_entry(times[0], settings), identity, *direct])

    values = {"site.latitude": 71, "site.longitude": -164, "instrument.interval": 5}
    world, data = World(tmp_path, values | {"board.ds3231": True}), tmp_path / "data"
    start, cut = times[0], times[0] + 2 * 86400 + 30
    script = "stepped_board_replaying.py"
    with recording_as_port(tmp_path / "replies", identity, direct) as port:
        with world.powered(start - 4, port, script):
            world.run_until(start + 3600.5)
            with host(world, data, settings, collect_all=False) as live:
                world.run_until(start + 86400.5)
            assert live.readings and any(live.board_spectra.values())
            world.run_until(cut + 0.5)
        with world.powered(cut + 266, port, script):
            world.run_until(times[-1] + 1.5)
            with host(world, data, settings):
                pass

    expected, found = minutes_in(tmp_path / "direct"), minutes_in(data)
    lost = expected.index.difference(found.index)
    assert list(lost) == list(range(cut - 30, cut + 270, 60)) and len(found) == 5760 - 5
    assert len(set(journalled_slots(data))) == len(journalled_slots(data)) == len(found)
    expected = expected.drop(lost)
    exact = ["count", "seconds", "sunshine_seconds", "qc_failed", "qc_untested", "origin"]
    for each in (found, expected):  # whether the sun passed 10° is told by a board minute's middle
        each["qc_untested"] &= ~BIT["dropout"]
    pd.testing.assert_frame_equal(found[exact], expected[exact])
    for name in expected.filter(regex="^(ghi|dhi|dni)(_m..|_std)?$|zenith|precipitable"):
        in_range = ~(expected[name] > 2400)  # the rocking buoy gives some absurd DNI
        np.testing.assert_allclose(found[name][in_range], expected[name][in_range], atol=0.0501)


def test_a_host_that_doubts_its_clock_leaves_the_minutes_until_it_can_date_them(tmp_path):
    world, data, trust = World(tmp_path, {}), tmp_path / "data", [None]
    live, stop = Live(Settings(LYNGBY)), threading.Event()
    with instrument_port(lambda: Light(500, 100)) as port, world.powered(NOON - 1.5, port):
        world.run_until(NOON + 130.5)
        with closing(Connection(str(world.link))) as connection:
            board = BoardSource(connection, Cursors(data), live, stop, world.now, lambda: trust[0])
            source = board.entries(connection.open())
            thread = threading.Thread(target=run_station, args=(data, live, source, stop))
            thread.start()
            try:
                eventually(lambda: world.run_until(world.now() + 1) or live.faults["undated"] > 2)
                assert not live.readings and not journalled_slots(data)
                trust[0] = "set"
                eventually(lambda: len(journalled_slots(data)) >= 2)
            finally:
                stop.set()
                thread.join()
    assert not list(stored(data, "undated"))


def test_without_a_clock_minutes_are_dated_afterwards_or_never(tmp_path):
    world, data = World(tmp_path, {}), tmp_path / "data"
    settings = Settings(LYNGBY, calibrations=((0, 2.0, 2.0),))
    with instrument_port(lambda: Light((world.now() - NOON) // 1 / 10, 20)) as port:
        with world.powered(NOON - 1.5, port):  # no host ever tells this boot the time
            world.run_until(NOON + 130.5)
        with world.powered(NOON + 1000 - 1.5, port):
            world.run_until(NOON + 1180.5)
            with closing(Connection(str(world.link))) as connection:
                connection.open()
                assert connection.set_clock(world.now) is None
            world.run_until(NOON + 1260.5)
        with world.powered(NOON + 2000 - 1.5, port):
            world.run_until(NOON + 2001.5)
            with host(world, data, settings):
                pass

    assert [(m["uptime"], m["count"]) for m in stored(data, "undated")] == [(0, 60), (60, 60)]
    minutes = minutes_in(data).loc[: NOON + 1900]
    assert list(minutes.index - NOON) == [1020, 1080, 1140, 1200]
    assert list(minutes["time_shift"]) == [-20, -20, -20, 0]
    # The light is a ramp in true time, so each mean tells when it was really taken.
    middles = minutes.index - NOON + minutes["time_shift"] + 29.5
    np.testing.assert_allclose(minutes["ghi"], 2 * middles / 10, atol=0.25)
    assert minutes["dni"].notna().all() and "ghi_rare" not in names(minutes["qc_untested"].iloc[0])


@pytest.mark.parametrize("model", ["allsky", "conversion"])
def test_in_128_kb_with_a_host_that_stops_reading(tmp_path, model):
    """Three spells of ten minutes. benchmarks/board_week.py has them last an hour each."""
    values = {"site.longitude": 160, "spectrum.model": model}  # where it is day
    result = soak(tmp_path, 3, values, spell_seconds=600)
    assert result["readings"] == 3 * 600
    assert result["skipped"] == result["flash_writes_while_due"] == 0
    # Two spells of frames: one that is lost for want of memory shows here.
    assert result["slots"] > 30 and result["taken"] > 1.45e6 and result["blocked"] > 0
    assert result["heap"][3] <= result["heap"][1] + 160
