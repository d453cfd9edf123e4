"""`allsky` against SBDART's skies and against measurements, on the rows that no fit has seen."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import references
import score_allsky as scores
from references import SBDART_BINS, SCORED_BINS, gathered
from spn1.spectrum.ground import Ground
from support.outside import measured


@pytest.fixture(scope="module")
def data():
    return measured("modelled/sbdart_skies.csv.gz").parent.parent


@pytest.fixture(scope="module")
def skies(data):
    return [case.part(held_out=True) for case in references.sbdart(data)]


@pytest.fixture(scope="module")
def meters(data):
    return {case.name: case.part(held_out=True) for case in references.ppfd(data)}


def bias(cases, rows, low, high):
    band = (low < SBDART_BINS) & (high > SBDART_BINS)
    ours, truth = (
        gathered(cases, f)[rows][:, band].sum(axis=1)
        for f in (references.Case.estimated, lambda c: c.rows["truth"])
    )
    return np.median(ours / truth) - 1


def test_every_kind_of_sky(skies):
    errors = scores.sbdart_errors(skies)
    assert errors["all"] <= 0.03 and max(errors.values()) <= 0.05


def test_the_ground_and_the_users_own_air_each_help(skies, data):
    error = scores.sbdart_errors(skies)
    unknown = scores.sbdart_errors([replace(case, ground=Ground()) for case in skies])
    assert unknown["water"] > 1.4 * error["water"]

    frame = pd.read_csv(data / "modelled/sbdart_skies.csv.gz").set_index("ghi")
    air = [
        frame.loc[case.rows["ghi"]].groupby(level=0).first().loc[case.rows["ghi"]] for case in skies
    ]
    for name, values in (
        ("ozone", lambda f: f.ozone),
        ("aerosol", lambda f: f.aod550 * 1.1**f.angstrom),
    ):
        true, wrong = (
            scores.sbdart_errors(
                [
                    c.with_rows(**{name: factor * values(f).to_numpy()})
                    for c, f in zip(skies, air, strict=True)
                ]
            )["clear, low"]
            for factor in (1, 2.2)
        )
        assert true < 1.2 * error["clear, low"] and wrong > 1.15 * true


def test_the_colour_under_overcast_does_not_swing_with_the_sun(skies):
    kinds = scores.kinds_of_sky(skies)
    assert all(abs(bias(skies, kinds[kind], 320, 400)) < 0.06 for kind in ("water", "water, low"))


def test_the_water_band_under_a_clear_sky(skies):
    assert abs(bias(skies, scores.kinds_of_sky(skies)["clear"], 900, 1000)) < 0.02


def test_a_tracker_at_albuquerque(data):
    errors = scores.errors_by_sun(references.albuquerque(data))
    assert np.all(np.array([*errors.values()]) <= [0.035, 0.05, 0.10])


def test_albuquerque_without_its_humidity(data):
    case = references.albuquerque(data)
    rows = {
        k: v
        for k, v in case.rows.items()
        if k in ("time", "zenith", "azimuth", "ghi", "dhi", "truth")
    }
    case = replace(case, rows=references.with_water(rows, references.Settings(case.site)))
    assert scores.errors_by_sun(case)["above 15°"] < 0.05


@pytest.mark.parametrize(
    ("name", "released"), [("bondville", 0.047), ("desertrock", 0.015), ("viikki", 0.035)]
)
def test_ppfd_beats_a_constant_ratio(meters, name, released):
    ours, constant = scores.ppfd_errors(meters[name], 7)
    assert ours <= constant and scores.ppfd_errors(meters[name], 15)[0] <= released


def test_the_six_sets_of_shapes(data):
    errors = [abs(scores.shape_residuals(case)).mean() for case in references.shapes(data)]
    assert np.mean(errors) <= 0.042


def test_an_spn1s_error_in_the_diffuse_hardly_moves_the_global_spectrum(data):
    cases = [case.only(case.rows["zenith"] < 82) for case in references.sbdart(data)]
    moved = gathered(cases, scores.moved_by_diffuse)
    assert (moved > 0.03).sum() <= 1 and moved.max() < 0.035


@pytest.mark.parametrize("assumed", ["nothing", "ground", "diffuse"])
def test_the_interval_covers_sbdart(skies, assumed):
    cases = [case if assumed == "nothing" else replace(case, ground=Ground()) for case in skies]
    if assumed == "diffuse":
        cases = [case.with_rows(dhi=case.rows["dhi"] * np.nan) for case in cases]
    covered = gathered(cases, scores.is_covered)[:, SCORED_BINS]
    assert 0.85 <= covered.mean() <= 0.97
    assert all(covered[rows].mean() > 0.8 for rows in scores.kinds_of_sky(cases).values())


@pytest.mark.parametrize(
    ("name", "widest"), [("bondville", 0.08), ("desertrock", 0.08), ("viikki", 0.11)]
)
def test_the_interval_covers_measured_ppfd(meters, name, widest):
    cover, median = scores.ppfd_cover(meters[name])
    assert 0.85 <= cover <= 0.97 and median <= widest
