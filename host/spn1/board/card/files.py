"""Finding a board's logs on a card, and reading their files piece by piece."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from spn1.board.log import minutes_in
from spn1.errors import Spn1Error, reason
from spn1_logger.formats import card_files, slots
from spn1_logger.scalar import Record

# Some systems show FAT's names in capitals.
_SEGMENT = re.compile(r"(\d{8})(?:-\d+)?\.v(\d+)", re.IGNORECASE)
_LINES = re.compile(r"(\d+|boots)\.r(\d+)", re.IGNORECASE)
_LOG_NAME = re.compile(r"\d{8}")
_LONGEST_LINE = 1 << 16


class Line(NamedTuple):
    boot: int
    dated: bool
    second: int  # since 1970, or of uptime
    kind: str
    payload: bytes


@dataclass
class Damage:
    """What could not be read, by file."""

    records: Counter[Path] = field(default_factory=Counter)
    unreadable: dict[Path, str] = field(default_factory=dict)


@dataclass(frozen=True)
class CardLog:
    folder: Path
    name: int | None  # None for a `log_folder`, which has no replies
    segments: list[Path]
    raw_files: list[Path]  # those by uptime first, as a boot begins with them
    boots_files: list[Path]


def find_logs(folder: Path) -> list[CardLog]:
    """`folder` is the card's root, or a folder on it down to that of one log."""
    try:
        folder = folder.resolve()
        places = [folder, *_folders_in(folder)]
        for root in [each for each in places[1:] if each.name.lower() == card_files.ROOT]:
            places += _folders_in(root)
        found = [log for place in places if (log := _log_in(place, is_named=place == folder))]
    except OSError as error:
        raise Spn1Error(f"Cannot read {error.filename or folder}: {reason(error)}.") from None
    if not found:
        raise Spn1Error(
            f"{folder} holds no board's log. Give the folder at which the card is mounted."
        )
    return found


def _folders_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir())


def _log_in(folder: Path, is_named: bool) -> CardLog | None:
    is_card_log = _LOG_NAME.fullmatch(folder.name)
    try:
        paths = sorted(_walk(folder, depth=3) if is_card_log else folder.iterdir())
    except PermissionError:
        if is_named or is_card_log:
            raise
        return None  # such as another system's waste basket
    segments = _of_known_version(paths, _SEGMENT, slots.VERSION)
    if not is_card_log:
        boots = [path for path in paths if path.name.lower() == "boots.txt"]
        return CardLog(folder, None, segments, [], boots) if segments else None
    lines = _of_known_version(paths, _LINES, card_files.VERSION)
    boots = [path for path in lines if path.name.lower() == card_files.BOOTS_FILE]
    raw = [path for path in lines if path not in boots]
    raw.sort(key=lambda path: path.parent.parent.name.lower() != "uptime")
    return CardLog(folder, int(folder.name), segments, raw, boots) if segments or raw else None


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    for path in folder.iterdir():
        if not path.is_dir():
            yield path
        elif depth:
            yield from _walk(path, depth - 1)


def _of_known_version(paths: list[Path], pattern: re.Pattern[str], version: int) -> list[Path]:
    found = [(path, match) for path in paths if (match := pattern.fullmatch(path.name))]
    for path, match in found:
        if int(match[2]) != version:
            raise Spn1Error(
                f"{path} is in format {match[2]}, which a later spn1-station wrote. "
                "Upgrade to read it."
            )
    return [path for path, _ in found]


def lines_of(path: Path, damage: Damage) -> Iterator[Line]:
    """The sound lines."""
    try:
        with path.open("rb") as file:
            while text := file.readline(_LONGEST_LINE):
                if found := card_files.decode(text):
                    yield Line(*found)
                elif text.strip():
                    damage.records[path] += 1
    except OSError as error:
        damage.unreadable[path] = reason(error)


def boot_times(log: CardLog, damage: Damage) -> dict[int, int]:
    """When each boot began, as far as the board learnt it. Its latest word stands."""
    found: dict[int, int] = {}
    for path in log.boots_files:
        if log.name is not None:
            found |= {line.boot: line.second for line in lines_of(path, damage)}
            continue
        try:
            found |= {int(boot): int(time) for boot, time in json.loads(path.read_bytes())}
        except (OSError, ValueError, TypeError) as error:
            damage.unreadable[path] = (
                reason(error) if isinstance(error, OSError) else "it is garbled"
            )
    return found


def segment_number(path: Path) -> int:
    return int(path.name[:8])


def minutes_of(path: Path, times: dict[int, int], damage: Damage) -> list[Record]:
    """Those of one segment, which starts with its own context."""
    try:
        with path.open("rb") as file:
            data = file.read(slots.SLOTS * slots.SIZE)
    except OSError as error:
        damage.unreadable[path] = reason(error)
        return []
    minutes, damaged = minutes_in(b"", data, segment_number(path) * slots.SLOTS, times)
    if damaged := damaged + bool(len(data) % slots.SIZE):
        damage.records[path] += damaged
    return minutes
