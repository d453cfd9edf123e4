"""Which topics to subscribe to, and the name of each board's folder."""

import re
import unicodedata

from spn1.errors import Spn1Error

BOARD, STATUS, MINUTE, UNDATED = KINDS = ("board", "status", "minute", "undated")
LONGEST_NAME = 100  # bytes; Windows allows a whole path 260 characters
LONGEST_FILTER = 1000

_NOT_IN_A_NAME = re.compile(r'[\\<>:"|?*+]|^[-. ]|[. ]$|~\d')  # NAME~1 is Windows' alias of another
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?")
# What the data folder itself may hold, now or when it is next used for one station.
_OUR_FILES = re.compile(r"raw|lock|waiting\.log|.*\.(lock|json|damaged|later|sqlite(-wal|-shm)?)")


class Refused(Exception):
    """A message that cannot be taken. The text says why, and starts in lower case."""


def check_filter(topic: str) -> None:
    levels = topic.split("/")
    is_sound = (
        0 < len(topic) <= LONGEST_FILTER
        and topic.isprintable()
        and not topic.startswith("$")
        and "#" not in levels[:-1]
        and all(level in ("+", "#") or not re.search("[+#]", level) for level in levels)
    )
    if not is_sound:
        raise Spn1Error(
            '--topic must be a board\'s topic, such as "spn1/roof", or a filter in which + stands '
            f'for one whole level and a last # for any, such as "spn1/+". It is {topic[:80]!r}.'
        )


def is_filter(topic: str) -> bool:
    return "+" in topic or "#" in topic


def subscriptions(topic: str) -> list[str]:
    """Nothing may follow a #, so with one the samples and spectra come too."""
    return [topic] if topic.endswith("#") else [f"{topic}/{kind}" for kind in KINDS]


def matches(topic_filter: str, topic: str) -> bool:
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if wanted[-1] == "#":
        wanted.pop()
        levels = levels[: len(wanted)]
    return len(wanted) == len(levels) and all(
        each in ("+", level) for each, level in zip(wanted, levels, strict=True)
    )


def folder_name(topic: str) -> str:
    """The topic with + for each slash. No topic has a +, so no two get the same name.

    Refused unless the name is safe on Linux, macOS and Windows alike.
    """
    name = topic.replace("/", "+")
    if not name.isprintable() or len(name.encode()) > LONGEST_NAME:
        raise Refused(f"a folder's name must be printable, and at most {LONGEST_NAME} bytes long")
    if any(not level or _NOT_IN_A_NAME.search(level) for level in topic.split("/")):
        raise Refused("that topic cannot be a folder's name")
    if _DEVICE.fullmatch(folded(name)) or _OUR_FILES.fullmatch(folded(name)):
        raise Refused("that name is reserved, by Windows or for a data folder's own files")
    return name


def folded(name: str) -> str:
    """The same for all names that some file system takes for one."""
    return unicodedata.normalize("NFC", name.upper().casefold())
