"""Putting a firmware on a board's flash beside the one that is there, and switching over.

The switch is one rename. Before it, nothing that the old firmware needs is touched.
"""

import json
import logging
import posixpath
from collections.abc import Callable
from pathlib import PurePosixPath

from spn1.board import firmware, room
from spn1.board.repl import Repl
from spn1.config import Config
from spn1.errors import Spn1Error, counted
from spn1_logger.formats import slots
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

STATE = "/spn1/start.json"
STATE_VERSION = 1
FOLDERS = ("/spn1/a", "/spn1/b")
LOOSE = (
    "/lib/spn1_board",
    "/lib/spn1_logger",
    "/board.json",
    "/board.coefficients",
    "/board.secrets",
)
OLDEST_MICROPYTHON = [1, 22]
_INTERNAL_LOG = "/log"
_ENDING = f".v{slots.VERSION}"


def transfer(
    repl: Repl, config: Config, bundle: bytes, collected: Callable[[int], int], may_discard: bool
) -> firmware.Place:
    """`collected` gives, for a log's name, the first slot that no host is known to have."""
    about = repl.call("about")
    if about["version"] < OLDEST_MICROPYTHON:
        raise Spn1Error(
            "The board has MicroPython {}.{}, and needs 1.22 or newer.".format(*about["version"])
        )
    main = repl.call("text", "/main.py")
    present, fallback = _settle(repl, main)
    folder = next(each for each in FOLDERS if each != present)
    repl.call("remove", folder)  # what an earlier install may have left

    def files(place: firmware.Place) -> dict[str, bytes]:
        return {"firmware.bin": bundle} | firmware.site_files(config, place)

    size_kib = room.flash_kib(files(firmware.Place(folder)).values())
    old_folder = _json(repl, f"{present or ''}/board.json").get("log_folder", _INTERNAL_LOG)
    logs = {
        name: found
        for name in dict.fromkeys([config.board.log_folder, old_folder, _INTERNAL_LOG])
        if (found := _log(repl, name, about["mounts"], collected))
    }
    place = firmware.Place(folder, _log_kib(repl, config, about["mounts"], logs, size_kib))
    _make_room(repl, config, place, logs, old_folder, size_kib, may_discard)

    log.info("Copying the firmware.")
    for each in ("/spn1", folder):
        repl.call("make_folder", each)
    for name, content in files(place).items():
        repl.write_file(f"{folder}/{name}", content)
    trial = {"tries": 0, "fallback": fallback, "error": "it hung, or the power failed"}
    _write_state(repl, {"folder": folder} | trial)
    _put_launcher(repl, main)
    _warn_of_boot_file(repl)
    return place


def check_log_folder(folder: str) -> None:
    """Refuse one that an upgrade would remove."""
    path = PurePosixPath(posixpath.normpath("/" + folder.lstrip("/")))
    if any(map(path.is_relative_to, ("/spn1", "/firmware", *LOOSE))):
        raise Spn1Error(f"board.log_folder cannot be {folder}, which is the firmware's own.")


def _json(repl: Repl, path: str) -> Record:
    try:
        found = json.loads(repl.call("text", path, 16384))
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def _write_state(repl: Repl, state: Record) -> None:
    repl.replace_file(STATE, json.dumps({"version": STATE_VERSION} | state).encode())


def _settle(repl: Repl, main: str) -> tuple[str | None, str | None]:
    """The folder of the firmware that a reset would start, and that of one to fall back on.

    One that is still on trial gives way to its own fallback first.
    """
    if STATE not in main:
        is_there = "spn1_board" in main and repl.call("exists", LOOSE[0])
        return ("", "") if is_there else (None, None)
    state = _json(repl, STATE)
    if state.get("version", STATE_VERSION) > STATE_VERSION:
        raise Spn1Error("The board was installed by a later spn1-station. Upgrade this one.")
    if "tries" not in state:
        return state.get("folder"), state.get("folder")
    if state["fallback"] is None:
        return state["folder"], None
    _write_state(repl, {"folder": state["fallback"]})
    return state["fallback"], state["fallback"]


def _is_on_flash(repl: Repl, folder: str, mounts: list[str]) -> bool:
    """Not if it lies on a card, even one that is absent now."""
    path = "/" / PurePosixPath(folder)
    return not any(map(path.is_relative_to, mounts)) and repl.call("exists", str(path.parent))


def _log(
    repl: Repl, folder: str, mounts: list[str], collected: Callable[[int], int]
) -> room.Log | None:
    if not (found := repl.call("log", folder, _ENDING)):
        return None
    oldest, newest, size, first_slot = found
    end = newest * slots.SLOTS + size // slots.SIZE
    context = slots.unpack_context(bytes.fromhex(first_slot).ljust(slots.SIZE))
    cursor = collected(context["log"]) if context else 0
    # A cursor beyond the end is that of a flash that was put back to an earlier state.
    is_on_flash = _is_on_flash(repl, folder, mounts)
    return room.Log(folder, is_on_flash, oldest, newest, end, cursor if cursor <= end else 0)


def _log_kib(
    repl: Repl, config: Config, mounts: list[str], logs: dict[str, room.Log], firmware_kib: int
) -> int:
    folder, wanted = config.board.log_folder, config.board.log_kib
    if not _is_on_flash(repl, folder, mounts):
        return wanted or firmware.USUAL_LOG_KIB
    ours = ["/spn1", "/main.py", *LOOSE, str("/" / PurePosixPath(folder)), *mounts]
    others_kib = room.BLOCK_KIB * repl.call("blocks", "", ours)
    held = slots.segment_due(logs[folder].end) - logs[folder].oldest + 1 if folder in logs else 0
    most = room.log_kib(repl.call("disk")[0], others_kib, firmware_kib, held)
    if wanted and wanted > most:
        log.warning("board.log_kib is %d, and this board has room for %d.", wanted, most)
    return min(wanted or most, most)


def _make_room(
    repl: Repl,
    config: Config,
    place: firmware.Place,
    logs: dict[str, room.Log],
    old_folder: str,
    firmware_kib: int,
    may_discard: bool,
) -> None:
    """Drop the oldest segments if the firmware needs their room. Refuses if that, a smaller log or
    another folder would cost minutes that no host has."""
    on_flash = next((each for each in logs.values() if each.is_on_flash), None)
    first = room.first_after_making_room(on_flash, repl.call("disk")[1], firmware_kib)
    costs = {}
    if on_flash:
        costs["to make room for the new firmware"] = on_flash.uncollected_before(first)
    if kept := logs.get(config.board.log_folder):
        oldest = slots.segment_due(kept.end) + 1 - slots.segments_in(place.log_kib or 0)
        costs[f"to fit a log of {place.log_kib} KiB"] = kept.uncollected_before(oldest)
    if old_folder != config.board.log_folder and (left := logs.get(old_folder)):
        costs[f"by leaving them in {old_folder}"] = left.uncollected_before(left.newest + 1)
    reason, minutes = max(costs.items(), key=lambda cost: cost[1], default=("", 0))
    if minutes:
        days = f" ({minutes / 1440:.1f} days)" if minutes >= 1440 else ""
        words = f"up to {counted(minutes, 'minute')} of the log{days}, {reason}"
        if not may_discard:
            raise Spn1Error(
                f"This install would lose {words}, and no host is known to have them. Collect them "
                "with `spn1 run`, and install with the same --data; or give --discard-uncollected."
            )
        log.warning("This loses %s.", words)
    for segment in range(on_flash.oldest, first) if on_flash else ():
        assert on_flash
        repl.call("remove", f"{on_flash.folder}/{segment:08d}{_ENDING}")


def _put_launcher(repl: Repl, main: str) -> None:
    launcher = firmware.source("launcher.py")
    if main and "spn1_board" not in main and not repl.call("exists", "/main.py.old"):
        repl.call("rename", "/main.py", "/main.py.old")
        log.warning("The board had a main.py of its own, which is now main.py.old.")
    repl.replace_file("/main.py", launcher.encode())


def _warn_of_boot_file(repl: Repl) -> None:
    boot = repl.call("text", "/boot.py")
    if "mount(" in boot and "try" not in boot:
        log.warning(
            "The board's boot.py mounts a card. If that ever fails, MicroPython does not start "
            "the firmware. Set board.sd_card instead, or put the mount inside try and except."
        )
