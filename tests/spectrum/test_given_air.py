"""The user's aerosol and ozone, on their way from columns and options to the model."""

import numpy as np
import pandas as pd
import pytest

from spn1 import api
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.stream.documents import sample_document
from spn1.stream.station_spectra import Spectra
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.sample import Meter
from support.in_process import run
from support.stations import MIDSUMMER, s_reply

NOON = MIDSUMMER + 43200
PLACE = {"latitude": 48, "longitude": 0}
SITE = ("--lat", 48, "--lon", 0)


@pytest.fixture
def seen(monkeypatch):
    """The conditions that `allsky` is given."""
    calls, estimate = [], AllSkyEstimator.estimate

    def noting(self, conditions):
        calls.append(conditions)
        return estimate(self, conditions)

    monkeypatch.setattr(AllSkyEstimator, "estimate", noting)
    return calls


def file_with(folder, heading, cells):
    rows = [f"2026-06-21T12:0{i}Z,800,200,{cell}\n" for i, cell in enumerate(cells)]
    (folder / "in.csv").write_text(f"time,ghi,dhi,{heading}\n" + "".join(rows), encoding="utf-8")
    return folder / "in.csv"


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        *((name, 0.2, {"aerosol": 0.2}) for name in ("aod500", "AOD_500nm", "Total_AOD_500nm")),
        *((name, 0.2, {"aerosol": 0.2}) for name in ("aerosol optical depth", "AOT (0.5 µm)")),
        ("AOD_440nm,AOD_500nm,N[AOD_500nm]", "0.3,0.2,4", {"aerosol": 0.2}),
        *((name, 0.2, {}) for name in ("aod550", "AOD (870 nm)", "Fine_Mode_AOD_500nm")),
        *((name, 0.2, {}) for name in ("AOD 0.55um", "Total_AOD_550nm[tau_a]")),
        *((name, 310, {"ozone": 0.31}) for name in ("ozone", "Ozone(Dobson)", "total ozone (DU)")),
        *((name, 0.31, {"ozone": 0.31}) for name in ("ozone", "O3 (atm-cm)")),
        ("O3_DU", 130, {"ozone": 0.13}),
        *((name, 310, {}) for name in ("O3 (ppb)", "ozone_ugm3", "Ozone [µg/m³]", "surface ozone")),
        *(("ozone", cell, {}) for cell in (0.04, 40, 120)),
    ],
)
def test_a_column_is_taken_only_if_it_is_the_quantity(heading, cell, expected, tmp_path):
    table = api.read(file_with(tmp_path, heading, [cell] * 3))
    found = {name: table[name][0] for name in table.keys() - {"time", "ghi", "dhi"}}
    assert found == pytest.approx(expected)


def test_another_wavelength_is_named_whether_it_is_left_or_asked_for(tmp_path, caplog):
    path = file_with(tmp_path, "aod550", [0.2] * 3)
    assert "aerosol" not in api.read(path)
    assert "not taken as aerosol: it is the depth at 550 nm" in caplog.text
    assert "aerosol" in api.read(path, columns={"aerosol": "aod550"})
    assert "although it is the depth at 550 nm" in caplog.text


def test_a_column_comes_before_the_option_which_fills_its_gaps(tmp_path, seen, caplog):
    path = file_with(tmp_path, "aod500", [0.2, "", 0.3, 77, 0.1])
    run("spectrum", path, *SITE, "--aerosol", 0.05, "--ozone", 0.4, "-o", tmp_path / "out.csv")
    assert seen[0].aerosol.tolist() == [0.2, 0.05, 0.3, 0.05, 0.1]
    assert seen[0].ozone.tolist() == [0.4] * 5
    assert "1 value is out of range" in caplog.text


def test_the_api_takes_numbers_and_arrays_and_leaves_the_rest_unknown(seen):
    api.estimate_spectra([NOON, NOON + 1], 800, 200, **PLACE, aerosol=[0.2, np.nan], ozone=0.3)
    api.estimate_spectra([NOON], 800, 200, **PLACE)
    np.testing.assert_array_equal([seen[0].aerosol, seen[0].ozone], [[0.2, np.nan], [0.3, 0.3]])
    assert np.isnan([seen[1].aerosol, seen[1].ozone]).all()


def test_the_stream_takes_the_configurations(seen):
    config = Config({"site.latitude": 48, "site.longitude": 0, "spectrum.aerosol": 0.25})
    sample = Meter(config.settings()).sample(NOON, parse_reading(s_reply(800, 200)))
    sample_document(sample, Spectra(config))
    assert seen[0].aerosol == 0.25 and np.isnan(seen[0].ozone)


@pytest.mark.parametrize(
    ("name", "value"), [("aerosol", -0.1), ("aerosol", np.inf), ("ozone", 300), ("ozone", 0)]
)
def test_impossible_values_are_refused(name, value, tmp_path):
    with pytest.raises(Spn1Error, match=f"{name} must be from"):
        api.estimate_spectra([NOON], 800, 200, **PLACE, **{name: [value]})
    path = file_with(tmp_path, "snow", [0])
    with pytest.raises(Spn1Error, match=f"--{name} must be a number from"):
        run("spectrum", path, *SITE, f"--{name}", value, "-o", tmp_path / "out.csv")


def test_other_models_say_that_they_do_not_use_them(tmp_path, caplog):
    path = file_with(tmp_path, "ozone", [300] * 3)
    run("spectrum", path, *SITE, "--model", "oke", "--aerosol", 0.1, "-o", tmp_path / "out.csv")
    assert "not used by oke, only by allsky: aerosol, ozone" in caplog.text
    api.estimate_spectra([NOON], 800, 200, **PLACE, model="conversion", ozone=0.3)
    assert "not used by conversion, only by allsky: ozone" in caplog.text


@pytest.mark.parametrize("aerosol", [0.3, 1.0, 3.0])
def test_more_aerosol_than_the_beam_allows_gives_no_infrared_beyond_the_suns(aerosol):
    found = api.estimate_spectra(
        np.array(["2025-03-20T06:48"], "datetime64[s]"),  # a sun of 10°
        [150],
        [40],
        latitude=0,
        longitude=0,
        component="direct",
        aerosol=aerosol,
    )
    at_1600 = found["spectrum"][0, abs(found["wavelength"] - 1600) <= 20].mean()
    assert 0.15 < at_1600 < 1.1 * 0.253  # ASTM G173's sun above the air


def test_a_fill_value_is_left_out_of_a_mean(tmp_path, caplog):
    rows = [f"2026-06-21T11:{m:02}Z,800,100,{99.9 if m == 7 else 0.1}" for m in range(60)]
    (tmp_path / "in.csv").write_text("\n".join(["time,ghi,dhi,aerosol", *rows, ""]))
    site = "--lat", 55.8, "--lon", 12.5
    run("process", tmp_path / "in.csv", *site, "--average", "1h", "-o", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["aerosol"].tolist() == [0.1]
    assert "missing" in caplog.text
