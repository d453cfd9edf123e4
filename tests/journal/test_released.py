"""Data that the released code wrote opens whole, and can be corrected."""

import shutil

import numpy as np
import pandas as pd
import pytest

from spn1.archive.archiver import rebuild
from spn1.archive.verification import verify
from spn1.journal import entries
from spn1.journal.corrections.log import read_corrections
from spn1.journal.entries import Entry
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light, Sky
from spn1.stream.mqtt.outbox import Outbox
from spn1_logger.dates import DAY
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Settings, Site
from support.journals import assert_same_data, flip, station
from support.outside import measured
from support.processes import eventually, get_json, succeeds
from support.stations import IDENTITY, LYNGBY, MIDSUMMER, exported_table, record, s_reply, stored

# Runs the released daemon on a file of journal lines, compresses its closed days, and notes all of
# its minutes as published.
RECORD = """
import sys, threading
from pathlib import Path
from spn1.station import entries
from spn1.station.daemon import run_station
from spn1.station.journal_parts import parts_by_day
from spn1.station.live import Live
from spn1.stream.mqtt.outbox import Outbox
from spn1_logger.settings import Settings, Site
data, lines, latitude, longitude, interval = Path(sys.argv[1]), *sys.argv[2:]
live = Live(Settings(Site(float(latitude), float(longitude)), int(interval)))
run_station(data, live, map(entries.decode, open(lines, "rb")), threading.Event())
for parts in list(parts_by_day(data / "raw").values())[:-1]:
    for part in parts:
        if part.plain.exists():
            part.compress()
outbox = Outbox(data)
outbox.include(0)
while batch := outbox.next_batch():
    outbox.note(batch)
outbox.close()
"""


def record_with(released, data, source, site, interval):
    lines = data.with_name("lines")
    lines.write_bytes(b"".join(map(entries.encode, source)))
    released.python("-c", RECORD, data, lines, site.latitude, site.longitude, interval)
    return data


@pytest.fixture(scope="module")
def old(released, tmp_path_factory):
    times = range(MIDSUMMER + 40_000 // 30 * 30, MIDSUMMER + 2 * DAY - 40_000, 30)
    lights = map(Sky(LYNGBY).light, times)
    instrument = Instrument(lambda: next(lights))
    source = [Entry(times[0], entries.IDENTITY, IDENTITY), entries.weather_entry(times[0], 18, 70)]
    source += [Entry(time, entries.REPLY, instrument.reading(b"F")) for time in times]
    source[500] = entries.fault_entry(source[500].time, "silent")
    source.insert(900, Entry(source[900].time, entries.CLOCK, b"aaaa it was wrong"))
    source.insert(950, Entry(source[950].time, entries.CLOCK, b"bbbb"))
    return record_with(released, tmp_path_factory.mktemp("old") / "data", source, LYNGBY, 30)


def test_exports_are_the_releases_own_before_and_after_a_rebuild(old, released, tmp_path):
    data = shutil.copytree(old, tmp_path / "data")
    (tmp_path / "c.toml").write_text("[[calibration]]\nfrom = 2026-06-22\nghi = 1.1\n")
    released.spn1("rebuild", "--data", data, "--config", tmp_path / "c.toml")
    released.spn1("maintenance", "add", "cleaning", "--start", "2026-06-21T13:00", "--data", data)
    kinds = ("samples", "minutes", "days")
    for kind in kinds:
        released.spn1("export", kind, "--data", data, "-o", tmp_path / f"{kind}.csv")
    for _ in range(2):
        assert verify(data)[0] == []
        for kind in kinds:
            succeeds("export", kind, "--data", data, "-o", tmp_path / "new.csv")
            ours, theirs = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("new", kind))
            if kind == "days":  # whose energies now count a low sun's beam, and no night offset
                pd.testing.assert_frame_equal(
                    ours[theirs.columns].drop(columns="flagged_minutes"),
                    theirs.drop(columns="flagged_minutes"),
                    atol=0.15,
                )
                continue
            ours["qc_untested"] = ours["qc_untested"].str.removesuffix(" dropout")
            # The release assumed 1.4 cm of water everywhere. Its archive keeps that until rebuilt.
            for each in (ours, theirs):
                each.loc[each["water_vapour"] == "assumed", "precipitable_water"] = 0
            if kind == "minutes":
                assert (ours["dni"][ours["zenith"] > 91] == 0).all() and ours["dni"].notna().all()
                for each in (ours, theirs):
                    each.loc[each["zenith"] > 84.8, ["dni", "dni_min", "dni_max", "dni_std"]] = 0
            pd.testing.assert_frame_equal(ours[theirs.columns], theirs, atol=0.0011)
        rebuild(data)


def test_an_upgrade_publishes_no_minute_again(old, tmp_path):
    data = shutil.copytree(old, tmp_path / "data")
    record(data, [entries.fault_entry(MIDSUMMER + 2 * DAY, "silent")])
    rebuild(data)
    assert Outbox(data).next_batch(read_corrections(data / "raw")) is None


def test_a_rebuild_of_the_releases_that_was_killed_is_finished(old, tmp_path):
    data = shutil.copytree(old, tmp_path / "data")
    revision = Entry(MIDSUMMER + 9 * DAY, "calibrations", b"[[0,1.1,1.1]]")
    (data / "raw/calibration.log").write_bytes(entries.encode(revision))
    expected = pytest.approx(list(1.1 * exported_table(old, "days")["ghi_energy"]), rel=1e-3)
    assert list(exported_table(data, "days")["ghi_energy"]) == expected
    record(data, [entries.fault_entry(MIDSUMMER + 2 * DAY, "silent")])
    assert [day["ghi_energy"] for day in stored(data, "days")] == expected


def test_a_bad_bit_in_the_releases_calibrations_does_not_take_them_out(old, released, tmp_path):
    data = shutil.copytree(old, tmp_path / "data")
    (tmp_path / "c.toml").write_text("[[calibration]]\nfrom = 2026-06-22\nghi = 1.1\n")
    released.spn1("rebuild", "--data", data, "--config", tmp_path / "c.toml")
    before = stored(data, "minutes")
    flip(data / "raw/calibration.log", -20)
    rebuild(data)
    assert stored(data, "minutes") == before
    assert [finding.partition(":")[0] for finding in verify(data)[0]] == ["calibration.log", "raw"]


def test_the_buoy_under_a_wrong_longitude_is_corrected_beside_a_station(released, start, tmp_path):
    buoy = pd.read_csv(measured("irradiance/spn1_buoy_5s.csv.gz"))
    times = pd.to_datetime(buoy["Time"]).to_numpy("datetime64[s]").astype(int).tolist()
    source = [Entry(times[0], entries.IDENTITY, IDENTITY.replace(b"A106", b"REPLAYED"))]
    values = zip(times, buoy["SPN Total"], buoy["SPN Diffuse"], strict=True)
    source += [Entry(time, entries.REPLY, s_reply(ghi, dhi)) for time, ghi, dhi in values]
    data = record_with(released, tmp_path / "data", source, Site(71, 164), 5)
    right = station(
        tmp_path / "right", [entries.settings_entry(times[0], Settings(Site(71, -164), 5)), *source]
    )
    recording = times[0], times[0] + 4 * DAY
    assert (
        np.nanmax(
            abs(exported_table(data, "minutes")["dni"] - exported_table(right, "minutes")["dni"])
        )
        > 500
    )

    with on_a_port(Instrument(lambda: Light(500, 100))) as port:
        daemon = start(
            "run",
            "--port",
            port,
            "--data",
            data,
            "--lat",
            71,
            "--lon",
            164,
            "--http",
            "127.0.0.1:0",
        )
        health = daemon.url() + "health"
        eventually(lambda: get_json(health)[1]["readings"] > 1)
        succeeds("correct", "site", "--lat", 71, "--lon", -164, "--data", data)
        count = get_json(health)[1]["readings"]
        eventually(lambda: get_json(health)[1]["readings"] > count + 1)
        assert get_json(daemon.url() + "api/station")[1]["longitude"] == -164
        assert daemon.stop() == 0
    assert_same_data(data, right, *recording)
    live = exported_table(data, "samples", recording[1], 2**40)
    assert (np.diff(live["time"]) == 1).all()
    np.testing.assert_allclose(live["zenith"], sun.position(live["time"], 71, -164, np)[0])
    assert verify(data)[0] == []
