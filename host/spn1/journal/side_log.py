"""A small file of journal lines beside the days, for what belongs to no one day."""

import logging
import os
from pathlib import Path

from spn1.journal import entries
from spn1.journal.data_folder import ends_mid_line, sync_folder
from spn1.journal.entries import Entry

log = logging.getLogger(__name__)


def append(path: Path, entry: Entry) -> None:
    with path.open("a+b") as file:
        if not file.seek(0, os.SEEK_END):
            file.write(entries.encode(Entry(entry.time, entries.FORMAT, b"%d" % entries.VERSION)))
        elif ends_mid_line(file):
            file.write(b"\n")
        file.write(entries.encode(entry))
        file.flush()
        os.fsync(file.fileno())
    sync_folder(path.parent)


def read(path: Path, kind: str) -> list[Entry]:
    try:
        lines = path.read_bytes().splitlines()
    except (FileNotFoundError, NotADirectoryError):
        return []
    found = [entry for line in lines if (entry := entries.decode(line))]
    if len(found) < len(lines):
        log.warning("%s: passed over %d damaged line(s).", path, len(lines) - len(found))
    for entry in found:
        entries.require_known_format(entry, path)
    return [entry for entry in found if entry.kind == kind]
