"""Finds out whether a file in a classic netCDF format is whole.

The netCDF library reads zeros past the end of such a file, and reports no error.
"""

import math
from pathlib import Path
from typing import BinaryIO

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def is_cut_short(path: Path) -> bool:
    """Whether the file ends before the last value that its header promises."""
    with path.open("rb") as file:
        magic = file.read(4)
        try:
            return magic[:3] == b"CDF" and path.stat().st_size < _end_of_values(file, magic[3])
        except EOFError:
            return True


def _end_of_values(file: BinaryIO, version: int) -> int:
    count_bytes = 8 if version == 5 else 4

    def number(size: int = count_bytes) -> int:
        if len(raw := file.read(size)) < size:
            raise EOFError
        return int.from_bytes(raw, "big")

    def entries() -> range:
        number(4)  # the list's tag
        return range(number())

    def skip(item_bytes: int = 1) -> None:
        file.seek(_padded(number() * item_bytes), 1)

    def skip_attributes() -> None:
        for _ in entries():
            skip()
            skip(_TYPE_BYTES[number(4)])

    records, lengths = number(), []
    for _ in entries():
        skip()
        lengths.append(number())  # 0 for the dimension of the records
    skip_attributes()
    fixed: list[tuple[int, int]] = []
    repeated: list[tuple[int, int]] = []
    for _ in entries():
        skip()
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = _TYPE_BYTES[number(4)] * math.prod(filter(None, shape))
        number()  # the size again, but capped at 4 GiB
        (repeated if 0 in shape else fixed).append((number(4 if version == 1 else 8), size))
    # A record of a single variable has no padding.
    stride = sum(_padded(size) if len(repeated) > 1 else size for _, size in repeated)
    last = [(start + (records - 1) * stride, size) for start, size in repeated if records]
    return max((start + size for start, size in fixed + last), default=0)


def _padded(size: int) -> int:
    return size + -size % 4
