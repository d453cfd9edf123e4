"""A station's data folder: where things are in it, and who may write to it."""

import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO

from spn1.errors import Spn1Error, reason

_LOCK = "lock"
_LONGEST_SILENCE = 130  # seconds between two lines of a running station: two polls at most


def journal_folder(data: Path) -> Path:
    return data / "raw"


def archive_path(data: Path) -> Path:
    return data / "archive.sqlite"


def require_journal(data: Path) -> None:
    if not journal_folder(data).is_dir():
        raise Spn1Error(f"{data} is not a station's data folder: it has no raw/ journal.")


def in_use(data: Path) -> Spn1Error:
    return Spn1Error(
        f"The data folder {data} is in use by another `spn1 run` or `spn1 collect`. "
        "Stop that one first."
    )


def is_in_use(data: Path) -> bool:
    """Whether a station is recording into the folder."""
    from filelock import FileLock, Timeout

    if not (data / _LOCK).exists():
        return False
    try:
        with FileLock(data / _LOCK, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # this user may not try the lock, but may see the journal grow
        written = (path.stat().st_mtime for path in journal_folder(data).glob("????-*.log"))
        return time.time() - max(written, default=0) < _LONGEST_SILENCE


def sole_writer(data: Path) -> AbstractContextManager[None]:
    """Create the folder if need be, and keep other stations out."""
    return locked(data, _LOCK, journal_folder(data))


@contextmanager
def locked(data: Path, name: str, needed: Path) -> Iterator[None]:
    """Hold the data folder's lock of that name, which dies with the process. `needed` is a folder
    to create first."""
    from filelock import FileLock, Timeout

    lock = FileLock(data / name, timeout=0.5)  # long enough for an `is_in_use` to pass
    try:
        needed.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise in_use(data) from None
    except OSError as error:
        raise Spn1Error(f"Cannot write to the data folder {data}: {reason(error)}.") from None
    try:
        yield
    finally:
        lock.release()


def sync_folder(folder: Path) -> None:
    """Make a new or renamed file's name survive a power cut. Windows cannot open a folder, and
    NTFS logs its names by itself."""
    if hasattr(os, "O_DIRECTORY"):
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def ends_mid_line(file: BinaryIO) -> bool:
    """Whether a file was cut off before its last line ended."""
    if not file.seek(0, os.SEEK_END):
        return False
    file.seek(-1, os.SEEK_END)
    return file.read(1) != b"\n"
