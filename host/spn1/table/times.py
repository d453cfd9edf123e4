"""Times as users type them."""

from datetime import UTC, datetime

from spn1.errors import Spn1Error


def parse_time(text: str, what: str) -> int:
    """An ISO 8601 date or time, taken as UTC unless it gives an offset."""
    try:
        return epoch_seconds(datetime.fromisoformat(text))
    except ValueError:
        raise Spn1Error(
            f"{what} must be a date or time such as 2026-06-21 or 2026-06-21T12:00Z, "
            f"not {text[:40]!r}."
        ) from None


def epoch_seconds(moment: datetime) -> int:
    return int((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp())
