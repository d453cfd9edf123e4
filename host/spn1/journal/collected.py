"""collected.json, which marks a data folder as that of a board on a broker, and describes it."""

import json
import logging
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from spn1.atomic_write import whole_file
from spn1.errors import Spn1Error
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

VERSION = 1
FILE = "collected.json"


@dataclass
class Collected:
    topic: str
    name: str = ""  # the station's
    settings: Record | None = None  # None until the board has described itself
    after_correction: str = ""  # the id of the last one made before those settings came
    identity: str = ""  # the instrument's, in hex
    boot: int | None = None
    arrived: dict[int, list[tuple[int, int]]] = field(default_factory=dict)  # slots, by log


def is_collected(data: Path) -> bool:
    return (data / FILE).is_file()


def read(data: Path) -> Collected | None:
    """None if there is none, or if it is damaged: the board's next message makes it again."""
    if not is_collected(data):
        return None
    try:
        stored = json.loads((data / FILE).read_bytes())
        if stored.pop("version") > VERSION:
            raise Spn1Error(f"{data / FILE} is from a later spn1-station. Upgrade to read it.")
        found = Collected(**stored)
        if not all(isinstance(text, str) for text in (found.topic, found.name)):
            raise TypeError
        bytes.fromhex(found.identity)
        found.arrived = {
            int(name): [(int(start), int(end)) for start, end in runs]
            for name, runs in found.arrived.items()
        }
    except (ValueError, KeyError, TypeError, AttributeError):
        log.warning("%s is damaged, and is passed over.", data / FILE)
        return None
    return found


def write(data: Path, collected: Collected) -> None:
    with whole_file(data / FILE) as unfinished, unfinished.open("w") as file:
        json.dump({"version": VERSION} | asdict(collected), file)
        file.flush()
        os.fsync(file.fileno())
