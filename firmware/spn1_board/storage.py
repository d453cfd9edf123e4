"""Where the minutes go: to the flash, or to a folder that the user's boot.py has mounted."""

from spn1_board.minute_log import MinuteLog
from spn1_board.ring import INTERNAL_LOG, Ring
from spn1_logger.scalar import Record


def open_log(config: Record, problems: dict[str, str]) -> MinuteLog:
    folder, kib = config["log_folder"], config["log_kib"]
    if is_internal(folder):
        return MinuteLog(Ring(INTERNAL_LOG, kib))
    from spn1_board.mounted_log import open_mounted  # only such a board pays for its code

    return open_mounted(folder, kib, problems)


def is_internal(folder: str) -> bool:
    """However it is spelt. A board starts in its root folder."""
    return [name for name in folder.split("/") if name not in ("", ".")] == [INTERNAL_LOG[1:]]
