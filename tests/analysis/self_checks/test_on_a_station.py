"""The checks as commands, as the daemon's task, and with the corrections that they print."""

import json
import shlex
import shutil
import subprocess
import threading
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

import planted_faults
from spn1.analysis.self_checks import daily
from spn1.analysis.source import Request, Source
from spn1.archive.archiver import rebuild
from spn1.cli.services import published
from spn1.config import Config
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.stream.metrics import metrics_text
from spn1.stream.past import viewer
from spn1.stream.past.viewed_folder import ViewedFolder
from spn1_logger.dates import DAY
from spn1_logger.measurement import quality
from spn1_logger.measurement.settings import Site
from support import skies
from support.broker import Listener, free_port, mosquitto
from support.in_process import run
from support.outside import program
from support.past import viewed
from support.processes import eventually, get_json
from support.served import Served
from support.stations import exported_table, s_reply

SITE = Site(47, 8, 400)
SITE_OPTIONS = "--lat", 47, "--lon", 8, "--elevation", 400


@pytest.fixture(scope="module")
def light():
    return planted_faults.season(SITE, "2026-05-01", 12, cloud=0.3).shaded(200, 6).late(600)


@pytest.fixture(scope="module")
def recorded(light, tmp_path_factory):
    data = tmp_path_factory.mktemp("faulty") / "data"
    frame = pd.DataFrame(light.rows, pd.to_datetime(light.rows["time"] + 30, unit="s", utc=True))
    skies.recorded(data, frame, SITE)
    rebuild(data)
    return data


@pytest.fixture
def data(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "data")


@pytest.fixture
def file(light, tmp_path):
    frame = pd.DataFrame(light.rows).round(1)
    frame.assign(time=pd.to_datetime(frame["time"], unit="s", utc=True)).to_csv(
        tmp_path / "roof.csv", index=False
    )
    return tmp_path / "roof.csv"


def checked(capsys, *arguments):
    capsys.readouterr()
    run("check", *arguments, "--json")
    return json.loads(capsys.readouterr().out)


def test_the_printed_corrections_mend_what_was_found(data, capsys):
    for name in ("clock", "horizon"):
        found = checked(capsys, name, data)
        assert found["verdict"] == "fail"
        run(*shlex.split(*found["commands"])[1:])
        assert checked(capsys, name, data)["verdict"] == "pass"

    for kind in ("minutes", "samples"):
        rows = exported_table(data, kind)
        is_flagged = rows["qc_failed"] & quality.SHADOW > 0
        assert is_flagged[abs(rows["azimuth"] - 203) < 3].all()
        assert not is_flagged[abs(rows["azimuth"] - 203) > 6].any()
        assert not (rows["qc_untested"] & quality.SHADOW).any()
    run("correct", "undo", "--data", data)
    assert not (exported_table(data, "minutes")["qc_failed"] & quality.SHADOW).any()


def test_the_printed_command_for_a_file_runs_as_it_stands(file, capsys, monkeypatch):
    monkeypatch.chdir(file.parent)
    file.rename("my roof.csv")
    found = checked(capsys, "horizon", "my roof.csv", *SITE_OPTIONS, "--label", "start")
    (words,) = map(shlex.split, found["commands"])
    assert words[words.index("--label") + 1] == "start"
    run(*words[1:])
    assert pd.read_csv("flagged.csv")["qc_failed"].str.contains("shadow", na=False).any()


def test_a_files_shadow_is_flagged_by_process(file, tmp_path):
    run("process", file, *SITE_OPTIONS, "--shadow", "350:100:20", "-o", tmp_path / "out.csv")
    rows = pd.read_csv(tmp_path / "out.csv", keep_default_na=False)
    is_behind = (rows["azimuth"] <= 100) & rows["zenith"].between(70, 90, "left")
    assert rows["qc_failed"].str.contains("shadow").equals(is_behind)


@pytest.mark.parametrize("text", ["200", "200:206:0", "200:400:10", "5:5:10", "nan:1:1", "a:b:c"])
def test_a_shadow_that_cannot_be_is_refused(text, tmp_path):
    with pytest.raises(Spn1Error, match="shadow"):
        run("process", "roof.csv", *SITE_OPTIONS, "--shadow", text, "-o", tmp_path / "out.csv")


def test_a_file_takes_its_cleanings_from_the_command_line_and_every_check_draws(file, capsys):
    for name in ("clock", "level", "horizon", "soiling"):
        plot = file.with_name(f"{name}.png")
        cleaning = ("--cleaning", "2026-05-07") if name == "soiling" else ()
        found = checked(capsys, name, file, *SITE_OPTIONS, *cleaning, "--plot", plot)
        assert plot.stat().st_size > 10_000
    assert [step["time"] for step in found["steps"]] == ["2026-05-07T00:00:00Z"]


def test_the_report_has_the_findings_and_their_commands(recorded, tmp_path, capsys):
    run("report", recorded, "-o", tmp_path / "report.html")
    assert "\n      spn1 correct clock --shift -6" in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<code>spn1 correct shadow --azimuth-from 199" in page


def viewed_checks(view):
    return eventually(lambda: get_json(view.url + "api/checks")[1])["checks"]


def test_view_checks_a_folder_as_the_command_does_and_again_after_a_correction(
    data, monkeypatch, capsys
):
    monkeypatch.setattr(viewer, "LOOK_SECONDS", 0.1)
    with viewed(data) as view:
        for name in ("clock", "horizon"):
            shown, by_command = viewed_checks(view)[name], checked(capsys, name, data)
            assert shown["verdict"] == "fail"
            assert shown["summary"] == by_command["summary"]
            assert shown["commands"] == by_command["commands"]
        run(*shlex.split(*shown["commands"])[1:])
        eventually(lambda: viewed_checks(view)["horizon"]["verdict"] == "pass")


def test_a_day_that_a_clocks_offset_puts_beyond_a_viewed_folder_is_empty(recorded):
    series, _ = ViewedFolder(Source(Request([recorded])), recorded).series()
    for start in (series.start - 2 * DAY, series.end + DAY):
        assert np.isnan(series.rows(start, start + DAY).ghi).all()


def test_view_checks_a_file(file):
    site = {"site.latitude": 47, "site.longitude": 8, "site.elevation": 400}
    with viewed(file, values=site) as view:
        assert viewed_checks(view)["clock"]["offset_seconds"] == pytest.approx(600, abs=90)


@contextmanager
def running(data, port):
    site = {"site.latitude": 47, "site.longitude": 8, "site.elevation": 400}
    config = Config({**site, "mqtt.broker": f"mqtt://127.0.0.1:{port}", "mqtt.topic": "spn1/roof"})
    fed = Served(None, Live(config.settings()))
    arguments = data, fed.live, iter(fed.entries.get, None), threading.Event()
    tasks = {"more_tasks": [daily.daily_checks(data, fed.live)]}
    thread = threading.Thread(target=run_station, args=arguments, kwargs=tasks)
    with published(config, data, fed.live):
        thread.start()
        try:
            yield fed
        finally:
            fed.entries.put(None)
            thread.join()


def test_the_daemon_publishes_its_findings_and_checks_again_after_a_correction(
    data, light, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(daily, "LOOK_SECONDS", 0.1)
    monkeypatch.setattr(daily, "SETTLE_SECONDS", 0.3)
    by_command, port = checked(capsys, "clock", data), free_port()
    last = int(light.rows["time"][-1])
    with mosquitto(tmp_path, port), running(data, port) as fed:
        fed.reply(last + 120, s_reply(0, 0))
        checks = eventually(lambda: fed.live.findings)["checks"]
        assert checks["clock"]["offset_seconds"] == by_command["offset_seconds"]
        assert not fed.live.problems  # a finding is not a failure of the station

        metrics = metrics_text(fed.live, data)
        assert 'spn1_check_verdict{check="horizon",verdict="fail"} 1\n' in metrics
        assert f"spn1_clock_offset_seconds {by_command['offset_seconds']}\n" in metrics
        assert 'spn1_tilt_degrees{towards="north"}' not in metrics
        subprocess.run(
            [program("promtool"), "check", "metrics"], input=metrics.encode(), check=True
        )

        with Listener(port) as listener:  # which may come after the message, since it is retained
            eventually(lambda: listener.of("checks"))
            assert listener.of("checks")[0]["checks"] == checks
            run(*shlex.split(*checks["horizon"]["commands"])[1:])
            noon = last + 12 * 3600 + 8 * 60  # with the sun behind the mast
            fed.feed(Entry(noon + s, entries.REPLY, s_reply(90, 90)) for s in range(3))
            assert np.isclose(fed.live.latest.azimuth, 203, atol=3)
            assert fed.live.latest.qc_failed & quality.SHADOW
            eventually(lambda: listener.of("checks")[-1]["checks"]["horizon"]["verdict"] == "pass")
