"""A small file of journal lines beside the days, for what belongs to no one day."""

import logging
import os
from functools import cache
from pathlib import Path

from spn1.errors import Spn1Error, counted, reason
from spn1.journal import entries
from spn1.journal.data_folder import ends_mid_line, sync_folder
from spn1.journal.entries import Entry

log = logging.getLogger(__name__)


def append(path: Path, *added: Entry) -> None:
    with path.open("a+b") as file:
        if not file.seek(0, os.SEEK_END):
            added = (entries.format_entry(added[0].time), *added)
        text = b"".join(map(entries.encode, added))
        file.write(b"\n" + text if ends_mid_line(file) else text)
        file.flush()
        os.fsync(file.fileno())
    sync_folder(path.parent)


def read(path: Path, *kinds: str) -> list[Entry]:
    """The sound entries of those kinds, or of all."""
    found, damaged = read_all(path)
    if damaged:
        _warn_once(path, damaged)
    return [entry for entry in found if not kinds or entry.kind in kinds]


@cache
def _warn_once(path: Path, damaged: int) -> None:
    log.warning("%s: passed over %s.", path, counted(damaged, "damaged line"))


def read_all(path: Path) -> tuple[list[Entry], int]:
    """The sound entries, and the number of damaged lines."""
    try:
        lines = path.read_bytes().split(b"\n")
    except (FileNotFoundError, NotADirectoryError):
        return [], 0
    except PermissionError as error:
        raise Spn1Error(f"Cannot read {path}: {reason(error)}.") from None
    decoded = [entries.decode(line) for line in lines if line.strip()]
    found = [entry for entry in decoded if entry]
    for entry in found:
        entries.require_known_format(entry, path)
    return found, len(decoded) - len(found)


def size_and_time(path: Path) -> tuple[int, int] | None:
    """Tells that a file has changed."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
