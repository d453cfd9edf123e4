"""Whether anything shades the sensor."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.analysis.self_checks import pictures
from spn1.analysis.self_checks.evidence.obstacles import (
    LOWEST,
    Obstacle,
    azimuth_runs,
    dark_cells,
    obstacles_in,
)
from spn1.analysis.self_checks.evidence.sun_paths import SunPaths
from spn1.analysis.self_checks.survey import Survey
from spn1.analysis.self_checks.wording import clock_notes, correct_line, unusable
from spn1.journal.corrections.kinds import Shadow
from spn1_logger.dates import DAY, iso_date
from spn1_logger.scalar import Record

TITLE = "Horizon"
HIGH = 10  # degrees, above which an obstacle is a fault
_MOST_UNSEEN = 0.1  # of the sun's time above that, for a pass
_LARGEST_PATCH = 0.05  # of that time, in one piece of sky
_WIDEST_UNSEEN = 2  # degrees of azimuth in which it was never seen, for a pass


class _Found(NamedTuple):
    obstacle: Obstacle
    share_lost: float  # of the global energy, in percent
    last_days: int  # 0, unless only so many of the last days show it
    is_flagged: bool


def check_horizon(
    survey: Survey,
    folder: Path | None = None,
    known: Sequence[Shadow] = (),
    typed: Sequence[str] = (),
) -> Result:
    """`known` are the shadows that are flagged already, which are no fault."""
    if result := unusable(TITLE, {"obstacles": [], "lost_percent": None}, survey, needs_beam=True):
        return result
    found = _obstacles(survey, known)
    faults = [each for each in found if each.obstacle.elevation > HIGH and not each.is_flagged]
    unseen_share, unseen = _unseen(survey.days.paths, [each.obstacle for each in found])
    sentences, advice = [_in_words(each) for each in found], ""
    if faults:
        verdict = FAIL
        advice = "Move the obstacle or the instrument. Until then, flag the minutes in its shadow:"
    elif unseen_share > _MOST_UNSEEN or unseen:
        verdict, advice = INCONCLUSIVE, "Wait for more sunny days, which tell cloud from obstacles."
        sentences.append(_unseen_in_words(unseen_share, unseen))
    elif (unrecorded := _unrecorded(survey.days.paths)) > _MOST_UNSEEN:
        verdict, advice = INCONCLUSIVE, "Record whole days, with diffuse."
        sentences.append(f"There are no readings along {100 * unrecorded:.0f}% of the sun's path.")
    else:
        verdict = PASS
        sentences.insert(0, _open_in_words(found, unseen_share))
    is_loss_known = bool(found) or verdict == PASS
    figures = {
        "lost_percent": round(sum(each.share_lost for each in found), 2) if is_loss_known else None,
        "unseen_percent": round(100 * unseen_share, 1),
    }
    return Result(
        TITLE,
        verdict,
        " ".join(sentences),
        advice,
        figures,
        {"obstacles": [_record(each) for each in found]},
        clock_notes(survey),
        lambda: pictures.sun_paths(survey, [each.obstacle for each in found], HIGH),
        _flagging(faults, folder, typed, survey.series.end),
    )


def _obstacles(survey: Survey, known: Sequence[Shadow]) -> list[_Found]:
    """Those of the whole record, and those that only its last days show."""
    found: list[_Found] = []
    for last_days, paths in ((0, survey.days.paths), *survey.days.recent_paths.items()):
        for obstacle in _without_fringes(obstacles_in(paths)):
            if not last_days or not any(_holds(each.obstacle, obstacle) for each in found):
                lost = obstacle.lost_kwh_per_m2
                share = 100 * lost / (lost + paths.ghi / 60_000)
                is_flagged = any(_holds(shadow, obstacle) for shadow in known)
                found.append(_Found(obstacle, share, last_days, is_flagged))
    return found


def _without_fringes(obstacles: Sequence[Obstacle]) -> list[Obstacle]:
    """Long rows blur an edge, and that blur can look like a lower obstacle beside it."""
    kept: list[Obstacle] = []
    for each in sorted(obstacles, key=lambda each: -each.lost_kwh_per_m2):
        place = next((i for i, larger in enumerate(kept) if _holds(larger, each)), None)
        if place is None:
            kept.append(each)
        else:
            lost = kept[place].lost_kwh_per_m2 + each.lost_kwh_per_m2
            kept[place] = kept[place]._replace(lost_kwh_per_m2=lost)
    return sorted(kept)


def _holds(outer: Obstacle | Shadow, inner: Obstacle) -> bool:
    """Whether it covers the other, as far as that is known."""
    slack, width = 2 * inner.uncertainty, (inner.azimuth_to - inner.azimuth_from) % 360
    start = (inner.azimuth_from - outer.azimuth_from + slack) % 360 - slack
    room = (outer.azimuth_to - outer.azimuth_from) % 360 or 360
    return start + width <= room + slack and inner.elevation <= outer.elevation + slack


def _unseen(paths: SunPaths, obstacles: Sequence[Obstacle]) -> tuple[float, list[tuple[int, int]]]:
    """The share of the high sun's time that it spent where neither it nor an obstacle is seen, and
    the ranges of azimuth in which that holds for its whole path, or for a large patch."""
    passed, is_dark = paths.passed[:, HIGH:], dark_cells(paths)[:, HIGH:]
    for obstacle in obstacles:
        is_dark[obstacle.covers(np.arange(360) + 0.5)] = False
    dark, all_of_it = (passed * is_dark).sum(axis=1), passed.sum(axis=1)
    is_whole = (dark == all_of_it) & (dark > 0)
    walls = [run for run in azimuth_runs(is_whole) if len(run) > _WIDEST_UNSEEN]
    most = _LARGEST_PATCH * all_of_it.sum()
    patches = [run for run in azimuth_runs(dark > 0) if dark[run].sum() > most]
    ranges = [(int(run[0]), int(run[-1] + 1)) for run in walls or patches]
    return float(dark.sum() / all_of_it.sum()) if all_of_it.any() else 1.0, ranges


def _unrecorded(paths: SunPaths) -> float:
    """The share of the high sun's azimuths at which there is no reading on any day."""
    is_crossed, is_read = paths.crossed[:, HIGH:].any(axis=1), paths.passed[:, HIGH:].any(axis=1)
    return float(1 - is_read.sum() / is_crossed.sum())


def _in_words(found: _Found) -> str:
    obstacle = found.obstacle
    height = f"{'' if obstacle.is_top_seen else 'at least '}{obstacle.elevation:.0f}°"
    when = f"In the last {found.last_days} days, something" if found.last_days else "Something"
    return (
        f"{when} {height} high hides the sun from azimuth {obstacle.azimuth_from:.0f} to "
        f"{obstacle.azimuth_to:.0f}° (± {obstacle.uncertainty:.0f}°), which cost about "
        f"{found.share_lost:.1f}% of the global energy"
        f"{', and its minutes are flagged' if found.is_flagged else ''}."
    )


def _open_in_words(found: Sequence[_Found], unseen_share: float) -> str:
    what = "Nothing else" if any(each.obstacle.elevation > HIGH for each in found) else "Nothing"
    words = f"{what} shades the sensor where the sun has passed above {HIGH}°."
    if unseen_share > 0.02:
        words += f" Cloud may hide an obstacle on {100 * unseen_share:.0f}% of that path."
    return words


def _unseen_in_words(share: float, ranges: Sequence[tuple[int, int]]) -> str:
    if share == 1:
        return f"The sun was never seen above {HIGH}°."
    words = f"On {100 * share:.0f}% of its path above {HIGH}°, the sun was never seen"
    if ranges:
        first, last = max(ranges, key=lambda pair: (pair[1] - pair[0]) % 360)
        words += f", as from azimuth {first} to {last}°"
    return f"{words}. That may be cloud or an obstacle."


def _flagging(
    faults: Sequence[_Found], folder: Path | None, typed: Sequence[str], end: int
) -> list[str]:
    """A correction for each obstacle, or for files one command for them all."""
    if folder:
        return [_correction(each, folder, end) for each in faults]
    shadows = ["--shadow {}:{}:{}".format(*_with_margin(each.obstacle)) for each in faults]
    words = "spn1 process", shlex.join(typed) or "FILE…", *shadows, "-o flagged.csv"
    return [" ".join(words)] if faults else []


def _with_margin(obstacle: Obstacle) -> tuple[int, int, int]:
    """Its azimuths and elevation, so wide that the half-shaded minutes at its edges are inside."""
    margin = obstacle.uncertainty
    first = int(np.floor(obstacle.azimuth_from - margin / 2)) % 360
    last = int(np.ceil(obstacle.azimuth_to + margin / 2)) % 360
    top = min(int(np.ceil(max(obstacle.elevation, LOWEST) + margin)), 90)
    return first, last, top


def _correction(found: _Found, folder: Path, end: int) -> str:
    first, last, top = _with_margin(found.obstacle)
    since = {"start": iso_date(end - found.last_days * DAY)} if found.last_days else {}
    return correct_line(
        "shadow", folder, azimuth_from=first, azimuth_to=last, elevation=top, **since
    )


def _record(found: _Found) -> Record:
    obstacle = found.obstacle
    return {
        "azimuth_from": obstacle.azimuth_from,
        "azimuth_to": obstacle.azimuth_to,
        "elevation": obstacle.elevation,
        "uncertainty": obstacle.uncertainty,
        "top_seen": obstacle.is_top_seen,
        "days": obstacle.days,
        "lost_kwh_per_m2": round(obstacle.lost_kwh_per_m2, 2),
        "lost_percent": round(found.share_lost, 2),
        "recent": found.last_days > 0,
        "flagged": found.is_flagged,
    }
