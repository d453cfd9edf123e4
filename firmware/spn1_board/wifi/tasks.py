"""Waiting without blocking.

A task is a generator that does one short step each time that it is resumed. It yields True if it
wants the next step soon. It raises OSError with words for a person.
"""

import errno
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import TypeVar

    Result = TypeVar("Result")
    Task = Generator[bool, None, Result]

_MOST_WORDS = 120  # characters of a problem, since the status must fit the USB buffer


def wait(
    seconds: int, result: "Callable[[], Result] | None" = None, is_urgent: bool = False
) -> "Task[Result | None]":
    """Wait until `result` gives something, and return that, or None after `seconds`."""
    began = time.ticks_ms()
    while True:
        if result and (found := result()):
            return found
        if time.ticks_diff(time.ticks_ms(), began) >= 1000 * seconds:
            return None
        yield is_urgent


def reason(error: Exception) -> str:
    """An error in one line."""
    words = error.args[-1] if error.args else ""
    if isinstance(words, int):
        words = errno.errorcode.get(words, words)
    elif not isinstance(error, (OSError, ValueError)):
        words = repr(error)
    return " ".join(str(words).split())[:_MOST_WORDS]
