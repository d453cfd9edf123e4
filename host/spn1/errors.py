"""The one kind of error that is shown to a user without a traceback."""

import difflib
from collections.abc import Iterable


class Spn1Error(Exception):
    """Something the user can put right. The message names the cause."""


def reason(error: Exception) -> str:
    """An error's text, without the number and path that Python adds to the system's."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    choices = list(choices)
    near = difflib.get_close_matches(word.lower(), choices, n=1) or [
        choice for choice in choices if word and choice.startswith(word.lower())
    ]
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(choices)}."


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as "1 day" or "2 days", for a message.

    `plural` is for words that take more than an s, and for a verb that must agree:
    `counted(n, "row is", "rows are")`.
    """
    return f"{count} {noun if count == 1 else plural or noun + 's'}"
