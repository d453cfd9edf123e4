"""The share of minutes that pass each BSRN test."""

from typing import Any

import numpy as np

from spn1 import plots
from spn1.analysis import time_series
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.errors import counted
from spn1.processing.irradiance import irradiance_flags
from spn1.processing.solar_position import Where, distance_factor
from spn1.table import Array, Table
from spn1.table.flag_descriptions import FAILURES
from spn1_logger.measurement import quality, sun
from spn1_logger.scalar import Record

TITLE = "BSRN limits"
EXPECTED = 99.0  # percent
LEAST_MINUTES = 240
_BSRN_TESTS = quality.TESTS[:7]
_OF_THE_ROWS = ("dropout", "stuck", "closure")  # a station never makes the last two
_LOOKS_FOR = {
    "ghi_possible": "impossible global irradiance",
    "ghi_rare": "extremely rare global irradiance",
    "dhi_possible": "impossible diffuse irradiance",
    "dhi_rare": "extremely rare diffuse irradiance",
    "dni_possible": "an impossible direct beam",
    "dni_rare": "an extremely rare direct beam",
    "diffuse_ratio": "more diffuse than global",
    "dropout": "darkness with the sun high",
    "stuck": "a value that does not change",
    "closure": "global that is not the sum of diffuse and direct",
}


def check_limits(table: Table, where: Where) -> Result:
    step, table = time_series.step(table), time_series.undisturbed(table)
    daylight = int(((table["zenith"] < 90) & np.isfinite(table["ghi"])).sum())
    if daylight < LEAST_MINUTES:
        return Result(
            TITLE,
            INCONCLUSIVE,
            f"The record has {counted(daylight, 'value')} by daylight, and {LEAST_MINUTES} are "
            "needed.",
            "Record for longer, or take a longer period.",
        )
    # Anew, since a stored minute is flagged by its worst reading and the guide speaks of means.
    zenith, has_dni = table["zenith"], table["qc_untested"] & quality.BIT["dni_possible"] == 0
    failed, untested = irradiance_flags(table, where, distance_factor(table), has_dni)
    tests = [_test(name, failed, untested, zenith > 90) for name in _BSRN_TESTS]
    tests += [
        found
        for name in _OF_THE_ROWS
        if (found := _test(name, table["qc_failed"], table["qc_untested"], zenith > 90))["tested"]
        and (name == "dropout" or (table["qc_untested"] & quality.FILE_TESTS).any())
    ]
    worst = min((test for test in tests if test["tested"]), key=lambda test: test["passed_percent"])
    below = [test["test"] for test in tests if test["passed_percent"] < EXPECTED]
    summary = (
        f"{counted(len(below), 'test falls', 'tests fall') if below else 'No test falls'} short of "
        f"the expected {EXPECTED:g}% of minutes."
    )
    if worst["failed"]:
        summary += (
            f" The worst looks for {_LOOKS_FOR[worst['test']]} ({worst['test']}), and "
            f"{worst['passed_percent']:.2f}% pass it."
        )
    too_low = (table["ghi"] < -2) | (table["dhi"] < -2) | (table["dni"] < -2)
    advice = " ".join(FAILURES[name] for name in below)
    if below and 2 * (too_low & (zenith > 90)).sum() > worst["failed"]:
        by_day = [test["test"] for test in tests if 2 * test["failed_at_night"] <= test["failed"]]
        advice = "Most of the failures are offsets at night: see `spn1 check night`."
        if others := [FAILURES[name] for name in below if name in by_day]:
            advice += f" The others are by day. {' '.join(others)}"
    elif below:
        advice += " Check the clock, the site and the levelling."
    verdict, high = FAIL if below else PASS, table["ghi"][zenith < 75]
    # So much darkness is more likely the wrong time or unit than a fault of the instrument.
    if below in ([], ["dropout"]) and (high < 2).sum() > max(len(high) / 10, 2):
        verdict = INCONCLUSIVE
        advice = "It is often dark with the sun high. Check the clock, the site and the units."
    warnings = [f"{test['test']} could not be tested." for test in tests if not test["tested"]]
    if step > 60:
        warnings.append(f"The rows are {step} s apart, and the limits are meant for minutes.")
    return Result(
        TITLE,
        verdict,
        summary,
        advice,
        {"lowest_percent": worst["passed_percent"]},
        {"tests": tests},
        warnings,
        lambda: _figure(table, failed),
    )


def _test(name: str, failures: Array, untested: Array, is_dark: Array) -> Record:
    bit = quality.BIT[name]
    tested, failed = int((untested & bit == 0).sum()), int((failures & bit > 0).sum())
    share = 100 * (1 - failed / tested) if tested else np.nan
    at_night = int((failures[is_dark] & bit > 0).sum())
    return {
        "test": name,
        "tested": tested,
        "failed": failed,
        "failed_at_night": at_night,
        "passed_percent": share,
    }


def _figure(table: Table, failures: Array) -> Any:
    figure, axes = plots.new_figure(1, 3, sharey=True)
    zenith = np.linspace(max(table["zenith"].min() - 3, 0), 100)
    mu = sun.cos_zenith(zenith, np)
    for each, name in zip(axes, ("ghi", "dhi", "dni"), strict=True):
        failed = failures & quality.BIT[name + "_rare"] > 0
        each.plot(
            table["zenith"], table[name], ".", markersize=1, color=plots.BLUE, rasterized=True
        )
        each.plot(table["zenith"][failed], table[name][failed], ".", markersize=3, color=plots.RED)
        for test, quantity, _, scale, power, offset in quality.LIMITS:
            if quantity == name:
                limit = scale * sun.SOLAR_CONSTANT * mu**power + offset
                style = "--" if test.endswith("rare") else "-"
                each.plot(zenith, limit, style, color=plots.GREY, label=test.partition("_")[2])
        each.set(title=name.upper(), xlabel="Zenith, °", xlim=(zenith[0], 100))
    axes[0].set_ylabel("W/m²")
    axes[0].legend()
    return figure
