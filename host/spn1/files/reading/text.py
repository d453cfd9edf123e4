"""Lines from a file in whatever encoding and line ends it has, gzipped or not."""

import codecs
import gzip
import io
import re
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

from spn1.errors import Spn1Error, reason

HEAD_BYTES = 1 << 18
BLOCK_CHARACTERS = 1 << 20
MAX_LINE = 1 << 20
MAX_UNPACKED = 1 << 32
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE_WORD = re.compile("[ぁ-ヿ一-鿿]{2}")


@dataclass(frozen=True)
class Lines:
    """One or more consecutive lines."""

    text: str  # with no line end after the last
    first_number: int
    progress: float
    unended: bool = False  # the last of them ends the file without a line end

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def count(self) -> int:
        return self.text.count("\n") + 1

    def between(self, first: int, stop: int) -> "Lines | None":
        """Those from the number `first` and before `stop`."""
        start, end = max(first - self.first_number, 0), stop - self.first_number
        if not start and end >= self.count:
            return self
        lines = self.lines[start:end]
        text, number = "\n".join(lines), self.first_number + start
        return replace(self, text=text, first_number=number) if lines else None


@contextmanager
def opened(path: Path) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    """The file's content, unpacked if it is gzipped, and the file itself."""
    if path.exists() and not path.is_file():
        what = "a folder" if path.is_dir() else "a pipe or device, which cannot be read twice"
        raise Spn1Error(f"Cannot read {path}: it is {what}.")
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            yield (gzip.GzipFile(fileobj=file) if is_packed else file), file  # type: ignore[misc]
    except EOFError:
        raise Spn1Error(f"{path} is cut short. `gunzip -c` can rescue what is there.") from None
    except (OSError, zlib.error) as error:
        raise Spn1Error(f"Cannot read {path}: {reason(error)}.") from None


def head_bytes(path: Path) -> bytes:
    with opened(path) as (content, _):
        return content.read(HEAD_BYTES)


def guess_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes) > 0 and 4 * start.count(0) < 3 * len(start):
            return encoding
    as_utf8 = head.decode("utf-8", "replace").rstrip("\ufffd")
    broken = as_utf8.count("\ufffd")
    if 2 * broken <= len(re.findall(r"[^\x00-\x7f]", as_utf8)):
        return "utf-8"
    # Western accents also decode as Shift-JIS, but only ever to a lone character.
    as_japanese = head.decode("cp932", "replace").rstrip("\ufffd")
    is_japanese = "\ufffd" not in as_japanese and _JAPANESE_WORD.search(as_japanese)
    return "cp932" if is_japanese else "cp1252"


def read_lines(path: Path, encoding: str) -> Iterator[Lines]:
    with opened(path) as (content, file):
        try:
            text = io.TextIOWrapper(content, encoding, errors="replace")
        except LookupError:
            raise Spn1Error(f"--encoding: there is no encoding {encoding[:40]!r}.") from None
        size, number, rest = max(path.stat().st_size, 1), 1, ""
        # The first block is small, since much is decided on it alone.
        while piece := text.read(
            BLOCK_CHARACTERS if number > 1 else min(BLOCK_CHARACTERS, 1 << 17)
        ):
            # Power cuts leave NULs, joined files leave marks, and DOS ends with Ctrl-Z.
            for nothing in ("\0", "\ufeff", "\x1a"):
                piece = piece.replace(nothing, "")
            whole, has_end, rest = (rest + piece).rpartition("\n")
            lines = Lines(whole, number, file.tell() / size)
            number += lines.count if has_end else 0
            if len(rest) > MAX_LINE:
                raise Spn1Error(f"{path}, line {number} is longer than 1 MiB.")
            if has_end:
                yield lines
        if rest:
            yield Lines(rest, number, 1.0, unended=True)


def first_lines(blocks: Iterable[Lines], count: int = 300) -> list[str]:
    lines: list[str] = []
    for block in blocks:
        lines += block.text.split("\n", count)[:count]
        if len(lines) >= count:
            break
    return lines[:count]


def head_lines(path: Path, encoding: str, count: int = 300) -> list[str]:
    return first_lines(read_lines(path, encoding), count)


@contextmanager
def seekable(path: Path) -> Iterator[Path]:
    """The file, or an unpacked copy of it, for libraries that jump about in a file."""
    with opened(path) as (content, file), ExitStack() as stack:
        if content is not file:
            path = Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="spn1-")), "unpacked"
            )
            with path.open("wb") as copy:
                while piece := content.read(1 << 20):
                    if copy.write(piece) and copy.tell() > MAX_UNPACKED:
                        raise Spn1Error("it unpacks to more than 4 GiB. Unpack it yourself.")
        yield path
