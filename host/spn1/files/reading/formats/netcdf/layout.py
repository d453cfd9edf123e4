"""Finds the one time series in a file, in any of CF's layouts (CF 9.3)."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.formats.netcdf import values
from spn1.files.reading.formats.netcdf.dataset import Attributes, Group, Variable
from spn1.files.reading.formats.netcdf.time_units import is_time_unit

_GLOBAL = ("surface_downwelling_shortwave_flux_in_air", "surface_downwelling_shortwave_flux")
_TIME_NAME = re.compile(r"(date_?)?time(_?stamp|_offset|_?utc)?|(unix|epoch)(_?time)?", re.I)
_ID_ROLES = ("timeseries_id", "trajectory_id", "profile_id")


@dataclass(frozen=True)
class Layout:
    path: str  # of the group
    group: Group
    time: Variable
    dimension: str | None  # that of the rows; none if the time is a scalar
    series: Mapping[str, Variable]  # each has one value a row
    warnings: list[str]

    @property
    def attributes(self) -> Attributes:
        return self.group.attributes

    @property
    def length(self) -> int:
        return self.time.sizes.get(self.dimension or "", 1)


def find_layout(groups: Mapping[str, Group]) -> Layout:
    """Takes the time along which the irradiance lies. Refuses a file of several series."""
    axes = [(path, time) for path, group in groups.items() for time in _times(group)]
    if not axes:
        raise Spn1Error(
            'it has no time: no variable has units such as "seconds since 2026-01-01 00:00:00".'
        )
    ranks = [_rank(groups[path], time) for path, time in axes]
    path, time = axes[ranks.index(best := max(ranks))]
    group, dimension = groups[path], _row_dimension(time)
    rivals = {
        f"{p.rstrip('/')}/{_row_dimension(t)}".lstrip("/")
        for (p, t), rank in zip(axes, ranks, strict=True)
        if rank[:2] == best[:2] and best[0]
    }
    if len(rivals) > 1:
        raise Spn1Error(
            f"it has irradiance along several times ({_listed(sorted(rivals))}), and one is read "
            "at a time. Write one of them to a file of its own."
        )
    along = _along(group, time)
    series = {v.name: v for v in along if not _other_dimensions(v, dimension)}
    wide = [v for v in along if v.name not in series]
    _refuse_several(group, time, series, wide)
    _refuse_ragged(group, dimension, series)
    warnings = [
        f"{other.name!r} could be the time too, and {time.name!r} is taken. See --column time=NAME."
        for (p, other), rank in zip(axes, ranks, strict=True)
        if p == path and rank == best and other is not time
    ]
    if unread := [v.name for v in wide if likeness(v)]:
        warnings.append(f"variables with several values a time are left out: {_listed(unread)}.")
    return Layout(path, group, time, dimension, series, warnings)


def likeness(variable: Variable) -> int:
    """2 for a variable that says it is global irradiance, 1 for any flux of energy, else 0."""
    if variable.standard_name in _GLOBAL or variable.name.lower() == "ghi":
        return 2
    return int(bool(re.fullmatch(r"k?(w|watts?|m?j|wh)\W*m\W*2\W*", variable.units.lower())))


def _times(group: Group) -> list[Variable]:
    bounds = {v.attributes.text("bounds") for v in group.variables.values()}
    return [
        variable
        for variable in group.variables.values()
        if variable.name not in bounds
        and variable.name != "base_time"
        and variable.standard_name != "forecast_reference_time"
        and (is_time_unit(variable.units) or _is_marked(variable) or _is_named(variable))
    ]


def _is_marked(time: Variable) -> bool:
    return time.standard_name == "time" or time.attributes.text("axis").upper() == "T"


def _is_named(time: Variable) -> bool:
    return bool(_TIME_NAME.fullmatch(time.name))


def _rank(group: Group, time: Variable) -> tuple[int, ...]:
    data = [v for v in _along(group, time) if v.name in group.own and v is not time]
    most = max(map(likeness, data), default=0)
    listed = [v.attributes.text("coordinates").split() for v in data if likeness(v) == most]
    return (
        most,
        any(size != 1 for size in time.sizes.values()),
        bool(data),
        is_time_unit(time.units) or time.name == "time_offset",
        _is_marked(time),
        any(time.name in names for names in listed),
        time.name in time.sizes,
        time.name.lower() == "time",
        "utc" in time.name.lower(),
    )


def _row_dimension(time: Variable) -> str | None:
    """The time's longest dimension; of equals the last, as CF puts stations first."""
    longer = [name for name, size in time.sizes.items() if size != 1] or list(time.sizes)
    named = [name for name in longer if re.search("time|obs", name, re.I)]
    return max(reversed(named or longer), key=time.sizes.__getitem__, default=None)


def _along(group: Group, time: Variable) -> list[Variable]:
    dimension = _row_dimension(time)
    if dimension is None:
        return [v for v in group.variables.values() if not _other_dimensions(v, None)]
    return [v for v in group.variables.values() if v.sizes.get(dimension) == time.sizes[dimension]]


def _other_dimensions(variable: Variable, dimension: str | None) -> dict[str, int]:
    return {name: size for name, size in variable.sizes.items() if name != dimension and size != 1}


def _refuse_several(
    group: Group, time: Variable, series: Mapping[str, Variable], wide: list[Variable]
) -> None:
    """Refuses irradiance that has several values a time: of stations, heights or a grid."""
    light = time if time in wide else max(wide, key=likeness, default=None)
    if light is None:
        return
    others = _other_dimensions(light, _row_dimension(time))
    is_of_places = any(
        v.sizes and v.sizes.keys() <= others.keys() and _is_of_a_place(v)
        for v in group.variables.values()
    )
    best = max(map(likeness, series.values()), default=0)
    if light is time or likeness(light) > best or (is_of_places and best < 2):
        what = " and ".join(
            f"{size} along {name!r}{_labels(group, name)}" for name, size in others.items()
        )
        choice = " ".join(f"-d {name},0" for name in others)
        raise Spn1Error(
            f"it holds several series, {what}, and one is read at a time. Write one to a file of "
            f"its own, as with `ncks {choice} in.nc one.nc`."
        )


def _is_of_a_place(variable: Variable) -> bool:
    return (
        variable.attributes.text("cf_role") in _ID_ROLES
        or variable.standard_name == "latitude"
        or variable.name.lower() in ("lat", "latitude")
    )


def _refuse_ragged(group: Group, dimension: str | None, series: Mapping[str, Variable]) -> None:
    """Refuses rows that are of several stations or trajectories, in turn or mixed."""
    for variable in group.variables.values():
        text = variable.attributes.text
        if text("sample_dimension") == dimension and variable.sizes and not variable.is_text:
            count = int((values.numbers(variable) > 0).sum())
            labels = _labels(group, next(iter(variable.sizes)))
        elif variable.name in series and (text("instance_dimension") or text("cf_role")):
            found = _distinct(variable, dimension)
            count = len(found)
            labels = _labels(group, text("instance_dimension")) or f" ({_listed(found)})"
        else:
            continue
        if count > 1:
            raise Spn1Error(
                f"its rows are of {count} stations or trajectories{labels}, and one is read at a "
                "time. Write one of them to a file of its own."
            )


def _distinct(variable: Variable, dimension: str | None) -> list[str]:
    found: set[str] = set()
    for rows in values.pieces(variable, dimension):
        if variable.is_text:
            found.update(values.texts(variable, dimension, rows))
        else:
            found.update(f"{n:.15g}" for n in np.unique(values.numbers(variable, dimension, rows)))
    return sorted(found - {"", "nan"})


def _labels(group: Group, dimension: str) -> str:
    """The names of what lies along a dimension, in brackets, if the file has any."""
    along = [v for v in group.variables.values() if list(v.sizes) == [dimension]]
    named = (
        [v for v in along if v.attributes.text("cf_role")]
        or [v for v in along if v.is_text]
        or [v for v in along if v.name == dimension]
    )
    return f" ({_listed(values.texts(named[0], dimension, slice(9)))})" if named else ""


def _listed(names: Iterable[str]) -> str:
    shown = [" ".join(name[:40].split()) for name in names]
    return ", ".join(shown[:8]) + (", …" if len(shown) > 8 else "")
