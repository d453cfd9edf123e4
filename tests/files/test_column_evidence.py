"""A column is taken for what its name, its unit and its values all say, or not at all."""

import numpy as np
import pandas as pd
import pytest

from spn1.errors import Spn1Error
from spn1.files.reading.columns.units import unit_of
from support.in_process import run
from support.logs import as_csv, read, sky, toa5
from support.processes import SITE

SKY = sky()
LIGHT = {"time": SKY.index, "Global": SKY.ghi, "Diffuse": SKY.dhi}
RANDOM = np.random.default_rng(0)
BEARINGS = RANDOM.uniform(0, 360, 48).round()
BATTERY = (12.6 + 0.001 * SKY.ghi).round(2)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((h, 1) for h in ("G (W/m²)", "G [W m-2]", "G_Wm2", "G (W.m-2)", "G (Watts/meter^2)")),
        *((h, 1) for h in ("G W/mÂ²", "G (W per sq m)", "G (J m-2 s-1)", "G [W m**-2]")),
        *(("G (kW/m2)", 1e3), ("SlrkWm2", 1e3), ("G (mW/cm²)", 10), ("G (mW/m2)", 1e-3)),
        *(("G (MJ/m2/day)", 1e6 / 86400), ("G (kWh/m²/d)", 3.6e6 / 86400), ("G (Wh/m²)", 3600)),
        *(("G (J/cm²)", 1e4), ("G (MJ m-2)", 1e6), ("G (kJ/m^2)", 1e3), ("G (kW h m-2)", 3.6e6)),
        *(("G [J/qcm]", 1e4), ("G (0.1 W/m2)", 0.1), ("G (BTU/h/ft2)", 3.154591)),
        *(("G (cal/cm2)", 41840), ("G (Ly)", 41840), ("G (cal/cm2/min)", 41840 / 60)),
    ],
)
def test_the_spellings_of_a_unit(heading, factor):
    assert unit_of(heading).factor == pytest.approx(factor, rel=1e-5)


@pytest.mark.parametrize("heading", ["G(h)", "Total(1)", "Shadow mask", "Global_A", "SW_IN_F"])
def test_what_is_no_unit(heading):
    assert unit_of(heading) is None


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, BEARINGS) for name in ("Dir", "WDir", "Dir_10m", "Direct (deg)", "Dir (°)")),
        *((name, BEARINGS) for name in ("Vane_Dir", "Dir [degrees]", "Beam_azimuth")),
        ("Direct (klux)", SKY.dni / 10),
        ("Direct_PPFD", 2 * SKY.dni),
        ("Direct", SKY.ghi - SKY.dhi),
        ("Direct (W/m2)", (SKY.ghi - SKY.dhi) * 1.03),
        ("DNI", SKY.ghi - SKY.dhi),
        ("Beam", 100 * SKY.dni),
    ],
)
@pytest.mark.parametrize("site", [{}, {"latitude": None}], ids=["site", "no site"])
def test_what_is_not_dni(tmp_path, name, values, site):
    if site and name == "Direct (W/m2)":
        values = SKY.ghi - SKY.dhi  # without the sun, only equality tells
    assert "dni" not in read(tmp_path, as_csv(**LIGHT, **{name: values}), **site)


@pytest.mark.parametrize("name", ["Dir", "Direct", "DNI", "Beam_roof", "Dir_Avg (W/m2)"])
def test_what_is_dni(tmp_path, name):
    np.testing.assert_array_equal(
        read(tmp_path, as_csv(**LIGHT, **{name: SKY.dni}))["dni"], SKY.dni
    )


def test_a_horizontal_beam_shows_after_a_dark_and_overcast_start(tmp_path):
    light = sky("2025-12-01", 14 * 1440, "1min")
    light.loc[:"2025-12-12", "ghi"] = light["dhi"]
    content = as_csv(
        time=light.index, Total=light.ghi, Diffuse=light.dhi, Direct=light.ghi - light.dhi
    )
    assert "dni" not in read(tmp_path, content)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Diff (Pa)", SKY.dhi),
        ("Diff_hPa", SKY.dhi),
        ("DiffVolt", SKY.dhi),
        ("Diffuse (µmol/m²/s)", SKY.dhi),
        ("Diff (W/m2)", RANDOM.normal(0, 3, 48)),
        ("LW_dif", SKY.dhi),
        ("P_diff", RANDOM.normal(40, 5, 48)),
        ("T_diff", RANDOM.normal(0, 1, 48)),
    ],
)
def test_what_is_not_dhi(tmp_path, name, values):
    assert "dhi" not in read(tmp_path, as_csv(time=SKY.index, ghi=SKY.ghi, **{name: values}))


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("Total", BATTERY, "battery's voltage"),
        ("Total_V", BATTERY, "that of a voltage"),
        ("Global (klux)", SKY.ghi / 9, "illuminance"),
        ("Global", 110 * SKY.ghi, "more than sunlight gives"),
        ("Flow_total", np.arange(48) * 10.0, "do not follow the sun"),
        ("Global (mV)", SKY.ghi / 100, "too little for daylight"),
        ("Global (Wh/m2)", SKY.ghi.groupby(SKY.index.day).cumsum() / 6, "running sum"),
        ("Global (J/yd2)", SKY.ghi, "nothing that we know"),
        ("Total (uE)", SKY.ghi, "photon flux"),
        *((name, SKY.ghi, "Give --column") for name in ("Global_ETR", "Global 30deg South")),
        *((name, SKY.ghi, "Give --column") for name in ("Global Normal", "Total_Generation")),
        ("Solar", SKY.ghi, "neither its name nor a unit"),
    ],
)
def test_what_is_not_ghi(tmp_path, name, values, reason):
    with pytest.raises(Spn1Error, match=reason):
        read(tmp_path, as_csv(time=SKY.index, **{name: values}), label="end")


@pytest.mark.parametrize("name", ["Roof_Total", "Total (mV)", "SW_IN", "Solar (W/m2)", "Global_W"])
def test_ghi_is_found_beside_what_only_looks_like_it(tmp_path, name):
    others = {"Batt_Total": BATTERY, "Rain_Total": 0.0, "SW_OUT (W/m2)": SKY.ghi / 5, "Total_V": 12}
    found = read(tmp_path, as_csv(time=SKY.index, **others, **{name: SKY.ghi}))
    np.testing.assert_array_equal(found["ghi"], SKY.ghi)


@pytest.mark.parametrize(("unit", "joules"), [("Wh/m²", 3600), ("J/cm2", 1e4), ("MJ/m^2", 1e6)])
def test_an_energy_is_divided_by_each_rows_own_interval(tmp_path, unit, joules):
    minutes = np.array([10, 20, 30, 40, 41, 42, 43, 44])
    times = pd.Timestamp("2025-06-21 10:00") + pd.to_timedelta(minutes, "min")
    energies = 300 * 60 * np.diff(minutes, prepend=0) / joules
    content = toa5(["Slr_Tot"], [unit], ["Tot"], zip(times, energies, strict=True))
    found = read(tmp_path, content)
    np.testing.assert_allclose(found["ghi"], 300)
    assert found["period"].tolist() == [600] * 4 + [60] * 4


def test_an_energy_needs_its_label_and_gives_way_to_an_irradiance(tmp_path):
    energy = {"time": SKY.index, "Global sum (MJ/m2)": SKY.ghi * 0.0036}
    with pytest.raises(Spn1Error, match="--label start or end"):
        read(tmp_path, as_csv(**energy))
    np.testing.assert_allclose(read(tmp_path, as_csv(**energy), label="end")["ghi"], SKY.ghi)
    both = read(tmp_path, as_csv(**energy, Global=SKY.ghi / 2), label="end")
    np.testing.assert_allclose(both["ghi"], SKY.ghi / 2)


def test_a_unit_from_the_title_and_globals_unit_for_diffuse(tmp_path):
    title = "# Global = the hour's sum (in J/cm2)\n"
    for dhi in (SKY.dhi * 0.36, (SKY.ghi * 0.9).round()):
        content = title + as_csv(time=SKY.index, Global=SKY.ghi * 0.36, Diffuse=dhi)
        found = read(tmp_path, content, label="end")
        np.testing.assert_allclose(found["ghi"], SKY.ghi)
        np.testing.assert_allclose(found["dhi"], SKY.dhi if dhi.max() < 100 else dhi)


def test_a_few_rows_of_a_battery_under_a_high_sun_are_refused(tmp_path):
    with pytest.raises(Spn1Error, match="battery"):
        read(tmp_path, as_csv(time=SKY.index[9:13], Total=[12.66, 12.67, 12.65, 12.66]))


@pytest.mark.parametrize(
    ("ghi", "dhi", "words"),
    [(SKY.dhi, SKY.ghi, "swapped"), (3.6 * SKY.ghi, 0, "--unit ghi="), (-9999, 0, "no value")],
)
def test_what_is_plainly_named_but_cannot_be_right_gets_a_warning(
    tmp_path, caplog, ghi, dhi, words
):
    (tmp_path / "in.csv").write_text(as_csv(time=SKY.index, ghi=ghi, dhi=dhi))
    run("process", tmp_path / "in.csv", *SITE, "--tz", "UTC", "-o", tmp_path / "out.csv")
    assert words in caplog.text


def test_the_user_states_a_unit_or_overrules_one(tmp_path):
    content = as_csv(time=SKY.index, GS=SKY.ghi * 0.36, **{"Dif (lux)": SKY.dhi})
    options = {"columns": {"ghi": "GS", "dhi": "Dif (lux)"}, "label": "end"}
    with pytest.raises(Spn1Error, match="--unit dhi=UNIT"):
        read(tmp_path, content, **options)
    found = read(tmp_path, content, **options, units={"ghi": "J/cm2", "dhi": "W/m2"})
    np.testing.assert_allclose([found["ghi"], found["dhi"]], [SKY.ghi, SKY.dhi])
    with pytest.raises(Spn1Error, match="a pressure, which ghi cannot be"):
        read(tmp_path, content, units={"ghi": "hPa"})


def test_days_of_an_energy_without_its_unit_get_a_warning(tmp_path, caplog):
    light = sky(periods=5 * 144, freq="10min")
    (tmp_path / "in.csv").write_text(as_csv(time=light.index, Global=light.ghi * 0.06))
    run("process", tmp_path / "in.csv", *SITE, "--tz", "UTC", "-o", tmp_path / "out.csv")
    assert "--unit ghi=J/cm2" in caplog.text


@pytest.mark.parametrize(
    ("name", "unit", "value", "role", "expected"),
    [
        ("RH", "1", 0.62, "relative_humidity", 62),
        ("RH", "", 0.62, "relative_humidity", 62),
        ("RH", "1", 62, "relative_humidity", 62),
        ("RH(1)", "%", 62, "relative_humidity", 62),
        ("Humidity", "g/m3", 9, "relative_humidity", None),
        ("Enclosure_RH", "%", 20, "relative_humidity", None),
        ("AirTemp", "", 293.15, "temp_air", 20),
        ("AirTemp", "Deg F", 68, "temp_air", 20),
        ("AirTemp", "degrees", 20, "temp_air", 20),
        ("AirTemp", "", 85, "temp_air", None),
        ("PW", "kg m-2", 14, "precipitable_water", 1.4),
        ("PW", "", 25, "precipitable_water", None),
        ("Sun", "", 1, "sunshine", 1),
        ("Sun", "hrs", 1, "sunshine", None),
        ("Sunshine", "", 60, "sunshine", None),
        ("Sun_x", "", 0.4, "sunshine", None),
        ("Power", "kW", 9.999, "power", 9999),
        ("Power", "W", 6999, "power", 6999),
        ("Power", "Volts", 12, "power", None),
    ],
)
def test_the_other_quantities(tmp_path, name, unit, value, role, expected):
    rows = [(time, ghi, value) for time, ghi in SKY.ghi.items()]
    found = read(tmp_path, toa5(["Total", name], ["W/m2", unit], ["Smp"] * 2, rows))
    if expected is None:
        assert role not in found
    else:
        np.testing.assert_allclose(found[role], expected)


@pytest.mark.parametrize("code", [9999, -9999, 6999, -99, 9999.9, 99999, -99.99, 9.96921e36])
def test_a_loggers_code_is_missing(tmp_path, code):
    found = read(tmp_path, as_csv(time=SKY.index, Total=SKY.ghi.mask(SKY.index.hour == 9, code)))
    np.testing.assert_array_equal(np.isnan(found["ghi"]), SKY.index.hour == 9)


def test_a_refusal_lists_the_likeliest_first_and_says_how_many_there_are(tmp_path):
    soil = {f"probe {number}": 12.0 for number in range(60)}
    content = as_csv(time=SKY.index, **soil, K1=SKY.ghi, **{"ch7 (W/m2)": SKY.ghi, "p (hPa)": 990})
    with pytest.raises(Spn1Error, match=r"20 of its 64 columns are 'ch7 \(W/m2\)', 'K1', 'probe"):
        read(tmp_path, content)
