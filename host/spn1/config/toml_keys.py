"""Reading a user's TOML file against a table of keys, with errors that say what to write."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from spn1.errors import Spn1Error, reason, suggestion

MAX_BYTES = 1 << 20
_IN_SINGLE_QUOTES = " Put a Windows path in single quotes, as in 'C:\\spn1\\data'."
_MENDS = {
    "twice": " Put its keys under one heading.",
    "Unescaped": _IN_SINGLE_QUOTES,
    "hex value": _IN_SINGLE_QUOTES,
}
_ONE_LINE = re.compile(r"[^\x00-\x1f\x7f-\x9f\ud800-\udfff]{1,1024}")


Value = TypeVar("Value")


class Section:
    """A heading of the file. Its keys are declared as attributes, and read as their values."""

    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        self.heading, self.values = name, values

    @classmethod
    def keys(cls, heading: str) -> "dict[str, Key[Any]]":
        return {f"{heading}.{n}": key for n, key in vars(cls).items() if isinstance(key, Key)}


@dataclass
class Key(Generic[Value]):
    expected: str  # completes "… must be"
    accepts: Callable[[Any], bool]
    default: Any = None
    may_hold_secret: bool = False  # so a wrong value is not repeated

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, section: Section, owner: type) -> Value:
        value: Value = section.values.get(f"{section.heading}.{self._name}", self.default)
        return value


def is_number(value: Any, lowest: float, highest: float) -> bool:
    return type(value) in (int, float) and lowest <= value <= highest


def number(lowest: float, highest: float, unit: str, default: float | None = None) -> Key[Any]:
    expected = f"a number from {lowest:g} to {highest:g} ({unit})"
    return Key(expected, lambda value: is_number(value, lowest, highest), default)


def text(expected: str, default: str | None = None) -> Key[Any]:
    def accepts(value: Any) -> bool:
        return isinstance(value, str) and bool(_ONE_LINE.fullmatch(value))

    return Key(f"{expected}, as one line of text in quotes", accepts, default)


def whole(lowest: int, highest: int, default: int | None) -> Key[Any]:
    expected = f"a whole number from {lowest} to {highest}"
    return Key(expected, lambda value: type(value) is int and lowest <= value <= highest, default)


def switch(default: bool) -> Key[Any]:
    return Key("true or false", lambda value: isinstance(value, bool), default)


@contextmanager
def document(path: Path, version: int) -> Iterator[dict[str, Any]]:
    """The file's content without its version. Errors raised while it is open name the file."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise Spn1Error("it may be 1 MiB at most.")
        encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
        found = tomllib.loads(content.decode(encoding))
        if (given := found.pop("version", version)) != version:
            raise Spn1Error(f"version must be {version}, not {given!r}. Is spn1-station too old?")
        yield found
    except OSError as error:
        raise Spn1Error(f"Cannot read {path}: {reason(error)}.") from None
    except UnicodeDecodeError:
        raise Spn1Error(f"{path} is not UTF-8. Save it again with that encoding.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        mend = next((words for sign, words in _MENDS.items() if sign in str(error)), "")
        raise Spn1Error(f"{path} is not valid TOML: {error}.{mend}") from None
    except Spn1Error as error:
        raise Spn1Error(f"{path}: {error}") from None


def checked(
    document: Mapping[str, Any], keys: Mapping[str, Key[Any]], *other_sections: str
) -> dict[str, Any]:
    sections = {key.partition(".")[0] for key in keys}
    values = {}
    for section, content in document.items():
        if not isinstance(content, dict):
            if section in sections:
                raise Spn1Error(f"'{section}' must be a section, headed [{section}].")
            raise Spn1Error(f"unknown key '{section}'. {_meant(section, keys)}")
        if section not in sections:
            choices = sorted({*sections, *other_sections})
            raise Spn1Error(f"unknown section [{section}]. {suggestion(section, choices)}")
        for name, value in content.items():
            key = f"{section}.{name}"
            if key not in keys:
                raise Spn1Error(f"unknown key '{key}'. {_meant(name, keys, section)}")
            check(key, keys[key], value)
            values[key] = value
    return values


def _meant(name: str, keys: Mapping[str, Key[Any]], section: str = "") -> str:
    if homes := [f"[{key.partition('.')[0]}]" for key in keys if key.partition(".")[2] == name]:
        return f"It belongs under {' or '.join(homes)}."
    names = [key.partition(".")[2] for key in keys if key.startswith(section)]
    return suggestion(name, names if section else ["version", *names])


def check(label: str, key: Key[Any], value: Any) -> None:
    if not key.accepts(value):
        given = "" if key.may_hold_secret else f", not {repr(value)[:80]}"
        raise Spn1Error(f"{label} must be {key.expected}{given}.")
