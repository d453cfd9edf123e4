"""Coefficient files, format 1: a line of JSON, then equal blocks of little-endian 32-bit floats.

A board can so read one block without holding the rest. docs/fitting.md gives the fields.
"""

import json

from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

FORMAT = "spn1-coefficients"
VERSION = 1
MAX_HEADER = 4096


class CoefficientFile:
    """Raises ValueError if the file is not one, and OSError if it cannot be read."""

    def __init__(self, path: str) -> None:
        self._path = path
        with open(path, "rb") as file:
            line = file.readline(MAX_HEADER)
        self.start = len(line)
        self.header: Record = json.loads(line) if line.startswith(b"{") else {}
        if self.header.get("format") != FORMAT:
            raise ValueError("it is not a coefficient file")
        if self.header["version"] != VERSION:
            raise ValueError("a later spn1-station wrote it")

    def read_block(self, number: int, block: "array[float]") -> None:
        with open(self._path, "rb") as file:
            file.seek(self.start + 4 * len(block) * number)
            if file.readinto(block) != 4 * len(block):
                raise ValueError("it is cut short")
