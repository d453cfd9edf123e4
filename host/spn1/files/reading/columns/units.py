"""The unit that a heading names, and how it converts to ours."""

import re
import unicodedata
from typing import NamedTuple

from spn1.table import columns


class Unit(NamedTuple):
    """A value times `factor`, plus `offset`, is in the base unit of its `kind`."""

    text: str
    kind: str
    factor: float = 1.0
    offset: float = 0.0


IRRADIANCE, ENERGY, MILLIVOLTS = "an irradiance", "an energy", "a signal in millivolts"
TEMPERATURE, FRACTION, PERCENT = "a temperature", "a plain number", "a percentage"
OZONE_COLUMN = "an ozone column"
_POWER, _LENGTH, _ANGLE = "a power", "a length", "an angle"

_GAP = r"[\s./_·*]*"
_AMOUNT = (
    r"(?P<prefix>kilo|mega|[km])?(?P<amount>wh|w[ .]h|w(?:atts?)?|j(?:oules?)?|cal|btu(?:/hr?)?)"
)
_AREA = (
    rf"{_GAP}(?:per{_GAP})?(?:(?:sq|square|q){_GAP})?"
    r"(?:(?P<centi>c)?m(?:et(?:er|re)s?|q)?|(?P<feet>ft))(?![a-z])[\s^*{(]*[-−]?2?[)}]?"
)
_RATE = rf"(?:{_GAP}(?:per{_GAP})?(?P<per>s|sec|min|h|hr|hour|d|day|nm|um|μm)(?![a-z]))?"
# Within a word, as in SlrkWm2, only the square shows that letters are a unit.
_PER_AREA = re.compile(rf"(?:(?<![a-z])|(?=[kmwhj]+/?c?m-?2)){_AMOUNT}{_AREA}{_RATE}")
_JOULES = {"w": 1.0, "j": 1.0, "wh": 3600.0, "cal": 4.184, "btu": 1055.06}
_SECONDS = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400}

# Spellings that mean a unit wherever in a heading they stand.
_ANYWHERE = [
    (r"[uμ]mol|micromol|[uμ]e[ /]m|mol[ /]m", "a photon flux", 1, 0),
    (r"(?<![a-z])k?(lux|lx)(?![a-z])", "an illuminance", 1, 0),
    (r"[°º] ?f|deg(rees?)?[ _]?f(?![a-z])|fahrenheit", TEMPERATURE, 5 / 9, -160 / 9),
    (r"[°º] ?c|deg(rees?)?[ _]?c(?![a-z])|celsius", TEMPERATURE, 1, 0),
    (r"kelvin|deg(rees?)?[ _]?k(?![a-z])", TEMPERATURE, 1, -273.15),
    (r"kg[ /]m[\^*]*-?2|kg/m\b", _LENGTH, 0.1, 0),  # of water
    (r"k?g[ /](m[\^*]*-?3|kg)", "a concentration", 1, 0),
    (r"(?<![a-z])(pp[bm]v?|[uμ]g_?m-?3)(?![a-z])", "a concentration", 1, 0),
    (r"dobson|(?<![a-z])m[ -]?atm[ ._-]?cm", OZONE_COLUMN, 1e-3, 0),
    (r"atm[ ._-]?cm", OZONE_COLUMN, 1, 0),
    (r"(?<![a-z])(k?m/[sh]|m s\^?-1|mph|knots)(?![a-z])", "a speed", 1, 0),
    (r"%|percent", PERCENT, 1, 0),
]
# Spellings that mean one only where they stand alone.
_ALONE = [
    ("w|watts?", _POWER, 1, 0),
    ("kw", _POWER, 1000, 0),
    *(("j", ENERGY, 1, 0), ("kj", ENERGY, 1e3, 0), ("mj", ENERGY, 1e6, 0)),
    *(("wh", ENERGY, 3600, 0), ("kwh", ENERGY, 3.6e6, 0), ("ly|langleys?", ENERGY, 41840, 0)),
    ("mv|millivolts?", MILLIVOLTS, 1, 0),
    ("[uμ]?v|volts?|vdc", "a voltage", 1, 0),
    ("ma|amps?", "a current", 1, 0),
    ("[hk]?pa|m?bar|mb|inhg|mmhg|psi", "a pressure", 1, 0),
    ("deg|degs|degrees?( .*)?|deg .*|°|radians?", _ANGLE, 1, 0),
    ("s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?", "a duration", 1, 0),
    ("[uμ]e|[uμ]einsteins?", "a photon flux", 1, 0),
    ("fc|foot.?candles?", "an illuminance", 1, 0),
    ("au", "a distance", 1, 0),
    ("counts?", "a count", 1, 0),
    *(("c", TEMPERATURE, 1, 0), ("k", TEMPERATURE, 1, -273.15)),
    ("f", TEMPERATURE, 5 / 9, -160 / 9),
    *(("mm", _LENGTH, 0.1, 0), ("cm", _LENGTH, 1, 0), ("m", _LENGTH, 100, 0)),
    ("inch|inches", _LENGTH, 2.54, 0),
    (r"d\.?u\.?", OZONE_COLUMN, 1e-3, 0),
    ("pct", PERCENT, 1, 0),
    ("1|fraction|unitless|dimensionless", FRACTION, 1, 0),
]
UNKNOWN = "nothing that we know"
_LIKE_A_UNIT = re.compile(r"(?i)/\W*(sq\W*)?(c?m|ft|in|yd|ha|s|h)(?![a-z])|[a-z](²|\^-?2|-2)")
_STATISTIC = r"avg|mean|average|smp|tot|sum"

# For each of our units, the kinds that convert to it, each with a further factor.
_CONVERTIBLE: dict[str, dict[str, float]] = {
    # "W" is how many headings shorten W/m², and an SPN1's analogue output gives 1 mV for each.
    "W m-2": {IRRADIANCE: 1, ENERGY: 1, _POWER: 1, MILLIVOLTS: 1},
    "degC": {TEMPERATURE: 1, _ANGLE: 1},  # a bare "degrees"
    "%": {PERCENT: 1, FRACTION: 100},
    "cm": {_LENGTH: 1},
    "W": {_POWER: 1},
    "": {FRACTION: 1, PERCENT: 0.01},
}


def parse_unit(text: str) -> Unit | None:
    """The unit of a text that is nothing else, such as a cell under a column's name."""
    plain = _plain(text)
    alone = re.sub(rf"\b({_STATISTIC})\b", "", plain).strip(" ()[]")
    return _anywhere(text) or next(
        (Unit(text.strip(), *rest) for words, *rest in _ALONE if re.fullmatch(words, alone)),  # type: ignore[arg-type]
        None,
    )


def unit_of(name: str, below: str = "") -> Unit | None:
    """A column's unit: under its name, in brackets, or at the name's end."""
    # A bracket that touches the name may hold an index, as in T(1), or a plane, as in G(h).
    bracketed = re.findall(r"(?:\[|\((?=\D\w|\W|[CFKVW]\))|(?<= )\((?!\d))([^)\]]+)", name[:200])
    words = re.split(r"[\s_]+", re.sub(rf"(?i)[\s_]({_STATISTIC})$", "", name.strip()))
    # One letter at the end more often numbers a sensor, or says that gaps were filled.
    ending = [word for word in words[1:][-1:] if len(word) > 1 or word in ("V", "K")]
    texts = [below, *(text for text in bracketed if not text.isdigit())]
    return (
        next(filter(None, map(parse_unit, texts)), None)
        or _anywhere(name)
        or next(filter(None, map(parse_unit, ending)), None)
        or next((Unit(text.strip(), UNKNOWN) for text in texts if _LIKE_A_UNIT.search(text)), None)
    )


def unit_in_title(name: str, title: str) -> Unit | None:
    """From a line of a title that explains the column, such as `Q = Global radiation (J/cm2)`."""
    line = re.search(rf"(?m)^\W*(?:\d+\. )?{re.escape(name)} *[:=.](.*)", title) if name else None
    return line and _anywhere(line[1])


def converted_for(quantity: str, unit: Unit) -> Unit | None:
    """The unit with the factor that gives ours, or None if the quantity cannot be in it. An
    energy's factor gives J/m²."""
    if quantity == "snow":  # only its sign counts
        return Unit(unit.text, unit.kind) if unit.kind in (_LENGTH, FRACTION, PERCENT) else None
    if quantity == "ozone":
        return unit if unit.kind in (OZONE_COLUMN, _LENGTH) else None
    factor = _CONVERTIBLE[columns.UNITS[quantity]].get(unit.kind)
    return unit._replace(factor=unit.factor * factor) if factor else None


def _plain(text: str) -> str:
    # A file read in the wrong encoding has Â before ² and °.
    return unicodedata.normalize("NFKC", text[:200].replace("Â", "").replace("º", "°")).lower()


def _anywhere(text: str) -> Unit | None:
    plain, text = _plain(text), unicodedata.normalize("NFC", text.replace("Â", ""))
    if found := _PER_AREA.search(plain):
        return _per_area(text, found)
    for spelling, kind, factor, offset in _ANYWHERE:
        if re.search(spelling, plain):
            return Unit(text.strip(), kind, factor, offset)
    return None


def _per_area(text: str, found: re.Match[str]) -> Unit:
    amount, _, per = re.sub(r"[ .]|atts?|oules?", "", found["amount"]).partition("/")
    per = per or found["per"]
    # As in "0.1 W/m²" or "1/10 W/m²".
    scale = re.search(r"(?<![\w.,])(?:0[.,](0*)1|1/1(0+)) ?$", found.string[: found.start()])
    text = (
        text
        if len(text) < 20 and found.start() < 6
        else text[(scale or found).start() : found.end()].strip(" )]")
    )
    is_milli = found["prefix"] == "m" and (amount == "w" or found["centi"])
    prefix = 1e-3 if is_milli else {"k": 1e3, "m": 1e6}.get((found["prefix"] or " ")[0], 1)
    factor = _JOULES[amount] * prefix * (1e4 if found["centi"] else 10.7639 if found["feet"] else 1)
    if scale:
        factor /= 10 ** (len(scale[2]) if scale[2] else len(scale[1]) + 1)
    if per and per not in _SECONDS:
        return Unit(text, "a spectral irradiance")
    if amount == "w":
        return Unit(text, IRRADIANCE, factor)
    if per:
        return Unit(text, IRRADIANCE, factor / _SECONDS[per])
    return Unit(text, ENERGY, factor)
