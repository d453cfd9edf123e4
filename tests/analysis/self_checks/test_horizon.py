import numpy as np
import pytest

import planted_faults
from spn1.analysis.self_checks.horizon import check_horizon
from spn1.journal.corrections.kinds import Shadow
from spn1_logger.measurement.settings import Site


def horizon(light, known=()):
    return check_horizon(light.survey(), None, known).document()


def outline(obstacle):
    return obstacle["azimuth_from"], obstacle["azimuth_to"], obstacle["elevation"]


@pytest.mark.parametrize("azimuth", [80, 140, 177, 230, 280])
def test_a_mast_in_the_measured_month_is_found_with_what_it_cost(lyngby, azimuth):
    shaded = lyngby.shaded(azimuth, 6)
    found = horizon(shaded)
    (mast,) = found["obstacles"]
    assert found["verdict"] == "fail"
    assert outline(mast)[:2] == pytest.approx((azimuth, azimuth + 6), abs=mast["uncertainty"])
    assert not mast["top_seen"]
    lost = (lyngby.rows["ghi"] - shaded.rows["ghi"])[lyngby.rows["ghi"] > 0].sum() / 60_000
    assert mast["lost_kwh_per_m2"] == pytest.approx(lost, rel=0.35)


def test_sunny_mornings_alone_do_not_clear_the_afternoons_sky(month):
    is_morning = np.where(month.azimuth < 180, 1, np.nan)
    found = horizon(month.dimmed(is_morning))
    assert found["verdict"] == "inconclusive" and "no readings along 50%" in found["summary"]


@pytest.mark.parametrize(("top", "verdict"), [(8, "pass"), (14, "fail")])
def test_only_an_obstacle_above_ten_degrees_fails(lyngby, top, verdict):
    found = horizon(lyngby.shaded(260, 60, top))
    assert found["verdict"] == verdict
    assert [each["elevation"] for each in found["obstacles"]] == [pytest.approx(top, abs=1)]


def test_a_mast_is_found_where_it_stands_under_a_wrong_clock(lyngby):
    (mast,) = horizon(lyngby.shaded(200, 6).late(3600))["obstacles"]
    assert outline(mast)[:2] == pytest.approx((200, 206), abs=1)


def test_a_mast_due_north_in_the_south():
    light = planted_faults.season(Site(-34, 151), "2026-05-01", 25).shaded(357, 6)
    found = horizon(light)
    assert outline(*found["obstacles"])[:2] == pytest.approx((357, 3), abs=1)
    shadow = Shadow(*map(float, found["commands"][0].split()[4].split(":")))
    assert horizon(light, [shadow])["verdict"] == "pass"
    assert horizon(light, [Shadow(100, 110, 90)])["verdict"] == "fail"


def test_the_seasons_show_a_masts_top_apart_from_a_ridge_and_a_new_mast(spring):
    found = horizon(spring.shaded(110, 6, 30).shaded(230, 80, 15).shaded(170, 6, since=70))
    mast, ridge, new = found["obstacles"]
    assert (outline(mast), mast["top_seen"]) == (pytest.approx((110, 116, 30), abs=1), True)
    assert (ridge["elevation"], ridge["recent"]) == (pytest.approx(15, abs=1), False)
    assert (outline(new)[:2], new["recent"]) == (pytest.approx((170, 176), abs=1), True)


def test_one_days_shadow_may_be_a_cloud():
    light = planted_faults.season(Site(47, 8), "2026-05-01", 1, cloud=0.001)
    assert horizon(light)["verdict"] == "pass"
    found = horizon(light.shaded(200, 6))
    assert (found["verdict"], found["obstacles"]) == ("inconclusive", [])
    assert "azimuth 200 to 206°" in found["summary"]


def in_means(light, minutes):
    rows = {name: values.reshape(-1, minutes).mean(axis=1) for name, values in light.rows.items()}
    times = light.rows["time"][::minutes]
    return light.with_rows(**rows | {"time": times, "period": np.full(len(times), 60 * minutes)})


def test_means_of_five_minutes_show_one_mast_as_one():
    light = planted_faults.season(Site(-33.9, 151.2), "2026-02-01", 120, seed=2, cloud=0.3)
    (mast,) = horizon(in_means(light.shaded(357, 6, 70), 5))["obstacles"]
    assert mast["azimuth_from"] == pytest.approx(357, abs=mast["uncertainty"])


def test_a_building_on_the_equator_does_not_pass_in_means_of_ten_minutes():
    light = planted_faults.season(Site(1.3, 103.8), "2026-02-01", 120, seed=1)
    assert horizon(in_means(light.shaded(80, 20, 30), 10))["verdict"] != "pass"
