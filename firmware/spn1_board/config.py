"""board.json, which `spn1 board install` writes: the station's settings and the board's pins."""

import json
import os

from spn1_logger.scalar import Record

VERSION = 1
NAME = "/board.json"

# What may be changed over the link. Pins may not, since a wrong one could cut the board off.
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "elevation": (-500, 9000)}


def load(folder: str) -> Record:
    """Raises ValueError with words for a person."""
    try:
        with open(folder + NAME) as file:
            config: Record = json.load(file)
    except (OSError, ValueError):
        raise ValueError("board.json is missing or damaged")
    if config["version"] != VERSION:
        raise ValueError("board.json is of another version")
    return config


def change(config: Record, folder: str, key: str, text: str) -> None:
    """Change one setting, and store it. Raises ValueError with words for a person."""
    if key == "interval":
        if not text.isdigit() or not int(text) or 60 % int(text):
            raise ValueError("interval must be a number of seconds that divides 60")
        value: float = int(text)
    elif key in _RANGES:
        lowest, highest = _RANGES[key]
        try:
            value = float(text)
        except ValueError:
            value = lowest - 1
        if not lowest <= value <= highest:
            raise ValueError(f"{key} must be a number from {lowest} to {highest}")
    else:
        raise ValueError("only latitude, longitude, elevation and interval can be set here")
    settings = dict(config["settings"])
    settings[key] = value
    save_json(folder + NAME, dict(config, settings=settings))
    config["settings"] = settings


def save_json(path: str, document: object) -> None:
    """A power cut leaves the old file or the new one."""
    with open(path + ".new", "w") as file:
        file.write(json.dumps(document))
    os.rename(path + ".new", path)
