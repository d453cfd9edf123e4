"""netCDF files of others, built here by CF's rules and by ARM's and libinsitu's conventions."""

import gzip
import logging

import cftime
import netCDF4
import numpy as np
import pytest

from spn1 import api
from spn1.errors import Spn1Error
from spn1.files.reading.formats.netcdf import open_netcdf, series
from spn1.files.reading.sheet import Statistic
from support.processes import read_rows, refusal, succeeds

SINCE = "seconds since 2025-06-21 00:00:00"
SECONDS = [39600.0, 39660.0, 39720.0]
TIMES = ["2025-06-21T11:00:00", "2025-06-21T11:01:00", "2025-06-21T11:02:00"]
GHI = [800.0, 801.0, 802.0]
NAN = np.nan
GLOBAL = "surface_downwelling_shortwave_flux_in_air"


def variable(values, dimensions="time", kind=None, **attributes):
    return np.array(values, kind), dimensions.split(), attributes


def light(values=GHI, dimensions="time", kind="f4", **attributes):
    return variable(values, dimensions, kind, **{"units": "W m-2", **attributes})


def fill(group, variables):
    for name, (values, dimensions, attributes) in variables.items():
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions and (not group.parent or dimension != "time"):
                is_record = dimension == "time" and group.data_model.startswith("NETCDF3")
                group.createDimension(dimension, None if is_record else size)
        kind = str if values.dtype.kind == "U" else values.dtype
        made = group.createVariable(name, kind, dimensions, fill_value=attributes.get("_FillValue"))
        made.set_auto_maskandscale(False)
        made[...] = values.astype(object) if kind is str else values
        made.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})


@pytest.fixture
def build(tmp_path, caplog):
    """Writes a file of three minutes of `ghi`, with variables added, replaced or, by None, not."""
    caplog.set_level(logging.WARNING)

    def written(attributes=None, format="NETCDF4", **variables):
        variables = {"time": variable(SECONDS, units=SINCE), "ghi": light()} | variables
        with netCDF4.Dataset(tmp_path / "x.nc", "w", format=format) as file:
            file.setncatts(attributes or {})
            fill(file, {name: made for name, made in variables.items() if made})
        return tmp_path / "x.nc"

    return written


def times(path, **options):
    return [str(time) for time in api.read(path, **options)["time"].astype("datetime64[s]")]


def assert_ghi(path, expected):
    np.testing.assert_allclose(api.read(path)["ghi"], expected)


def place(path):
    site = open_netcdf(path).site
    return site and (site.latitude, site.longitude, site.elevation)


@pytest.mark.parametrize(
    ("units", "first", "step"),
    [
        ("seconds since 2025-06-21 00:00:00 0:00", 39600, 60),
        ("seconds since 2025-6-21 0:00:00 -7:00", 4 * 3600, 60),
        ("s since 2025-06-21T00:00:00+05:30", 16.5 * 3600, 60),
        ("Seconds since 2025-06-21 00:00 +0100", 12 * 3600, 60),
        ("seconds since 2025-06-21 00:00:00 1:00", 12 * 3600, 60),
        ("seconds since 2025-06-21 -6", 5 * 3600, 60),
        ("seconds since 2025-06-21 00:00:00 UTC+2", 13 * 3600, 60),
        ("seconds since 2025-6-21, 00:00:00.00, GMT", 39600, 60),
        ("minutes since 2025-06-21T11Z", 0, 1),
        ("days since 2025-06-20", 1 + 11 / 24, 1 / 1440),
        ("milliseconds since 1970-01-01", 1750503600e3, 60e3),
        ("nanoseconds since 2025-06-21 11:00:00", 0, 60e9),
    ],
)
def test_units_of_time(build, units, first, step):
    assert times(build(time=variable(first + step * np.arange(3), units=units))) == TIMES


@pytest.mark.parametrize(
    ("calendar", "origin"),
    [("standard", "1-1-1"), ("proleptic_gregorian", "1-1-1"), ("noleap", "1850-01-01")],
)
def test_calendars_give_the_dates_that_cftime_gives(build, calendar, origin):
    days = [(2024, 2, 28), (2024, 3, 1), (2025, 3, 1)]
    units = f"hours since {origin}"
    numbers = cftime.date2num([cftime.datetime(*d, 12, calendar=calendar) for d in days], units)
    path = build(time=variable(numbers, units=units, calendar=calendar))
    assert times(path) == [f"{y}-{m:02}-{d:02}T12:00:00" for y, m, d in days]


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"calendar": "360_day"}, "360_day"),
        ({"calendar": "all_leap"}, "all_leap"),
        ({"units": "months since 2025-01-01"}, "no exact date"),
        ({"units": "seconds since midnight"}, "no exact date"),
        ({"units": "seconds since 2025-02-30"}, "no exact date"),
        ({"climatology": "years"}, "climatology"),
    ],
)
def test_times_that_are_not_real_are_refused(build, attributes, message):
    with pytest.raises(Spn1Error, match=message):
        api.read(build(time=variable(SECONDS, **{"units": SINCE} | attributes)))


@pytest.mark.parametrize(
    "attributes", [{"units": f"{SINCE} CET"}, {"time_zone": "UTC+1"}, {"long_name": "Local time"}]
)
def test_a_local_time_needs_the_zone(build, attributes):
    path = build(time=variable(np.add(SECONDS, 3600), **{"units": SINCE} | attributes))
    with pytest.raises(Spn1Error, match="--tz"):
        api.read(path)
    assert times(path, tz="UTC+1") == TIMES


def test_the_time_is_the_one_that_the_irradiance_names(build):
    path = build(
        time=variable([0.0, 1], "time", units=SINCE, standard_name="time"),
        calibrated=variable([0.0, 0, 0], "obs", units=SINCE),
        t=variable(SECONDS, "obs", units=SINCE),
        ghi=light(GHI, "obs", coordinates="t"),
    )
    assert times(path) == TIMES


def test_a_second_time_that_is_as_likely_is_reported(build, caplog):
    a, b = (variable(np.add(SECONDS, shift), "obs", units=SINCE) for shift in (0, 60))
    assert times(build(time=None, a=a, b=b, ghi=light(GHI, "obs"))) == TIMES
    assert "'b' could be the time too" in caplog.text


def test_times_in_32_bits(build, caplog):
    minutes = np.arange(600)
    days = variable(171 + minutes / 1440, kind="f4", units="days since 2025-01-01")
    found = api.read(build(time=days, ghi=light(0 * minutes)))["time"]
    np.testing.assert_array_equal(found, np.datetime64("2025-06-21") + minutes.astype("m8[m]"))
    epoch = "seconds since 1970-01-01"
    path = build(time=variable(1750503600 + 1800 * np.arange(3), kind="f4", units=epoch))
    assert times(path)[1] == "2025-06-21T11:30:00" and "within 64 s" in caplog.text
    with pytest.raises(Spn1Error, match="32 bits"):
        api.read(build(time=variable(1750503600 + 10 * np.arange(3), kind="f4", units=epoch)))


@pytest.mark.parametrize("missing", [-1.0, NAN, 1e300])
def test_a_row_without_a_time_is_left_out(build, caplog, missing):
    path = build(time=variable([SECONDS[0], missing, SECONDS[2]], units=SINCE, _FillValue=-1.0))
    assert times(path) == TIMES[::2] and "1 row with no time" in caplog.text


def test_times_as_text_or_from_the_epoch(build):
    stamps = [f"{time}Z" for time in TIMES]
    assert times(build(time=variable(stamps))) == TIMES
    assert times(build(time=variable([list(s) for s in stamps], "time letters", "S1"))) == TIMES
    assert times(build(time=variable(1750503600 + 60 * np.arange(3))), tz="UTC") == TIMES


@pytest.mark.parametrize("before", [0, 30, 60])
@pytest.mark.parametrize("is_transposed", [False, True])
def test_bounds_give_the_period_wherever_the_time_is(build, before, is_transposed):
    edges = np.add.outer(SECONDS, [0, 60])
    path = build(
        time=variable(np.add(SECONDS, before), units=SINCE, bounds="edges"),
        edges=variable(edges.T, "nv time") if is_transposed else variable(edges, "time nv"),
    )
    assert times(path) == TIMES and list(api.read(path)["period"]) == [60] * 3


def test_samples_keep_their_time_in_spite_of_bounds(build):
    path = build(
        time=variable(SECONDS, units=SINCE, bounds="edges"),
        edges=variable(np.add.outer(SECONDS, [-60, 0]), "time nv"),
        ghi=light(cell_methods="time: point"),
    )
    assert times(path) == TIMES and "period" not in api.read(path)


@pytest.mark.parametrize("edges", [None, variable([[0.0, 60]] * 3, "time nv"), variable(SECONDS)])
def test_bounds_that_cannot_be_right_are_reported(build, caplog, edges):
    assert times(build(time=variable(SECONDS, units=SINCE, bounds="edges"), edges=edges)) == TIMES
    assert "periods are unknown" in caplog.text


@pytest.mark.parametrize(
    ("methods", "statistic"),
    [
        ("time: mean (interval: 1 s comment: time: point)", Statistic.MEAN),
        ("area: time: mean", Statistic.MEAN),
        ("area: mean time: point", Statistic.SAMPLE),
        ("time: sum", Statistic.TOTAL),
        ("time: maximum", Statistic.OTHER),
        ("area: mean", Statistic.UNKNOWN),
    ],
)
def test_cell_methods(build, methods, statistic):
    assert open_netcdf(build(ghi=light(cell_methods=methods))).statistics[1] == statistic


def test_standard_names_give_the_quantities(build):
    diffuse = light([100] * 3, standard_name="surface_diffuse_downwelling_shortwave_flux_in_air")
    found = api.read(build(ghi=None, rsds=light(standard_name=GLOBAL), rsdsdiff=diffuse))
    assert (found["ghi"][0], found["dhi"][0]) == (800, 100)


@pytest.mark.parametrize("dimensions", ["station time", "time station", "height time lat lon"])
def test_dimensions_of_one_are_passed_over(build, dimensions):
    shape = [3 if name == "time" else 1 for name in dimensions.split()]
    assert_ghi(build(ghi=light(np.reshape(GHI, shape), dimensions)), GHI)


def test_one_trajectory_one_ragged_station_and_one_instant(build):
    time, ghi = variable([SECONDS], "trajectory obs", units=SINCE), light([GHI], "trajectory obs")
    assert times(build(time=time, ghi=ghi)) == TIMES
    assert times(build(size=variable([3], "station", sample_dimension="time"))) == TIMES
    assert times(build(time=variable(SECONDS[0], "", units=SINCE), ghi=light(800, ""))) == TIMES[:1]


@pytest.mark.parametrize(
    "variables",
    [
        {"ghi": light([GHI, GHI], "station time"), "toa": light()},
        {"ghi": None, "rsds": light([GHI, GHI], "station time"), "toa": light()},
        {"time": variable([SECONDS] * 2, "station obs", units=SINCE), "ghi": None},
        {"size": variable([2, 1], "station", sample_dimension="time")},
        {"index": variable([0, 1, 0], instance_dimension="station")},
        {"name": variable(["mast", "roof", "roof"], cf_role="timeseries_id")},
    ],
)
def test_several_stations_are_refused_by_name(build, variables):
    names = variable(["mast", "roof"], "station", cf_role="timeseries_id")
    with pytest.raises(Spn1Error, match=r"2 .*\(mast, roof\)"):
        api.read(build(**{"name": names} | variables))


def test_a_grid_is_refused(build):
    with pytest.raises(Spn1Error, match="2 along 'y' and 4 along 'x'"):
        api.read(build(ghi=light(np.ones((3, 2, 4)), "time y x")))


def test_a_second_irradiance_of_several_sensors_is_reported(build, caplog):
    assert "dhi" not in api.read(build(dhi=light(np.ones((3, 2)), "time sensor")))
    assert "several values a time are left out: dhi" in caplog.text


def test_groups(build):
    path = build(ghi=None, lat=variable(55.5, ""), lon=variable(12.5, ""))
    with netCDF4.Dataset(path, "a") as file:
        fill(file.createGroup("wind"), {"speed": variable([1.0, 2, 3])})
        fill(file.createGroup("roof"), {"ghi": light()})
    assert_ghi(path, GHI)
    assert place(path) == (55.5, 12.5, 0)
    with netCDF4.Dataset(path, "a") as file:
        fill(file.createGroup("mast"), {"ghi": light()})
    with pytest.raises(Spn1Error, match="mast/time, roof/time"):
        api.read(path)


def test_the_site_by_attributes_gives_the_sun(build, tmp_path):
    path = build(
        y=variable([40.0], "station", "f4", units="degrees_north"),
        x=variable([254.82], "station", "f4", standard_name="longitude", units="degrees"),
        z=variable(1.8, "", standard_name="altitude", units="km"),
        height=variable(2.0, "", standard_name="height", units="m"),
        elevation=variable([30.0, 31, 32], units="degrees"),
    )
    assert place(path) == pytest.approx((40, -105.18, 1800), abs=1e-4)
    succeeds("process", path, "-o", tmp_path / "a.csv")
    succeeds("process", path, "--lat", 40, "--lon", -105.18, "-o", tmp_path / "b.csv")
    assert read_rows(tmp_path / "a.csv")[0] == read_rows(tmp_path / "b.csv")[0]


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"latitude": -33.5, "Longitude": "70.5 W", "altitude": "100 ft"}, (-33.5, -70.5, 30.48)),
        (
            {f"geospatial_{c}_{e}": 12.0 for c in ("lat", "lon") for e in ("min", "max")},
            (12, 12, 0),
        ),
        ({"lat": "33 30' S", "lon": 70.0}, None),
        ({"lat": -9999.0, "lon": -9999.0}, None),
        ({"lat": 0.0, "lon": 0.0}, None),
    ],
)
def test_the_site_by_global_attributes(build, attributes, expected):
    assert place(build(attributes)) == expected


def test_a_platform_has_a_site_only_while_it_stays(build, caplog):
    moored = build(lat=variable([10.0, 10.001, NAN]), lon=variable([179.999, -179.999, 179.999]))
    assert place(moored) == pytest.approx((10, 179.999, 0), abs=0.002)
    under_way = build(lat=variable([10.0, 10.5, 11]), lon=variable([20.0] * 3))
    assert place(under_way) is None
    assert_ghi(under_way, GHI)
    assert "moves over 111 km" in caplog.text and "one site's sun" in caplog.text


@pytest.mark.parametrize(
    ("ghi", "expected"),
    [
        (light([1, -5, 3], _FillValue=np.float32(-5)), [1, NAN, 3]),
        (light([1, 1e20, -8.8], missing_value=[1e20, -8.8]), [1, NAN, NAN]),
        (light([1, -15, 3], kind="i1", missing_value=-9999), [1, -15, 3]),
        (light([1, -888, 3], missing_value="-888.f"), [1, NAN, 3]),
        (light([1, netCDF4.default_fillvals["f4"], 3]), [1, NAN, 3]),
        (light([10, -32767, 0], kind="i2", scale_factor=0.5, add_offset=700.0), [705, NAN, 700]),
        (light([-56, -127, -1], kind="i1", _Unsigned="true", _FillValue=-1), [200, 129, NAN]),
    ],
)
def test_missing_and_packed_values(build, ghi, expected):
    assert_ghi(build(ghi=ghi), expected)


@pytest.mark.parametrize(
    "ghi",
    [
        light([-2.5, 0.1, 1600], valid_min=0.1, valid_max="1500"),
        light([-25, 1, 16000], kind="i2", scale_factor=0.1, valid_range=np.int16([1, 15000])),
        light([25, -1, -16000], kind="i2", scale_factor=-0.1, valid_range=np.int16([-15000, -1])),
    ],
)
def test_values_beyond_the_valid_range_are_kept_and_counted(build, caplog, ghi):
    assert_ghi(build(ghi=ghi), [-2.5, 0.1, 1600])
    for limit in ("below its valid minimum of 0.1", "above its valid maximum of 1500"):
        assert f"1 row with a 'ghi' that is {limit}, which is kept" in caplog.text


@pytest.mark.parametrize(
    ("codes", "attributes"),
    [
        ([1, 3, 4], {"flag_values": [1, 3, 4], "flag_meanings": "good_data probably_bad bad_data"}),
        ([0, 1, 2], {"flag_masks": [1, 2], "flag_meanings": "dew sensor_failure"}),
        (
            [4, 5, 6],
            {"flag_masks": [3] * 3, "flag_values": [0, 1, 2], "flag_meanings": "ok suspect bad"},
        ),
    ],
)
def test_cf_flags_blank_the_bad_and_report_the_doubtful(build, caplog, codes, attributes):
    path = build(ghi=light(ancillary_variables="state absent"), state=variable(codes, **attributes))
    assert_ghi(path, [800, 801, NAN])
    assert "is kept (line 2)" in caplog.text and "counts as missing (line 3)" in caplog.text


def test_a_flag_without_meanings_is_reported(build, caplog):
    assert_ghi(build(ghi_qc=variable([0, 7, 0])), GHI)
    assert "'ghi_qc' marks with a code that it does not explain" in caplog.text


def test_text_and_odd_variables_do_no_harm(build):
    path = build(origin=variable(["a", "b", "c"]), note=variable([["x", "y"]] * 3, "time n", "S1"))
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("lists", file.createVLType("i4", "list"), ("time",))
    assert_ghi(path, GHI)


@pytest.mark.parametrize(
    "format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
def test_a_file_cut_anywhere_is_refused(build, format):
    path = build({"title": "odd"}, format, lat=variable(5.0, ""))
    whole = path.read_bytes()
    assert_ghi(path, GHI)
    for size in (*range(8, len(whole), len(whole) // 20), len(whole) - 1):
        path.write_bytes(whole[:size])
        with pytest.raises(Spn1Error, match="damaged or cut short"):
            api.read(path)


def test_a_file_without_a_time_gets_one_message(build, tmp_path):
    assert "it has no time" in refusal("process", build(time=None), "-o", tmp_path / "x.csv")


def test_a_gzipped_file_in_several_blocks(build, monkeypatch, caplog):
    path = build(ghi=light(valid_max=801.5))
    path.write_bytes(gzip.compress(path.read_bytes()))
    monkeypatch.setattr(series, "BLOCK_CELLS", 4)
    assert times(path) == TIMES and "is kept (line 3)" in caplog.text


ARM = {"datastream": "sgpsirsE13.b1", "averaging_interval": "60 seconds"}


def test_arm_times_count_from_base_time_and_end_the_mean(build):
    path = build(
        ARM,
        time=None,
        ghi=None,
        base_time=variable(1750503600, "", "i4", units="seconds since 1970-1-1 0:00:00 0:00"),
        time_offset=variable([60.0, 120, 180], units="seconds"),
        up_short_hemisp=light([1, 1, 1]),
        down_short_hemisp_max=light([2, 2, 2]),
        down_short_hemisp=light(),
        down_short_diffuse_hemisp=light([100] * 3),
        short_direct_normal=light([830] * 3),
    )
    found = api.read(path)
    assert times(path) == TIMES
    assert [found[name][0] for name in ("ghi", "dhi", "dni", "period")] == [800, 100, 830, 60]


@pytest.mark.parametrize(
    ("taken", "others"),
    [
        (
            {"ghi": "downwelling_shortwave", "dhi": "diffuse_downwelling_shortwave"},
            "clearsky_downwelling_shortwave direct_downwelling_shortwave downwelling_longwave",
        ),
        ({"ghi": "down_short_hemisp"}, "BestEstimate_down_short_hemisp down_long_hemisp"),
        (
            {
                "ghi": "down_short_hemisp_spn1",
                "dhi": "down_short_diffuse_hemisp_spn1",
                "ghi_reference": "down_short_hemisp",
            },
            "down_short_hemisp_clearsky down_short_hemisp_spn1_std",
        ),
    ],
)
def test_arm_names(build, taken, others):
    variables = {name: light(standard_name=GLOBAL) for name in [*others.split(), *taken.values()]}
    sheet = open_netcdf(build(ARM, ghi=None, **variables))
    assert {role: sheet.names[i] for role, i in sheet.roles.items()} == {"time": "time", **taken}


@pytest.mark.parametrize(
    ("codes", "own", "general"),
    [
        ([0, 8, 12], {"bit_3_assessment": "Bad", "bit_4_assessment": "Indeterminate"}, {}),
        ([0, 8, 4], {}, {"qc_bit_3_assessment": "Bad", "qc_bit_4_assessment": "Indeterminate"}),
        ([0, 2, 1], {"bit_1_assessment": "Bad"}, {"qc_bit_2_assessment": "Bad"}),
        ([0, 1, 3], {"flag_1_assessment": "Indeterminate", "flag_3_assessment": "Bad"}, {}),
        ([0, 1, 2], {"description": "0 = Good: a\n1 = Indeterminate: b\n2 = Bad: c"}, {}),
    ],
)
def test_arm_flags(build, caplog, codes, own, general):
    flags = variable(codes, **own)
    path = build(ARM | general, ghi=None, down_short_hemisp=light(), qc_down_short_hemisp=flags)
    assert_ghi(path, [800, 801, NAN])
    assert "is kept (line 2)" in caplog.text and "counts as missing (line 3)" in caplog.text


def test_arm_night_offsets_are_kept(build, caplog):
    bit = {"qc_bit_2_assessment": "Bad", "qc_bit_2_description": "Less than the valid_min."}
    ghi, flags = light([-2, -3, 0], valid_min=-1.0), variable([2, 2, 0])
    assert_ghi(
        build(ARM | bit, ghi=None, down_short_hemisp=ghi, qc_down_short_hemisp=flags), [-2, -3, 0]
    )
    assert "2 rows with a 'down_short_hemisp' that is below its valid minimum" in caplog.text


def test_arm_global_bits_do_not_judge_other_flags(build, caplog):
    ghi = light(ancillary_variables="aqc_down_short_hemisp")
    variables = {"down_short_hemisp": ghi, "aqc_down_short_hemisp": variable([0, 0, 1])}
    assert_ghi(build(ARM | {"qc_bit_1_assessment": "Bad"}, ghi=None, **variables), GHI)
    assert "is kept (line 3)" in caplog.text


def test_arm_seri_qc_codes_are_no_bits(build, caplog):
    variables = {"down_short_hemisp": light(), "qc_down_short_hemisp": variable([1.0, 3, 14])}
    assert_ghi(build(ARM | {"qc_method": "DQMS"}, ghi=None, **variables), GHI)
    assert "SERI QC does not pass, which is kept (line 3)" in caplog.text


def test_libinsitu(build, caplog):
    tests = "GHI_PPL_UL_TOANI_SZA DNI_PPL_UL_TOANI ClosureRatio_tol_SZA"
    path = build(
        {"product_version": "libinsitu 1.7"},
        ghi=None,
        GHI=light([800, -999, 802], _FillValue=np.float32(-999)),
        BNI=light([830] * 3, standard_name="direct_downwelling_shortwave_flux_in_air"),
        T2=variable([293.15] * 3, units="K"),
        QC=variable([2, 0, 4], kind="u4", flag_masks=[1, 2, 4], flag_meanings=tests),
        latitude=variable(55.5, "", "f4", units="degrees_north"),
        longitude=variable(12.5, "", "f4", units="degrees_east"),
        elevation=variable(39, "", "f4", standard_name="height_above_mean_sea_level", units="m"),
    )
    found = api.read(path)
    assert [found[name][0] for name in ("ghi", "dni", "temp_air")] == pytest.approx([800, 830, 20])
    assert place(path) == (55.5, 12.5, 39)
    assert "'GHI' that fails one of libinsitu's tests, which is kept (line 3)" in caplog.text
    assert "'BNI' that fails one of libinsitu's tests, which is kept (lines 1, 3)" in caplog.text


def test_humidity_in_units_of_one_is_a_fraction(build):
    humidity = variable([0.5] * 3, units="1", standard_name="relative_humidity")
    assert api.read(build(RH=humidity))["relative_humidity"][0] == 50
