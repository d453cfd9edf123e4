"""The journal's files. A day has one part, or more if it was written to after it was closed."""

import gzip
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO

from spn1.errors import Spn1Error, reason
from spn1.journal import compression
from spn1.journal.data_folder import sync_folder
from spn1_logger.dates import from_date, iso_date

_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:\.([1-9]\d*))?\.log(?:\.gz)?")
_PIECE = 1 << 16


@dataclass(frozen=True, order=True, slots=True)
class Part:
    """One file of a day, which is compressed once it is closed."""

    day: int  # the time at which the UTC day starts
    number: int
    folder: Path

    @property
    def _name(self) -> str:
        suffix = f".{self.number}" if self.number > 1 else ""
        return f"{iso_date(self.day)}{suffix}.log"

    @property
    def plain(self) -> Path:
        return self.folder / self._name

    @property
    def compressed(self) -> Path:
        return self.plain.with_name(self.plain.name + ".gz")

    def path(self) -> Path:
        """The file that counts. Of both, as after a restore, the one that has more sound text."""
        if not self.compressed.exists():
            return self.plain
        try:
            size, status = self.plain.stat().st_size, self.compressed.stat()
        except FileNotFoundError:
            return self.compressed
        length, is_sound = _unpacked(self.compressed, status.st_size, status.st_mtime_ns)
        return self.compressed if length > size or (is_sound and length == size) else self.plain

    def status(self) -> os.stat_result:
        """That of `path`. As a rule it makes no Path, since Python 3.11 interns each one's name,
        and a look at ten years of files would so take megabytes."""
        plain = f"{self.folder}{os.sep}{self._name}"
        found = [name for name in (plain, plain + ".gz") if os.path.exists(name)]  # noqa: PTH110
        return os.stat(found[0] if len(found) == 1 else self.path())  # noqa: PTH116

    def open(self) -> tuple[BinaryIO, bool]:
        """The file's own bytes, and whether they are compressed."""
        path = self.path()
        try:
            return path.open("rb", buffering=0), path == self.compressed
        except FileNotFoundError:  # compressed between the look and the opening
            return self.compressed.open("rb", buffering=0), True

    def compress(self) -> None:
        if not self.compressed.exists():
            self._pack(lambda: self.plain.open("rb"))
        elif self.path() == self.plain or not _unpacks_to(self.compressed, self.plain.open("rb")):
            # One was restored, or unpacked and changed. Neither copy is ours to delete.
            return
        self.plain.unlink()

    def is_plain_gzip(self) -> bool:
        """Compressed in one piece, so that damage would cost the rest of the day."""
        file, is_compressed = self.open()
        with file:
            return is_compressed and not compression.is_in_members(file)

    def repack(self) -> None:
        """Compress a sound file of plain gzip anew, in members."""
        self._pack(partial(gzip.open, self.compressed))  # type: ignore[arg-type]

    def _pack(self, open_text: Callable[[], BinaryIO]) -> None:
        unfinished = self.plain.with_suffix(".compressing")
        try:
            with open_text() as text, unfinished.open("wb") as target:
                length = text.seek(0, os.SEEK_END)
                text.seek(0)
                lines = iter(lambda: text.readline(_PIECE), b"")
                target.writelines(compression.pack(lines, length))
                target.flush()
                os.fsync(target.fileno())
            if not _unpacks_to(unfinished, open_text()):
                raise OSError("its compressed copy did not read back the same")
            unfinished.replace(self.compressed)
        finally:
            unfinished.unlink(missing_ok=True)
        sync_folder(self.folder)


@lru_cache(maxsize=64)
def _unpacked(compressed: Path, *size_and_time: int) -> tuple[int, bool]:
    """The length of its text, or 0 if that is garbled, and whether the file is sound."""
    length = 0
    with compressed.open("rb") as file:
        for piece in compression.unpack(file):
            if isinstance(piece, compression.Break):
                return 0 if piece.cause != compression.CUT_SHORT else length, False
            length += len(piece)
    return length, True


def _unpacks_to(compressed: Path, text: BinaryIO) -> bool:
    with text, compressed.open("rb") as file:
        for piece in compression.unpack(file):
            if isinstance(piece, compression.Break) or piece != text.read(len(piece)):
                return False
        return not text.read(1)


def day_of_file(name: str) -> int | None:
    """The day that a file holds, if it is named as a part is."""
    try:
        day = date.fromisoformat(match[1]) if (match := _NAME.fullmatch(name)) else None
    except ValueError:
        return None
    return from_date(day.year, day.month, day.day) if day else None


def file_names(folder: Path) -> list[str]:
    """Unlike a glob, this does not take a folder that may not be read for an empty one."""
    try:
        return os.listdir(folder)  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
    except PermissionError as error:
        raise Spn1Error(f"Cannot read {folder}: {reason(error)}.") from None


def parts_by_day(folder: Path, only_day: int | None = None) -> dict[int, list[Part]]:
    """The parts in a journal folder, in order."""
    prefix = "" if only_day is None else iso_date(only_day)
    found = set()
    for name in file_names(folder):
        if name.startswith(prefix) and (day := day_of_file(name)) is not None:
            number = name.split(".")[1]
            found.add((day, int(number) if number.isdigit() else 1))
    days: dict[int, list[Part]] = {}
    for day, part_number in sorted(found):
        days.setdefault(day, []).append(Part(day, part_number, folder))
    return days


def parts_of_day(folder: Path, day: int) -> list[Part]:
    return parts_by_day(folder, day).get(day, [])
