"""Every figure of `spn1 pv`, against Konnai's equations worked out with pvlib and pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1 import api
from spn1.analysis.pv import days, light, modules
from spn1.analysis.pv.study import study
from spn1.errors import Spn1Error
from spn1.processing.irradiance import processed
from spn1.spectrum.planes import Plane
from spn1.spectrum.view import View
from spn1.table import take
from spn1.table.calendar import UTC
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Settings, Site

SITE = Site(35.7, 15.0, 40.0)
MODULE = modules.Module("Roof", 1.9, 20.0, -1.5, -0.4, 0.03, 350, 1150)
TIMES = pd.date_range("2026-03-26 00:30", periods=12 * 24, freq="h", tz="UTC")
SUN = pvlib.solarposition.get_solarposition(TIMES, SITE.latitude, SITE.longitude)
ABOVE = pvlib.irradiance.get_extra_radiation(TIMES, 1370, "asce") * np.cos(
    np.radians(SUN.zenith)
).clip(0)
CLEARNESS = np.array([0.7, 0.2, 0.55, 0.3, 0.75, 0.45, 0.15, 0.65, 0.35, 0.6, 0.25, 0.5])
HOURS = pd.DataFrame({"ghi": ABOVE * CLEARNESS.repeat(24)})
HOURS["dhi"] = pvlib.irradiance.erbs(HOURS.ghi, SUN.zenith, TIMES)["dhi"]
HOURS["poa_global"] = 1.1 * HOURS.ghi
HOURS["temp_cell"] = 12 + HOURS.ghi / 25
# PVWatts, for a module with MODULE's efficiency on each day.
WATTS = pvlib.pvsystem.pvwatts_dc(
    HOURS.poa_global, HOURS.temp_cell, 19 * (20 - 1.5 * CLEARNESS.repeat(24)), -0.004
)


def table_of(frame):
    rows = {name: values.to_numpy() for name, values in frame.items()}
    return processed(rows | {"time": frame.index.as_unit("s").asi8}, SITE)


def studied(frame, module=MODULE):
    return study(table_of(frame), Settings(SITE), View(), module)


def daily(values):
    return values.resample("D").sum().to_numpy()


def rate(values):
    dull, clear = np.polyval(np.polyfit(CLEARNESS, values, 1), [0.2, 0.6])
    return 100 * (dull - clear) / clear


def test_each_days_figures():
    result = studied(HOURS.assign(power=0.98 * WATTS))
    found, e = pd.DataFrame(result.tables["days"]), HOURS.poa_global / 1000
    dimmed = (e * (1 + 0.03 * np.log(e.where(e > 0)))).fillna(0)
    warmed = pvlib.pvsystem.pvwatts_dc(1000 * dimmed, HOURS.temp_cell, 1, -0.004)
    expected = {
        "ghi_energy": daily(HOURS.ghi) / 1000,
        "plane_energy": daily(e),
        "weighted_irradiance": 1000 * daily(e * e) / daily(e),  # equation 7
        "weighted_temp_cell": daily(e * HOURS.temp_cell) / daily(e),
        "v_e": daily(dimmed) / daily(e),
        "v_t": daily(warmed) / daily(dimmed),
        "measured_kwh": 0.98 * daily(WATTS) / 1000,
        "measured_efficiency_25": 0.98 * (20 - 1.5 * CLEARNESS),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-6, err_msg=name)
    assert list(found["date"]) == list(TIMES[::24].strftime("%Y-%m-%d"))
    np.testing.assert_allclose(found["coverage"], 1, atol=0.006)
    np.testing.assert_allclose(found["clearness_index"], CLEARNESS, rtol=0.015)
    np.testing.assert_allclose(found["yield_kwh"], daily(WATTS) / 1000, rtol=1e-3)
    np.testing.assert_allclose(found["efficiency_percent"], daily(WATTS) / daily(e) / 19, rtol=1e-3)

    figures = result.figures
    assert result.verdict == "pass" and figures["complete_days"] == 12 and not result.advice
    assert figures["yield_kwh"] == pytest.approx(WATTS.sum() / 1000, rel=1e-3)
    assert figures["accuracy_percent"] == pytest.approx(100 / 0.98 - 100, abs=0.1)
    assert figures["d_eta_percent"] == pytest.approx(100 * 0.6 / 19.1)
    assert list(figures["fit"].values()) == pytest.approx([19.6, -1.47, 0, 0], abs=0.03)
    assert figures["ratio_falls_as_in_paper"] and not any("gaps" in w for w in result.warnings)
    names = "v_e", "v_t", "v_s", "spectral_ratio", "channel_ratio"
    for name, effect in zip(names, result.tables["effects"], strict=False):
        assert effect["mean"] == pytest.approx(found[name].mean())
        assert effect["rate_of_change_percent"] == pytest.approx(rate(found[name]), abs=0.11)
    for letter in "ets":
        assert figures[f"d_{letter}_percent"] == pytest.approx(rate(found[f"v_{letter}"]), rel=0.02)
    sums = found[["ghi_energy", "plane_energy", "yield_kwh"]]
    assert result.tables["months"] == [
        pytest.approx({"month": "2026-03", "days": 6, **sums[:6].sum()}),
        pytest.approx({"month": "2026-04", "days": 6, **sums[6:].sum()}),
    ]
    assert result.tables["years"] == [pytest.approx({"year": "2026", "days": 12, **sums.sum()})]


@pytest.mark.parametrize(
    ("power", "verdict"),
    [
        (None, ""),
        (np.nan, ""),
        (0.0, "inconclusive"),
        (WATTS.where(TIMES.hour < 11), "inconclusive"),
        (WATTS / 1.045, "pass"),
        (WATTS / 1.055, "fail"),
        (WATTS / 0.945, "fail"),
    ],
)
def test_a_verdict_needs_a_comparison(power, verdict):
    result = studied(HOURS if power is None else HOURS.assign(power=power))
    assert result.verdict == verdict
    assert ("accuracy_percent" in result.figures) == (verdict in ("pass", "fail"))
    assert ("does not describe" in result.advice) == (verdict == "fail")


def test_the_fit_is_scored_on_the_days_that_it_did_not_see():
    odd = np.arange(12).repeat(24) % 2
    fit = studied(HOURS.assign(power=WATTS * np.where(odd, 0.8, 1))).figures["fit"]
    assert fit["held_out_accuracy_percent"] == pytest.approx(25, abs=0.05)


def test_trends_need_ten_complete_days_both_dull_and_clear():
    assert "effects" in studied(HOURS[: 10 * 24]).tables
    gap = studied(HOURS[: 10 * 24].drop(TIMES[[10, 11]]))
    assert gap.verdict == "inconclusive" and gap.figures["complete_days"] == 9
    assert "1 day has gaps" in gap.warnings[-1]
    first = gap.tables["days"][0]
    assert first["coverage"] == pytest.approx(1 - ABOVE[10:12].sum() / ABOVE[:24].sum(), rel=0.015)
    assert first["clearness_index"] == pytest.approx(0.7, rel=0.003)
    alike = studied(HOURS.assign(ghi=ABOVE * np.where(TIMES.day == 1, 0.04, 0.5)))
    assert alike.verdict == "inconclusive" and alike.figures["complete_days"] == 11
    assert studied(HOURS[:3]).summary == "There is no reading by daylight."
    with pytest.raises(Spn1Error, match="hourly"):
        studied(HOURS[::2])


def test_a_short_gap_in_the_output_is_filled_by_the_days_efficiency():
    first = studied(HOURS.assign(power=WATTS.mask(TIMES.hour == 5))[:24]).tables["days"][0]
    seen = TIMES[:24].hour != 5
    efficiency = WATTS[:24][seen].sum() / HOURS.poa_global[:24][seen].sum()
    assert first["measured_kwh"] == pytest.approx(efficiency * HOURS.poa_global[:24].sum() / 1000)
    assert first["measured_efficiency_25"] == pytest.approx(20 - 1.5 * CLEARNESS[0])


@pytest.mark.parametrize(
    ("module", "last_channels"),
    [
        (modules.PRESETS["polycrystalline"], (1, 0.561)),
        (modules.PRESETS["amorphous"], (0.849, 0)),
        (MODULE, None),
    ],
)
def test_the_shares_of_the_spectrum(module, last_channels):
    frame = HOURS[["ghi", "dhi"]].iloc[[7, 11, 35]]
    place = {"latitude": SITE.latitude, "longitude": SITE.longitude, "elevation": SITE.elevation}
    made = api.estimate_spectra(frame.index, frame.ghi, frame.dhi, tilt=30, **place)
    nm = made["wavelength"]
    spectra = pd.DataFrame(made["spectrum"].astype(float), columns=nm)
    standard = pvlib.spectrum.get_reference_spectra(nm)[["global"]].T

    def share(low, high, of=spectra):
        part = of.loc[:, low:high]
        return np.trapezoid(part, part.columns) / np.trapezoid(of, nm)

    edges = [(305, 395), (395, 495), (495, 590), (590, 695), (695, 850), (850, 2800)]
    if last_channels:  # equation 11
        weights = [1, 1, 1, 1, *last_channels]
    else:
        ends = share(350, 395, standard), share(850, 1150, standard)
        weights = [
            ends[0] / share(*edges[0], standard),
            1,
            1,
            1,
            1,
            ends[1] / share(*edges[5], standard),
        ]
    expected = {
        "spectral_ratio": share(module.band_from, module.band_to),
        "channel_ratio": sum(w * share(*edge) for w, edge in zip(weights, edges, strict=True)),
        "ratio_polycrystalline": share(305, 1212),
        "ratio_amorphous": share(305, 819),
    }
    if module.response == "silicon":
        response = pvlib.spectrum.get_example_spectral_response()
        expected["spectral_gain"] = pvlib.spectrum.calc_spectral_mismatch_field(response, spectra)
    found, _ = light.on_module(
        table_of(frame), Settings(SITE), View("global", Plane(30, 180)), module
    )
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-4, err_msg=name)


def test_the_spectrums_effect_is_weighted_by_the_output():
    rows = take(table_of(HOURS), np.array([7, 11]))
    rows, _ = light.on_module(rows, Settings(SITE), View(), MODULE)
    rows |= {"spectral_gain": np.array([1.2, 0.9]), "spectral_ratio": np.array([0.8, 0.7])}
    found = days.by_day(rows, np.full(2, 0.5), SITE, replace(MODULE, low_light=0), UTC)
    watts = pvlib.pvsystem.pvwatts_dc(rows["poa_global"], rows["temp_cell"], 1, -0.004)
    assert found["v_s"] == pytest.approx(np.average([1.2, 0.9], weights=watts))
    assert found["spectral_ratio"] == pytest.approx(
        np.average([0.8, 0.7], weights=rows["poa_global"])
    )
    assert found["plane_energy"] == pytest.approx(rows["poa_global"].sum() / 2000)
    assert found["time"] == TIMES[0].timestamp() // DAY * DAY


def test_what_is_not_soundly_measured_is_modelled_and_said_to_be():
    frame = HOURS.iloc[9:13].assign(
        poa_global=[-10, 2500, -10.5, 2500.5],
        temp_air=[-90.5, 60.5, -90, 60],
        temp_cell=[-90, 130, -90.5, 130.5],
        dhi=[-10, 2500, -10.5, 2500.5],
    )
    settings = Settings(SITE, temp_air=tuple(range(1, 13)))
    found, sources = light.on_module(table_of(frame), settings, View(), MODULE)
    ghi = frame.ghi.to_numpy()
    np.testing.assert_allclose(found["poa_global"], [0, 2500, *ghi[2:]])
    np.testing.assert_allclose(
        found["temp_cell"], [-90, 130, *pvlib.temperature.faiman(ghi[2:], np.array([-90, 60]))]
    )
    assert [sources[name][:15] for name in frame if name != "ghi"] == ["measured in 50%"] * 4
    assumed = table_of(frame[["ghi", "dhi"]].assign(temp_air=30.0)) | {
        "water_vapour": np.full(4, "assumed")
    }
    found, sources = light.on_module(assumed, settings, View(), MODULE)
    np.testing.assert_allclose(found["temp_cell"], pvlib.temperature.faiman(ghi, 3))  # March's
    assert sources["temp_air"] == "assumed"


def test_a_module_comes_back_from_its_file(tmp_path):
    modules.save(MODULE, tmp_path / "m.toml")
    assert modules.module_named(str(tmp_path / "m.toml")) == MODULE
    (tmp_path / "m.toml").write_text("[module]\narea = 1\nefficiency = 9\nresponse = 'sr.csv'")
    expected = modules.Module("m", 1, 9, response=str(tmp_path.resolve() / "sr.csv"))
    assert modules.module_named(str(tmp_path / "m.toml")) == expected
    assert modules.module_named("amorphous").area == 0.494
    modules.save(replace(MODULE, band_to=350), tmp_path / "m.toml")
    with pytest.raises(Spn1Error, match="below band_to"):
        modules.module_named(str(tmp_path / "m.toml"))


def test_the_summary_and_notes_give_the_figures():
    rows, view = table_of(HOURS.assign(power=WATTS / 1.02)), View("global", Plane(30, 170))
    result = study(rows, Settings(SITE), view, replace(MODULE, area=0.019))
    start = "The module “Roof” of 0.019 m², tilted 30° towards 170°, would yield "
    assert result.summary.startswith(start + f"{WATTS.sum() / 1e5:.3f}")
    assert f"from {HOURS.poa_global.sum() / 1000:.2f} kWh/m² on 12 days" in result.summary
    for words in ("differs by 3.1%", "as Konnai et al.", "-99.0% from", "+0.0% off"):
        assert words in result.summary.replace("-0.0", "+0.0")
    assert result.warnings == ["spectrum is modelled (allsky)."]
    plain = studied(HOURS[:24])
    assert "lying flat" in plain.summary and "no measured output" in plain.summary
    assert not {"time", "measured_kwh", "ratio_amorphous"} & plain.tables["days"][0].keys()


def test_a_small_module_is_compared_too():
    small = studied(HOURS.assign(power=WATTS / 1000), replace(MODULE, area=0.0019))
    assert small.verdict == "pass" and abs(small.figures["accuracy_percent"]) < 0.1


def test_only_light_with_the_sun_up_counts():
    times = pd.date_range("2026-03-26 16:30", "2026-03-26 17:30", freq="min", tz="UTC")
    up = pvlib.solarposition.get_solarposition(times, SITE.latitude, SITE.longitude).zenith < 90
    ghi = pd.Series(np.where(np.arange(61) < 10, -2, 0.5), times)
    (day,) = studied(pd.DataFrame({"ghi": ghi, "dhi": ghi})).tables["days"]
    assert day["ghi_energy"] == pytest.approx(ghi[up].clip(0).sum() / 60_000, rel=0.02)
    assert 0.7 < day["spectral_ratio"] < 1


def test_a_day_without_light_or_efficiency_has_no_ratios():
    (day,) = studied(0 * HOURS[:24]).tables["days"]
    assert day["yield_kwh"] == 0 and "v_e" not in day
    assert np.isnan(modules.rate_of_change(0.0, 0.0))


def test_a_module_needs_only_its_area_and_efficiency(tmp_path):
    (tmp_path / "m.toml").write_text("[module]\narea = 2\nefficiency = 9")
    assert modules.module_named(str(tmp_path / "m.toml")) == modules.Module("m", 2, 9)


def test_a_response_beyond_1700_nm_where_the_steps_are_wider(tmp_path):
    (tmp_path / "sr.csv").write_text("nm,sr\n1000,1\n2400,1\n")
    frame, module = (
        HOURS[["ghi", "dhi"]].iloc[[11]],
        replace(MODULE, response=str(tmp_path / "sr.csv")),
    )
    place = {"latitude": SITE.latitude, "longitude": SITE.longitude, "elevation": SITE.elevation}
    made = api.estimate_spectra(frame.index, frame.ghi, frame.dhi, **place)
    spectrum = pd.Series(made["spectrum"][0].astype(float), made["wavelength"])
    expected = pvlib.spectrum.calc_spectral_mismatch_field(pd.Series(1.0, [1000, 2400]), spectrum)
    found, _ = light.on_module(table_of(frame), Settings(SITE), View(), module)
    assert found["spectral_gain"] == pytest.approx(expected, rel=1e-4)
