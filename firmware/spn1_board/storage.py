"""Where the minutes go."""

from spn1_board.minute_log import MinuteLog
from spn1_board.ring import Ring
from spn1_logger.scalar import Record

INTERNAL_LOG = "/log"


def open_log(config: Record, problems: dict[str, str]) -> MinuteLog:
    try:
        ring = Ring(config["log_folder"], config["log_kib"])
    except OSError as error:
        problems["log_folder"] = (
            f"logging to {INTERNAL_LOG} instead of {config['log_folder']}: {error}"
        )
        ring = Ring(INTERNAL_LOG, min(config["log_kib"], 1024))
    return MinuteLog(ring)
