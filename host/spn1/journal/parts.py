"""The journal's files. A day has one part, or more if it was written to after it was closed."""

import gzip
import os
import re
import shutil
import zlib
from dataclasses import dataclass
from datetime import date
from io import BufferedIOBase
from pathlib import Path

from spn1.journal.data_folder import sync_folder
from spn1_logger.dates import from_date, iso_date

_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:\.([1-9]\d*))?\.log(?:\.gz)?")


@dataclass(frozen=True, order=True)
class Part:
    """Its compressed form appears only when complete, so where both exist that one counts."""

    day: int  # the time at which the UTC day starts
    number: int
    folder: Path

    @property
    def plain(self) -> Path:
        suffix = f".{self.number}" if self.number > 1 else ""
        return self.folder / f"{iso_date(self.day)}{suffix}.log"

    @property
    def compressed(self) -> Path:
        return self.plain.with_name(self.plain.name + ".gz")

    def open(self) -> BufferedIOBase:
        try:
            return gzip.open(self.compressed) if self.compressed.exists() else self.plain.open("rb")
        except FileNotFoundError:  # compressed between the look and the opening
            return gzip.open(self.compressed)

    def size(self) -> int:
        """The length of its text, the same before and after compression."""
        try:
            return self.plain.stat().st_size
        except FileNotFoundError:
            with self.compressed.open("rb") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - 4))
                return int.from_bytes(file.read(), "little")

    def compress(self) -> None:
        if not self.compressed.exists():
            unfinished = self.plain.with_suffix(".compressing")
            try:
                with self.plain.open("rb") as source, unfinished.open("wb") as target:
                    with gzip.GzipFile(self.plain.name, "wb", 6, target) as packer:
                        shutil.copyfileobj(source, packer)
                    target.flush()
                    os.fsync(target.fileno())
                unfinished.rename(self.compressed)
            finally:
                unfinished.unlink(missing_ok=True)
            sync_folder(self.folder)
        elif not self._holds_plain_text():
            # Someone unpacked it beside itself and changed it. Neither copy is ours to delete.
            return
        self.plain.unlink()

    def _holds_plain_text(self) -> bool:
        try:
            return gzip.decompress(self.compressed.read_bytes()) == self.plain.read_bytes()
        except (gzip.BadGzipFile, EOFError, zlib.error):
            return False


def day_of_file(path: Path) -> int | None:
    """The day that a file holds, if it is named as a part is."""
    try:
        day = date.fromisoformat(match[1]) if (match := _NAME.fullmatch(path.name)) else None
    except ValueError:
        return None
    return from_date(day.year, day.month, day.day) if day else None


def parts_by_day(folder: Path, only_day: int | None = None) -> dict[int, list[Part]]:
    """The parts in a journal folder, in order."""
    prefix = "" if only_day is None else iso_date(only_day)
    found = set()
    for path in folder.glob(prefix + "*"):
        if (day := day_of_file(path)) is not None:
            number = path.name.split(".")[1]
            found.add(Part(day, int(number) if number.isdigit() else 1, folder))
    days: dict[int, list[Part]] = {}
    for part in sorted(found):
        days.setdefault(part.day, []).append(part)
    return days


def parts_of_day(folder: Path, day: int) -> list[Part]:
    return parts_by_day(folder, day).get(day, [])
