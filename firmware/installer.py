"""What `spn1 board install` runs at the board's REPL. It is never stored there.

It arms the watchdog, so a board whose host goes away half way restarts, and logs again.
"""

import binascii
import json
import os
import sys

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, BinaryIO

feed = machine.WDT(timeout=8000).feed
opened: "list[BinaryIO]" = []


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def text(path: str, most: int = 4096) -> str:
    try:
        with open(path) as file:
            return str(file.read(most))
    except (OSError, ValueError):
        return ""


def mounts() -> list[str]:
    """The folders that are other disks. Only they are listed without a size."""
    return ["/" + entry[0] for entry in os.ilistdir("/") if len(entry) == 3]


def blocks(path: str, but: list[str]) -> int:
    """The flash blocks of a file or folder, as littlefs takes them."""
    feed()
    if path in but or not exists(path or "/"):
        return 0
    status = os.stat(path or "/")
    if status[0] & 0x4000:
        return 2 + sum([blocks(path + "/" + name, but) for name in os.listdir(path or "/")])
    return int(status[6] + 4087) // 4088 if status[6] > 512 else 0


def segments(folder: str, ending: str) -> "Iterator[int]":
    for entry in os.ilistdir(folder):
        feed()
        if entry[0].endswith(ending) and entry[0][: -len(ending)].isdigit():
            yield int(entry[0][: -len(ending)])


def log(folder: str, ending: str) -> "tuple[int, int, int, str] | None":
    """Its oldest and newest segment, the newest's size, and that one's first slot."""
    try:
        oldest, newest = min(segments(folder, ending)), max(segments(folder, ending))
        with open(f"{folder}/{newest:08d}{ending}", "rb") as file:
            slot = file.read(32)
            size = file.seek(0, 2)
        if not slot:
            with open(f"{folder}/{oldest:08d}{ending}", "rb") as file:
                slot = file.read(32)
        return oldest, newest, size, binascii.hexlify(slot).decode()
    except (OSError, ValueError):
        return None


def about() -> "dict[str, Any]":
    return {"version": sys.implementation.version[:2], "mounts": mounts()}


def disk() -> tuple[int, int]:
    """All of the flash, and what is free, in KiB."""
    size, _, count, free = os.statvfs("/")[:4]
    return size * count // 1024, size * free // 1024


def remove(path: str) -> None:
    feed()
    if not exists(path):
        return
    if not os.stat(path)[0] & 0x4000:
        os.remove(path)
        return
    for name in os.listdir(path):
        remove(path + "/" + name)
    os.rmdir(path)


def make_folder(path: str) -> None:
    if not exists(path):
        os.mkdir(path)


def rename(path: str, new_path: str) -> None:
    os.rename(path, new_path)


def begin(path: str) -> None:
    opened[:] = [open(path, "wb")]  # noqa: SIM115


def add(piece: str) -> None:
    opened[0].write(binascii.a2b_base64(piece))


def finish(path: str) -> int:
    """Close the file, and give the CRC-32 of what the flash now holds."""
    opened.pop().close()
    checksum = 0
    with open(path, "rb") as file:
        while piece := file.read(1024):
            checksum = binascii.crc32(piece, checksum)
    return checksum


def answer(result: object) -> None:
    feed()
    print(json.dumps(result))
