"""The water over a site, from WRF and from tables, against masses that are worked out here."""

import netCDF4
import numpy as np
import pytest

from spn1.cloud import forecast
from spn1.cloud.profiles import read_profiles, report_ice
from spn1.cloud.rain import rain_depth
from spn1.cloud.wrf import read_wrf
from spn1.errors import Spn1Error
from spn1.files.reading.read_options import ReadOptions
from spn1_logger.measurement.settings import Site
from support.stations import MIDSUMMER
from support.wrf_files import LATITUDES, LEVELS, LONGITUDES, air_by_level, write_wrf

LHASA = Site(29.6, 91.1)
AIR = air_by_level()


@pytest.fixture
def wrf(tmp_path):
    return lambda site=LHASA, **made: read_wrf(write_wrf(tmp_path / "wrfout", **made), site)


@pytest.fixture
def profile(tmp_path):
    def read(*rows, more="", options=None):
        header = ",".join(filter(None, ["base_m,top_m,mixing_ratio", more]))
        (tmp_path / "p.csv").write_text("\n".join([header, *rows, ""]))
        return read_profiles(tmp_path / "p.csv", options)

    return read


@pytest.mark.parametrize("mm_per_hour", [1, 25])
def test_rain_against_an_integral_over_marshall_and_palmers_drops(mm_per_hour):
    diameter = np.linspace(0, 0.012, 5000)
    drops = 8e6 * np.exp(-4100 * mm_per_hour**-0.21 * diameter)
    water = np.trapezoid(1000 * np.pi / 6 * diameter**3 * drops, diameter)
    extinction = np.trapezoid(2 * np.pi / 4 * diameter**2 * drops, diameter)
    assert rain_depth(700 * water, 700) == pytest.approx(700 * extinction, rel=1e-4)


@pytest.mark.parametrize(
    ("variable", "column"),
    [
        ("QCLOUD", "water_path"),
        ("QRAIN", "rain_path"),
        *((name, "ice_path") for name in ("QICE", "QICE2", "QSNOW", "QGRAUP", "QHAIL")),
    ],
)
def test_each_of_wrfs_hydrometeors_is_weighed(wrf, caplog, variable, column):
    found = wrf(**{variable: {2: 1e-3, 7: 4e-4, 9: -1e-9}})
    assert list(found["time"]) == [MIDSUMMER + 5 * 3600, MIDSUMMER + 6 * 3600]
    for name in ("water_path", "rain_path", "ice_path"):
        mass = (1e-3 * AIR[2] + 4e-4 * AIR[7]) * (name == column)
        np.testing.assert_allclose(found[name], [0, mass], rtol=2e-4)
    depth = rain_depth(AIR[[2, 7]] * [1e-3, 4e-4], 400).sum() * (variable == "QRAIN")
    np.testing.assert_allclose(found["rain_depth"], [0, depth], rtol=2e-4)
    assert not caplog.text


@pytest.mark.parametrize(("without", "moist"), [((), 1 + 0.02 * 461.6 / 287), (["T"], 1.02)])
def test_vapour_takes_the_place_of_dry_air(wrf, without, moist):
    found = wrf(QVAPOR={3: 0.02}, without=without)
    centimetres = 0.02 * AIR[3] / moist / 10
    np.testing.assert_allclose(found["precipitable_water"], [0, centimetres], rtol=6e-4)


@pytest.mark.parametrize("without", [(), ["T"]])
@pytest.mark.parametrize("kelvin", [272, 274])
def test_the_simple_ice_scheme_keeps_its_ice_among_the_water(wrf, kelvin, without):
    found = wrf(QCLOUD={5: 1e-4}, QRAIN={5: 3e-4}, kelvin=kelvin, physics=3, without=without)
    shares = [0, 0, 4e-4] if kelvin < 273 else [1e-4, 3e-4, 0]
    np.testing.assert_allclose(
        [found[name][1] for name in ("water_path", "rain_path", "ice_path")],
        np.multiply(shares, air_by_level(0, kelvin)[5]),
        rtol=1e-3,
    )


def test_the_terrain_and_its_snow(wrf):
    found = wrf(terrain=3650, HGT=3700, SNOWC=0.7, QCLOUD={0: 1e-4})
    assert list(found["terrain"]) == [3650, 3700] and list(found["snow"]) == [0, 1]
    assert found["water_path"][1] == pytest.approx(1e-4 * air_by_level(3650)[0], rel=2e-4)
    assert list(wrf(SNOWC=0.3)["snow"]) == [0, 0]
    assert wrf(terrain=3650, without=["HGT"])["terrain"] == pytest.approx(3650)


@pytest.mark.parametrize(
    ("terrain", "given", "expected", "told"),
    [
        ([3650, 3660, 4000], None, 3660, "taken to be at 3660 m"),
        ([3650, np.nan], 0.0, 0, "the model's ground at 3650 m"),
        ([3650], 3350.0, 3350, ""),
        ([np.nan], None, 0, "sea level"),
        ([np.nan], 900.0, 900, ""),
    ],
)
def test_the_elevation_is_the_users_or_else_the_models(caplog, terrain, given, expected, told):
    caplog.set_level("INFO")
    assert forecast.elevation_for({"terrain": np.array(terrain, float)}, given) == expected
    assert told in caplog.text and bool(told) == bool(caplog.text)


def test_a_column_that_ends_among_the_clouds_is_told(wrf, caplog):
    wrf(levels=LEVELS // 2)
    assert f"ends at {1000 * np.exp(-9.81 * 7800 / 287 / 280):.0f} hPa" in caplog.text


@pytest.mark.parametrize(
    ("made", "message"),
    [
        ({"QRAIN": {1: 0.3}}, "step 2, QRAIN"),
        ({"QGRAUP": {1: np.nan}}, "step 2, QGRAUP"),
        ({"QCLOUD": {1: -1e-4}}, "step 2, QCLOUD"),
        ({"QVAPOR": {1: 8}}, "step 2, QVAPOR"),
        ({"terrain": -3000}, "step 1, the pressures"),
        ({"without": ["QCLOUD"]}, "lacks QCLOUD"),
    ],
)
def test_unsound_wrf_output_is_refused(wrf, made, message):
    with pytest.raises(Spn1Error, match=message):
        wrf(**made)


def test_the_nearest_cell_and_the_edge_of_the_grid(wrf):
    places = {(29.64, 91.14): 1, (29.56, 91.06): 1, (29.66, 91.1): 0, (29.6, 91.04): 0}
    places |= {(29.455, 90.855): 0, (29.745, 91.245): 0}  # in the corner cells
    for place, is_cloudy in places.items():
        assert wrf(Site(*place), QCLOUD={1: 1e-4})["water_path"].any() == is_cloudy
    for place, km in {(29.8, 91.1): 11, (29.5, 90.8): 10, (29.6, 92.2): 97}.items():
        with pytest.raises(Spn1Error, match=f"grid, {km} km from"):
            wrf(Site(*place))  # a degree is 111.2 km northwards, and 96.7 eastwards


def test_a_table_of_every_kind_of_water(profile, caplog):
    kinds = ",".join(f"{kind}_mixing_ratio" for kind in ("rain", "ice", "snow", "graupel", "hail"))
    found = profile(
        "1000,1500,2e-4,1.1,1e-3,1e-5,2e-5,3e-5,4e-5,1.5,1",
        "0,1000,0,1.2,5e-4,,,,,,",
        more=f"Air density [kg/m3],{kinds},precipitable_water,snow",
    )
    expected = {
        "time": 0,
        "water_path": 550 * 2e-4,
        "rain_path": 0.55 + 0.6,
        "rain_depth": rain_depth(0.55, 500) + rain_depth(0.6, 1000),
        "ice_path": 550 * 1e-4,
        "precipitable_water": 1.5,
        "snow": 1,
    }
    assert {name: each.item() for name, each in found.items()} == pytest.approx(expected)
    assert not caplog.text
    report_ice(found)
    assert "1 profile holds up to 55 g/m²" in caplog.text


def test_water_under_another_name_is_not_passed_over_in_silence(profile, caplog):
    found = profile("0,100,4e-3,1e-3,5", more="QRAIN,level")
    assert "QRAIN is not read" in caplog.text and "thunderstorm" in caplog.text
    assert found["water_path"] == pytest.approx(129.3 * 4e-3) and found["ice_path"] == 0


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["0,100,0,1,0", "100,200,0,1,-1e-5"], "layer 2, from 100 to 200 m, has negative water"),
        (["0,100,0,1,0.02"], "probably in g/kg"),
        (["0,100,0,2.1,0"], "air_density"),
        (["0,100,0,0.009,0"], "air_density"),
        (["0,100,0,,0"], "lacks a value"),
        (["100,100,0,1,0"], "top at or below"),
        (["-501,100,0,1,0"], "not between"),
        (["0,30001,0,1,0"], "not between"),
        (["500,600,0,1,0", "99.5,200,0,1,0", "0,100,0,1,0"], "layer 2, from 99.5 .* overlaps"),
    ],
)
def test_an_unsound_layer_is_named(profile, rows, message):
    with pytest.raises(Spn1Error, match=message):
        profile(*rows, more="air_density,rain_mixing_ratio")


def test_layers_at_the_limits_are_taken(profile):
    found = profile("-500,0,0.01,2", "0,30000,1e-6,0.01", more="air_density")
    assert found["water_path"] == pytest.approx(10 + 3e-4)


def test_profiles_of_several_files_are_joined_and_interpolated(tmp_path):
    paths = [tmp_path / "late.csv", tmp_path / "early.csv"]
    header = "time,base_m,top_m,mixing_ratio,air_density\n"
    paths[0].write_text(
        header + "2026-06-21T02:00Z,0,1000,1e-4,1\n2026-06-21T01:00Z,0,500,6e-4,1\n"
    )
    paths[1].write_text(header + "2026-06-21T00:00Z,0,1000,0,1\n")
    found = forecast.read_columns(paths, LHASA, ReadOptions(), 1800)
    assert list(found["time"] - MIDSUMMER) == [0, 1800, 3600, 5400, 7200] and "snow" not in found
    np.testing.assert_allclose(found["water_path"], [0, 0.15, 0.3, 0.2, 0.1])
    with pytest.raises(Spn1Error, match="Two files give 2026-06-21T00:00"):
        forecast.read_columns([*paths, paths[1]], LHASA, ReadOptions(), None)


def changed(path, **fields):
    with netCDF4.Dataset(path, "a") as data:
        for name, change in fields.items():
            data[name][:] = change(data[name][:])
    return path


def test_a_nest_that_moves_is_followed(tmp_path):
    path = write_wrf(tmp_path / "wrfout", QCLOUD={1: 1e-4})
    changed(path, XLONG=lambda east: east + np.array([0, 0.1])[:, None, None])
    assert read_wrf(path, Site(29.6, 91.2))["water_path"][1] == pytest.approx(1e-4 * AIR[1], 2e-4)
    assert not read_wrf(path, LHASA)["water_path"].any()


def test_a_grid_and_terrain_without_a_time_axis(tmp_path):
    path = write_wrf(tmp_path / "wrfout", without=["XLAT", "XLONG", "HGT"], QCLOUD={1: 1e-4})
    fields = *np.meshgrid(LONGITUDES, LATITUDES), np.arange(12).reshape(3, 4)
    with netCDF4.Dataset(path, "a") as data:
        for name, values in zip(("XLONG", "XLAT", "HGT"), fields, strict=True):
            data.createVariable(name, "f4", ("n3", "n4"))[:] = values
    found = read_wrf(path, LHASA)
    assert found["water_path"][1] > 0 and list(found["terrain"]) == [6, 6]


def test_a_fine_grid_reaches_a_kilometre_beyond_its_edge(tmp_path):
    path = changed(
        write_wrf(tmp_path / "wrfout"), XLAT=lambda v: v - 29.5, XLONG=lambda v: v - 90.9
    )
    changed(path, XLAT=lambda v: v / 100, XLONG=lambda v: v / 100)
    assert len(read_wrf(path, Site(-0.008, 0))["time"]) == 2
    with pytest.raises(Spn1Error, match="outside"):
        read_wrf(path, Site(-0.01, 0))


def test_levels_of_uneven_thickness_without_a_temperature(tmp_path):
    edges = 16_000 * np.linspace(0, 1, LEVELS + 1) ** 2
    at_edges, inside = (1e5 * np.exp(-z / 8000) for z in (edges, (edges[1:] + edges[:-1]) / 2))
    path = write_wrf(tmp_path / "wrfout", without=["T"], QCLOUD={4: 1e-3})
    columns = {"P": 0 * inside, "PB": inside, "PH": 0 * edges, "PHB": 9.81 * edges}
    changed(path, **{k: lambda old, v=v: 0 * old + v[:, None, None] for k, v in columns.items()})
    mass = (at_edges[4] - at_edges[5]) / 9.81
    assert read_wrf(path, LHASA)["water_path"][1] == pytest.approx(1e-3 * mass, rel=1e-3)


@pytest.mark.parametrize("names", [("P", "PB"), ("PH", "PHB")])
def test_a_step_that_wrf_left_as_zeros_is_refused(tmp_path, names):
    path = changed(write_wrf(tmp_path / "wrfout"), **dict.fromkeys(names, lambda old: 0 * old))
    with pytest.raises(Spn1Error, match="pressures or heights"):
        read_wrf(path, LHASA)


def test_words_beside_a_profile_and_the_density_that_is_assumed(profile, caplog):
    caplog.set_level("INFO")
    found = profile("0,100,3e-3,stratus", more="kind")
    assert found["water_path"] == pytest.approx(129.3 * 3e-3)
    assert "the paper's 1.293" in caplog.text and "thunderstorm" not in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["0,100,0", "100,300,0", "200,400,0"], "layer 3, .* overlaps"),
        (["0,100,0", "100,200,0", "200,300,-1e-5"], "layer 3, .* negative"),
    ],
)
def test_the_layer_at_fault_is_the_one_named(profile, rows, message):
    with pytest.raises(Spn1Error, match=message):
        profile(*rows)


def test_the_steps_end_with_the_last_profile(tmp_path, monkeypatch):
    rows = "".join(f"2026-06-21T01:00:{second}Z,0,100,0\n" for second in (10, 19))
    (tmp_path / "p.csv").write_text("time,base_m,top_m,mixing_ratio\n" + rows)
    monkeypatch.setattr(forecast, "MAX_STEPS", 4)
    found = forecast.read_columns([tmp_path / "p.csv"], LHASA, ReadOptions(), 2)
    assert list(found["time"] % 60) == [10, 12, 14, 16, 18]
    with pytest.raises(Spn1Error, match="more than 4 steps"):
        forecast.read_columns([tmp_path / "p.csv"], LHASA, ReadOptions(), 1)


def test_a_file_of_one_step(tmp_path):
    path = write_wrf(tmp_path / "wrfout")
    with netCDF4.Dataset(path, "a") as data:
        data.renameVariable("Times", "Unused")
        data.createDimension("n1", 1)
        data.createVariable("Times", "S1", ("n1", "n19"))[0] = np.array(
            [*"2026-06-21_00:00:00"], "S1"
        )
    assert list(read_wrf(path, LHASA)["time"]) == [MIDSUMMER]
