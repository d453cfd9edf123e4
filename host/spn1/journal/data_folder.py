"""A station's data folder: where things are in it, and who may write to it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spn1.errors import Spn1Error, reason


def journal_folder(data: Path) -> Path:
    return data / "raw"


def archive_path(data: Path) -> Path:
    return data / "archive.sqlite"


def require_journal(data: Path) -> None:
    if not journal_folder(data).is_dir():
        raise Spn1Error(f"{data} is not a station's data folder: it has no raw/ journal.")


def in_use(data: Path) -> Spn1Error:
    return Spn1Error(
        f"The data folder {data} is in use by another `spn1 run` or `spn1 rebuild`. Stop that "
        "one first."
    )


def is_in_use(data: Path) -> bool:
    import fcntl

    try:
        with (data / "lock").open("rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


@contextmanager
def sole_writer(data: Path) -> Iterator[None]:
    """Create the folder if need be, and keep other writers out. The lock dies with the process."""
    import fcntl  # here, so that the commands that only read also load on Windows

    try:
        journal_folder(data).mkdir(parents=True, exist_ok=True)
        lock = os.open(data / "lock", os.O_RDWR | os.O_CREAT, 0o644)
    except OSError as error:
        raise Spn1Error(f"Cannot write to the data folder {data}: {reason(error)}.") from None
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise in_use(data) from None
        yield
    finally:
        os.close(lock)


def sync_folder(folder: Path) -> None:
    """Make a new or renamed file's name survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
