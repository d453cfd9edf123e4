"""What a column's name says that it holds, and how surely."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from spn1.files.reading.columns import air_names
from spn1.table import columns


class Match(IntEnum):
    """How much of a name speaks for a quantity."""

    VAGUE = 1  # sunlight, of no stated kind
    PART = 2  # a word does, among words that we do not know
    WHOLE = 3  # every word does, or is beside the point
    EXACT = 4  # our own name, or one that a standard or the user gave


class Naming(NamedTuple):
    quantity: str
    match: Match


_LIGHT = {
    "dhi": "dhi dif diff diffuse diffus diffusstrahlung himmelsstrahlung dhr swdif 散乱 拡散",
    "dni": "dni bni directnormal direktnormal 法線面直達",
    "ghi": "ghi total global globale glob glo gesamt globalstrahlung gesamtstrahlung swd 全天",
}
_DIRECT = "direct direkt directe beam dir direktstrahlung 直達"
_NORMAL = "dni bni normal directnormal direktnormal 法線面"
_HORIZONTAL = "horizontal horiz hor 水平"
_TILTED = "poa gti tilt tilted vertical plane geneigt incline 傾斜"
_REFERENCE = "ref reference referenz 基準"
_SUNLIGHT = (
    "solar slr slrw slrkw slrmj slrkj solrad srad rg rs rsds sw swin swdown shortwave irradiance "
    "irradiation insolation radiation pyranometer pyrano strahlung einstrahlung rayonnement 日射"
)
_OTHERS = {
    "temp_cell": "tcell tmod tmodule zelltemperatur modultemperatur モジュール温度 セル温度",
    "temp_case": "tcase gehausetemperatur",
    "temp_air": "tair airtemp airtc airt tamb lufttemperatur 気温",
    "relative_humidity": "rh humidity humidite feuchte luftfeuchte luftfeuchtigkeit 湿度",
    "precipitable_water": "precipitable pwv pw 可降水量",
    "sunshine": "sunshine sun sonnenschein ensoleillement 日照",
    "snow": "snow schnee neige 積雪",
    "power": "power pmax pmp pdc leistung puissance 出力",
    "ghi_reference": "swr",
}
_TEMPERATURE = "temp temperature temperatur 温度"
_TEMPERATURE_OF = {
    "temp_air": "air ambient luft outside exterieure",
    "temp_cell": "cell module modul backsheet",
    "temp_case": "case gehause",
}
# Words that make a column something else than the plain value.
_NOT_THE_VALUE = (
    "min max std sd stdev stddev sigma minimum maximum accumulated cumulative flag flags qc qf "
    "quality raw count ratio fraction index clear clearsky cs model modelled modeled toa "
    "extraterrestrial uv uva uvb par ir net rain precip precipitation cloud cover wind upwelling "
    "uw reflected illuminance uncertainty uncert variance error duration hours seconds dauer duree "
    "azimuth zenith elevation height altitude angle distance battery batt vbatt pressure soil "
    "absolute specific dew enclosure internal indoor 最大 最小 品質 均質 偏差 日照時間"
)
_NOT_LIGHT = (
    "ppfd photon quantum lux lw longwave infrared thermal volt volts voltage current wdir "
    "direction speed outgoing upward albedo potential pot era offset factor gain etr terrestrial "
    "generation production yield consumption aod aot aerosol ozone"
)
_SUMMED = "tot sum energy daily 積算"
_BESIDE_THE_POINT = (
    "avg ave mean average smp sample inst instantaneous value mittel mittelwert moyenne spn bf cmp "
    "cm psp pyrheliometer sensor rad irr sol hemisp short wave in incoming down downwelling dw "
    "surface flux w wm m kw kwm wh mj kj j mv per de relative rel c f k deg degc degf pct percent "
    "water mm presence pres state status depth pv dc"
)
_KNOWN_WORDS = frozenset(
    " ".join(
        [
            *(*_LIGHT.values(), *_OTHERS.values(), *_TEMPERATURE_OF.values(), _TEMPERATURE),
            *(_DIRECT, _NORMAL, _HORIZONTAL, _TILTED, _REFERENCE, _SUNLIGHT, _SUMMED),
            _BESIDE_THE_POINT,
        ]
    ).split()
) - {"dir", "diff"}  # as often a direction and a difference

_PVGIS = {"G(h)": "ghi", "Gd(h)": "dhi", "Gb(n)": "dni", "G(i)": "poa_global", "T2m": "temp_air"}

STANDARD_NAMES = {
    "surface_downwelling_shortwave_flux_in_air": "ghi",
    "surface_downwelling_shortwave_flux": "ghi",
    "downwelling_shortwave_flux_in_air": "ghi",
    "surface_diffuse_downwelling_shortwave_flux_in_air": "dhi",
    "diffuse_downwelling_shortwave_flux_in_air": "dhi",
    "surface_direct_along_beam_shortwave_flux_in_air": "dni",
    "air_temperature": "temp_air",
    "relative_humidity": "relative_humidity",
    "atmosphere_mass_content_of_water_vapor": "precipitable_water",
    "lwe_thickness_of_atmosphere_mass_content_of_water_vapor": "precipitable_water",
    "surface_snow_thickness": "snow",
}

_TIME_PARTS = {
    "doy": "doy jday julian julianday dayofyear yearday",
    "year": "year yr yyyy jahr annee 年",
    "month": "month mo monat mois 月",
    "day": "day dy tag jour 日",
    "hour": "hour hr hh hourending hourbeginning stunde 時",
    "minute": "minute min mn 分",
    "second": "second seconds sec ss sekunde seconde 秒",
}
_DATE = "date datum yyyymmdd yymmdd 日付 年月日"
_TIME = (
    "time timestamp datetime ts tmstamp epoch unix hhmm hhmmss hourminute zeit uhrzeit "
    "zeitstempel zeitpunkt heure horodatage temps 日時 時刻 時間"
)
_EDGES = {"start": "start begin beginning beginn from von debut 開始"}
_EDGES["end"] = "end ending stop to ende bis fin 終了"
# Zones that MIDC and others use as a column's name.
_ZONES = "utc gmt est cst mst pst hst jst"

TIME_PARTS = tuple(_TIME_PARTS)
QUANTITIES = (
    *("ghi", "dhi", "dni", "ghi_reference", "dhi_reference", "dni_reference", "poa_global"),
    *(*(name for name in _OTHERS if name != "ghi_reference"), *columns.DETECTORS),
    *("aerosol", "ozone"),
)

_AT_CAPITALS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


class _Words(NamedTuple):
    runs: list[list[str]]  # each run of letters, and then its parts between capitals
    each: frozenset[str]
    whole: str  # all of the name run together


@lru_cache(maxsize=4096)
def _words(name: str) -> _Words:
    """Units in brackets are no part of a name."""
    name = re.sub(
        r"[(\[][^)\]]*(/|°|%|-2|deg)[^)\]]*[)\]]", " ", unicodedata.normalize("NFKC", name[:200])
    )
    name = "".join(unicodedata.normalize("NFD", c)[0] if c < "\u0250" else c for c in name)
    runs = [
        [word.casefold() for word in (run, *_AT_CAPITALS.split(run))]
        for run in re.findall(r"[^\W\d_]+", name)
    ]
    each = frozenset(word for run in runs for word in run)
    return _Words(runs, each, re.sub(r"[\W_]", "", name.casefold()))


def _has(name: str, vocabulary: str) -> bool:
    _, words, whole = _words(name)
    # Japanese sets no spaces between words.
    return any(w in words or w == whole if w.isascii() else w in whole for w in vocabulary.split())


@lru_cache(maxsize=4096)
def naming(name: str, is_energy: bool = False) -> Naming | None:
    """A sum is the quantity's only if its unit `is_energy`."""
    if name.strip().lower() in QUANTITIES:
        return Naming(name.strip().lower(), Match.EXACT)
    if name.strip() in _PVGIS:
        return Naming(_PVGIS[name.strip()], Match.WHOLE)
    if found := re.fullmatch(r"(?:detector|thermopile|tp|det)([1-7])(?:avg)?", _words(name).whole):
        return Naming(f"detector_{found[1]}", Match.WHOLE)
    if quantity := air_names.quantity_of(name):
        return Naming(quantity, Match.WHOLE)
    if _has(name, _NOT_THE_VALUE) or (_has(name, _SUMMED) and not is_energy):
        return None
    if quantity := _weather_or_module(name) or _light(name):
        is_whole = all(
            not run.isascii() or run in _KNOWN_WORDS or _KNOWN_WORDS.issuperset(parts)
            for run, *parts in _words(name).runs
        )
        return Naming(quantity, Match.WHOLE if is_whole else Match.PART)
    others = f"{_NOT_LIGHT} {_TEMPERATURE} {_DIRECT} {_TILTED} out up"
    return Naming("ghi", Match.VAGUE) if _has(name, _SUNLIGHT) and not _has(name, others) else None


def _weather_or_module(name: str) -> str | None:
    for quantity, vocabulary in _OTHERS.items():
        if _has(name, vocabulary):
            return quantity
    if not _has(name, _TEMPERATURE):
        return None
    kinds = [quantity for quantity, words in _TEMPERATURE_OF.items() if _has(name, words)]
    is_bare = _words(name).whole.removesuffix("avg") in _TEMPERATURE.split()
    return kinds[0] if kinds else "temp_air" if is_bare else None


def _light(name: str) -> str | None:
    if _has(name, f"{_NOT_LIGHT} {_TEMPERATURE}"):
        return None
    if _has(name, "gni") or (_has(name, "global") and _has(name, "normal")):
        return None
    if _has(name, _TILTED) or re.search(r"(?i)[1-9]\d? ?(deg|°).*(south|north|east|west)", name):
        return None if _has(name, f"{_LIGHT['dhi']} {_DIRECT}") else "poa_global"
    light = next((quantity for quantity, words in _LIGHT.items() if _has(name, words)), None)
    if light != "dhi" and _has(name, _DIRECT):
        light = None if _has(name, _HORIZONTAL) else "dni"
    if _has(name, _REFERENCE) and (light or _words(name).whole in _REFERENCE.split()):
        return f"{light or 'ghi'}_reference"
    return light


def says_incoming(name: str) -> bool:
    """Whether it is shortwave light from above, as in SW_IN."""
    return bool(
        re.match(r"(sw|shortwave)(in|down|dn)|(incoming|down\w*)(sw|short)", _words(name).whole)
    )


def says_normal(name: str) -> bool:
    """Whether a direct irradiance's name says which plane it is on."""
    return _has(name, _NORMAL)


def time_part_of(name: str) -> str | None:
    """`year`, `doy` and the like; `time` for a date, a time of day or both."""
    whole = re.sub(_ZONES.replace(" ", "|"), "", _words(name).whole)
    for part, vocabulary in _TIME_PARTS.items():
        if whole in vocabulary.split():
            return part
    is_time = _has(name, f"{_TIME} {_DATE}") or _words(name).whole in _ZONES.split()
    is_other = _has(name, "shift zone qc flag 日照") or _names_a_quantity(name)
    return "time" if is_time and not is_other else None


def says_only_date(name: str) -> bool:
    return _has(name, _DATE) and not _has(name, _TIME)


def says_solar_time(name: str) -> bool:
    return _has(name, "solar apparent tst woz sonnenzeit")


def edge_of(name: str) -> str | None:
    """`start` or `end`, if a time's name says which of its interval it is."""
    edges = [edge for edge, words in _EDGES.items() if _has(name, words)]
    return edges[0] if len(edges) == 1 and not _has(name, "seconds days hours") else None


def wavelength_of(name: str) -> float | None:
    found = re.fullmatch(r"(?:wl_?|nm_?)?(\d{3,4}(?:[.,_]\d+)?)[ _]?(?:nm)?", name.strip().lower())
    return float(re.sub("[,_]", ".", found[1])) if found else None


def _names_a_quantity(name: str) -> bool:
    found = naming(name)
    return found is not None and found.match > Match.VAGUE


def is_known(name: str) -> bool:
    return len(name) < 80 and bool(_names_a_quantity(name) or time_part_of(name))
