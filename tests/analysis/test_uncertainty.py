"""The 90% interval as users get it: from the API, in files and in the stream's documents."""

import logging
import subprocess

import netCDF4
import numpy as np
import pandas as pd
import pytest

from spn1 import api
from spn1.config import Config
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.record import Files
from spn1.journal.entries import to_json
from spn1.spectrum.intervals import half_widths
from spn1.stream.documents import sample_document
from spn1.stream.station_spectra import Spectra
from spn1.table import joined
from spn1_logger.dates import iso_time
from support.in_process import run
from support.outside import measured, program
from support.stations import MIDSUMMER, NOON, s_reply, sample_of

PLACE = {"latitude": 55.791, "longitude": 12.525}
SITE = ("--lat", 55.791, "--lon", 12.525)
QUANTITIES = ("par", "ppfd", "illuminance", "uva", "ape", "mismatch")
EVENING, NIGHT = MIDSUMMER + 19 * 3600, MIDSUMMER + 23 * 3600
ROWS = ((NOON, 800, 150), (NOON + 1, 200, 200), (EVENING, 60, 30), (NIGHT, 0, 0))


def estimated(time=NOON, ghi=800, dhi=150, **more):
    return api.estimate_spectra(np.atleast_1d(time), ghi, dhi, **PLACE, uncertainty=True, **more)


def written(folder, name, *options):
    lines = [f"{iso_time(time)},{ghi},{dhi}" for time, ghi, dhi in ROWS]
    (folder / "in.csv").write_text("\n".join(["time,ghi,dhi", *lines, ""]))
    run("spectrum", folder / "in.csv", *SITE, "--label", "instant", "-o", folder / name, *options)
    return folder / name


def document(time, ghi, dhi, model="allsky", ground=None):
    config = Config({f"site.{key}": value for key, value in PLACE.items()})
    spectra = Spectra(config.overridden({"site.ground": ground}, by_key=True))
    sample = sample_of(s_reply(ghi, dhi), time, config.location())
    return sample_document(sample, spectra, model)


def test_errors_add_in_squares_once_on_the_grid_and_detail_cancels_in_sums():
    errors = [("colour", np.array([4.0, 2, 1, -1])), ("detail", np.array([4.0, 4, 0, 0]))]
    found = half_widths(errors, lambda e: e.reshape(2, 2).mean(axis=1), lambda e: {"par": e.sum()})
    np.testing.assert_array_equal(found["spectrum_uncertainty"], [5, np.nan])
    assert found["par_uncertainty"] == 6


@pytest.mark.parametrize(("model", "ground"), [("allsky", None), ("allsky", "soil"), ("oke", None)])
def test_batch_api_and_stream_agree(tmp_path, model, ground):
    options = ("--uncertainty", "--model", model, *(("--ground", ground) if ground else ()))
    fine = pd.read_csv(written(tmp_path, "fine.csv", *options))
    coarse = pd.read_csv(written(tmp_path, "coarse.csv", *options, "--step-nm", 10))
    found = estimated(*np.array(ROWS).T, model=model, ground=ground)
    shown = (found["wavelength"] >= 350) & (found["wavelength"] <= 1700)
    widths = fine[[f"{nm}_uncertainty" for nm in range(350, 1701)]]
    np.testing.assert_allclose(widths, found["spectrum_uncertainty"][:, shown], atol=1e-6)
    for row, reading in enumerate(ROWS[:3]):
        live = document(*reading, model, ground)["spectrum"]
        for name in (f"{each}_uncertainty" for each in QUANTITIES):
            value = pytest.approx(found[name][row], rel=2e-3, abs=2e-6, nan_ok=True)
            assert fine[name][row] == value and (live["derived"][name] or np.nan) == value
        interval = live["uncertainty"]
        for nm in (350, 500, 760, 940, 1700):
            share = interval["relative"][(nm - interval["start_nm"]) // interval["step_nm"]]
            expected = coarse[f"{nm}_uncertainty"][row] / coarse[str(nm)][row]
            assert share == pytest.approx(expected, abs=1e-3, rel=2e-3)
    assert fine.filter(like="uncertainty").iloc[3].isna().all()


def test_the_interval_adds_under_15_percent_to_a_document():
    for reading in ROWS[:3]:
        whole = document(*reading)
        size, spectrum = len(to_json(whole)), whole["spectrum"]
        del spectrum["uncertainty"]
        for name in QUANTITIES:
            del spectrum["derived"][f"{name}_uncertainty"]
        assert size < 1.15 * len(to_json(whole))


def test_each_half_width_follows_its_quantity_and_nothing_else_changes(tmp_path):
    more = ("--junctions", "triple", "--step-nm", 50)
    plain = pd.read_csv(written(tmp_path, "plain.csv", "--details", *more))
    whole = pd.read_csv(written(tmp_path, "whole.csv", "--uncertainty", *more))
    pd.testing.assert_frame_equal(whole[plain.columns], plain)
    names = list(whole)
    assert not any("uncertainty" in name for name in plain)
    assert names[names.index("1700") + 1] == "350_uncertainty"
    for name in (*QUANTITIES, "current_1", "current_3"):
        assert names[names.index(name) + 1] == f"{name}_uncertainty"
    assert "limiting_junction_uncertainty" not in names
    short = pd.read_csv(written(tmp_path, "short.csv", "--uncertainty", "--derived", *more))
    assert list(short) == [name for name in names if not name[0].isdigit()]
    pd.testing.assert_frame_equal(short, whole[short.columns])


@pytest.mark.parametrize("ending", ["csv", "dat", "parquet", "nc"])
def test_the_reader_takes_the_spectra_and_not_their_half_widths(tmp_path, ending):
    path = written(tmp_path, f"out.{ending}", "--uncertainty")
    record = Files([path], ReadOptions(), wanted=("ghi", "dhi", "spectrum"))
    table, found = joined(list(record.tables())), estimated(*np.array(ROWS).T)
    np.testing.assert_array_equal(record.wavelengths, np.arange(350, 1701))
    np.testing.assert_allclose(table["spectrum"], found["spectrum"][:, 50:1401], atol=1e-6)
    np.testing.assert_array_equal(table["ghi"], [800, 200, 60, 0])


def test_every_format_holds_the_same_half_widths_and_netcdf_is_cf(tmp_path):
    toa5, parquet, nc = (
        written(tmp_path, f"out.{end}", "--uncertainty") for end in ("dat", "parquet", "nc")
    )
    with netCDF4.Dataset(nc) as data:
        assert data["spectrum"].ancillary_variables == "spectrum_uncertainty"
        assert data["ppfd_uncertainty"].units == data["ppfd"].units
        found = [
            data["spectrum_uncertainty"][150, 0],
            pd.read_parquet(parquet)["500_uncertainty"][0],
            pd.read_csv(toa5, skiprows=[0, 2, 3], na_values="NAN")["nm_500_uncertainty"][0],
        ]
    np.testing.assert_allclose(found, estimated()["spectrum_uncertainty"][0, 200], atol=1e-6)
    command = [program("compliance-checker"), "--test", "cf:1.10", "--criteria", "strict", nc]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and "All tests passed" in result.stdout, result.stdout


def test_the_api_writes_the_scalar_half_widths(tmp_path):
    found = estimated()
    columns = {"time": [NOON], **{name: found[name] for name in ("ppfd", "ppfd_uncertainty")}}
    api.write(tmp_path / "out.csv", columns)
    back = pd.read_csv(tmp_path / "out.csv")
    assert back["ppfd_uncertainty"][0] == pytest.approx(found["ppfd_uncertainty"][0], abs=1e-3)
    with pytest.raises(api.Spn1Error, match="spectrum_uncertainty"):
        api.write(tmp_path / "out.csv", {"time": [NOON], "spectrum_uncertainty": [1]})
    assert len(api.estimate_spectra([NOON], 800, 150, **PLACE)) == 5


def test_what_is_assumed_and_a_low_sun_each_widen_it():
    def share(name, ghi=200, dhi=200, **more):
        found = estimated(ghi=ghi, dhi=dhi, **more)
        return found[f"{name}_uncertainty"][0] / found[name][0]

    clear = {"ghi": 800, "dhi": 100}
    assert share("ppfd", **clear) > 1.1 * share("ppfd", **clear, precipitable_water=2)
    assert share("ape") > 1.1 * share("ape", ground="soil")
    assert share("uva", 800, None) > 1.1 * share("uva", **clear)
    assert share("ppfd", 60, 30, time=EVENING) > 1.5 * share("ppfd", **clear)


def test_a_ratio_moves_as_it_does_when_the_error_is_added():
    _, derive = Spectra(Config({f"site.{key}": v for key, v in PLACE.items()})).model()
    found = estimated()
    spectrum = found["spectrum"].astype(float)
    error = spectrum * 1e-3 * 500 / found["wavelength"]
    effects, before, after = (
        derive.effects(spectrum)(error),
        derive(spectrum),
        derive(spectrum + error),
    )
    for name in QUANTITIES:
        assert effects[name] == pytest.approx(after[name] - before[name], rel=0.01)


def test_a_long_mean_keeps_the_error_of_its_steps():
    hour = estimated(NOON - 1800, period=3600, tilt=40)
    instant = estimated(tilt=40)
    for name in ("ppfd_uncertainty", "ape_uncertainty"):
        assert hour[name] == pytest.approx(instant[name], rel=0.03)
    day = estimated([MIDSUMMER, NIGHT + 86400], [330, 0], [70, 0], period=[86400, 3600])
    assert 0.01 < day["ppfd_uncertainty"][0] / day["ppfd"][0] < 0.1
    assert np.isnan(day["ppfd_uncertainty"][1])
    assert np.isnan(estimated(NIGHT, 0, 0)["spectrum_uncertainty"]).all()


def test_an_estimate_of_zero_has_no_half_width_and_the_command_says_so(tmp_path, caplog):
    with caplog.at_level(logging.INFO):
        path = written(tmp_path, "out.csv", "--uncertainty", "--component", "direct")
    rows = pd.read_csv(path)
    assert rows["ppfd"][1] == 0 and rows.filter(like="uncertainty").iloc[1].isna().all()
    assert rows["ppfd_uncertainty"][0] > 0
    assert "no uncertainty for 1," in caplog.text
    assert set(document(NOON, 0, 0)["spectrum"]["uncertainty"]["relative"]) == {None}


@pytest.mark.parametrize("model", ["allsky", "oke", "conversion"])
def test_ppfd_of_held_out_sbdart_skies_is_covered_and_no_more(model):
    skies = pd.read_csv(measured("modelled/sbdart_skies.csv.gz")).iloc[2::3]
    bins = np.arange(410, 700, 20)
    ratios = []
    for elevation, rows in skies.groupby("elevation"):
        truth = rows[[f"global_{nm}" for nm in bins]].to_numpy() @ (20 * bins / 119.627)
        found = api.estimate_spectra(
            pd.to_datetime(rows["time"], utc=True),
            rows["ghi"],
            rows["dhi"],
            latitude=0,
            longitude=0,
            elevation=elevation,
            precipitable_water=rows["precipitable_water"],
            snow=rows["snow"],
            model=model,
            uncertainty=True,
        )
        ratios += [*abs(found["ppfd"] - truth) / found["ppfd_uncertainty"]]
    cover, doubled = (np.mean(np.array(ratios) <= factor) for factor in (1, 2))
    assert 0.85 <= cover <= 0.97 < doubled
