"""Campbell's binary tables, TOB1 and TOB3."""

from pathlib import Path

from spn1.errors import Spn1Error
from spn1.files.reading.sheet import Sheet


def open_tob(path: Path) -> Sheet:
    raise Spn1Error("it is a binary Campbell file. Save it as TOA5.")
