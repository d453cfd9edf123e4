"""What a column holds, judged by its name."""

import re
import unicodedata
from functools import lru_cache

from spn1.table import columns

_LIGHT = {
    "dhi": "dhi dif diff diffuse diffus diffusstrahlung himmelsstrahlung dhr swdif 散乱 拡散",
    "dni": "dni bni directnormal direktnormal 法線面直達",
    "ghi": "ghi total global globale glob glo gesamt globalstrahlung gesamtstrahlung swd 全天",
}
_DIRECT = "direct direkt directe beam dir direktstrahlung 直達"
_HORIZONTAL = "horizontal horiz hor 水平"
_TILTED = "poa gti tilt tilted plane geneigt incline 傾斜"
_REFERENCE = "ref reference referenz 基準"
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
    "min max std sd stdev stddev sigma minimum maximum tot sum accumulated energy daily flag flags "
    "qc quality raw count ratio fraction index clear clearsky cs model modelled modeled toa "
    "extraterrestrial uv uva uvb par ir net rain precipitation cloud cover wind upwelling uw "
    "reflected illuminance uncertainty duration hours seconds dauer duree azimuth zenith "
    "elevation height angle battery 最大 最小 積算 品質 均質 偏差 日照時間"
)
_TIME_PARTS = {
    "doy": "doy jday julian dayofyear yearday",
    "year": "year yr yyyy jahr annee 年",
    "month": "month mo monat mois 月",
    "day": "day tag jour 日",
    "hour": "hour hr hh stunde 時",
    "minute": "minute min mn 分",
    "second": "second seconds sec ss sekunde seconde 秒",
}
_TIME = (
    "time timestamp date datetime ts tmstamp epoch unix hhmm hourminute zeit datum uhrzeit "
    "zeitstempel zeitpunkt heure horodatage temps 日時 日付 時刻 時間 年月日"
)
# Zones that MIDC and others use as a column's name, in hours east. None of them has summer time.
ZONE_NAMES = {"utc": 0, "gmt": 0, "est": -5, "cst": -6, "mst": -7, "pst": -8, "hst": -10, "jst": 9}

TIME_PARTS = tuple(_TIME_PARTS)
QUANTITIES = (
    *("ghi", "dhi", "dni", "ghi_reference", "dhi_reference", "dni_reference", "poa_global"),
    *(*(name for name in _OTHERS if name != "ghi_reference"), *columns.DETECTORS),
)


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[frozenset[str], str]:
    """A name's words, and all of it run together. Units in brackets are no part of it."""
    name = re.sub(
        r"[(\[][^)\]]*(/|°|%|-2|deg)[^)\]]*[)\]]", " ", unicodedata.normalize("NFKC", name)
    )
    name = "".join(unicodedata.normalize("NFD", c)[0] if c < "\u0250" else c for c in name[:200])
    split_at_capitals = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z])", " ", name)
    words = re.findall(r"[^\W\d_]+", f"{name} {split_at_capitals}".casefold())
    return frozenset(words), re.sub(r"[\W_]", "", name.casefold())


def _has(name: str, vocabulary: str) -> bool:
    words, whole = _words(name)
    # Japanese sets no spaces between words.
    return any(w in words or w == whole if w.isascii() else w in whole for w in vocabulary.split())


def quantity_of(name: str) -> str | None:
    if name.strip().lower() in QUANTITIES:
        return name.strip().lower()
    if found := re.fullmatch(r"(?:detector|thermopile|tp|det)([1-7])(?:avg)?", _words(name)[1]):
        return f"detector_{found[1]}"
    if _has(name, _NOT_THE_VALUE):
        return None
    for quantity, vocabulary in _OTHERS.items():
        if _has(name, vocabulary):
            return quantity
    if _has(name, _TEMPERATURE):
        kinds = [quantity for quantity, words in _TEMPERATURE_OF.items() if _has(name, words)]
        is_bare = _words(name)[1].removesuffix("avg") in _TEMPERATURE.split()
        return kinds[0] if kinds else "temp_air" if is_bare else None
    if _has(name, _TILTED):
        return None if _has(name, _LIGHT["dhi"] + " angle " + _DIRECT) else "poa_global"
    light = next((quantity for quantity, words in _LIGHT.items() if _has(name, words)), None)
    if light != "dhi" and _has(name, _DIRECT):
        light = None if _has(name, _HORIZONTAL) else "dni"
    if _has(name, _REFERENCE) and (light or _words(name)[1] in _REFERENCE.split()):
        return f"{light or 'ghi'}_reference"
    return light


def time_part_of(name: str) -> str | None:
    """`year`, `doy` and the like; `time` for a date, a time of day or both."""
    whole = re.sub("|".join(ZONE_NAMES), "", _words(name)[1])
    for part, vocabulary in _TIME_PARTS.items():
        if whole in vocabulary.split() or (part == "doy" and whole == "julianday"):
            return part
    is_time = _has(name, _TIME) or _words(name)[1] in ZONE_NAMES
    return "time" if is_time and not _has(name, "shift 日照") and not quantity_of(name) else None


def wavelength_of(name: str) -> float | None:
    found = re.fullmatch(r"(?:wl_?|nm_?)?(\d{3,4}(?:[.,_]\d+)?)[ _]?(?:nm)?", name.strip().lower())
    return float(re.sub("[,_]", ".", found[1])) if found else None


def is_known(name: str) -> bool:
    return len(name) < 80 and bool(quantity_of(name) or time_part_of(name))
