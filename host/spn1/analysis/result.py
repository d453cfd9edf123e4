"""What a check or an analysis finds, for the terminal, JSON and the report alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from spn1_logger.scalar import Record

PASS, FAIL, INCONCLUSIVE = "pass", "fail", "inconclusive"
_WORDS = {"percent": "%", "kwh": "kWh", "m2": "m²"} | {
    word: word.upper() for word in ("ghi", "dhi", "dni", "mae", "mbe", "rmse")
}


@dataclass(frozen=True)
class Result:
    title: str
    verdict: str
    summary: str
    advice: str = ""
    figures: Record = field(default_factory=dict)
    tables: dict[str, list[Record]] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    draw: Callable[[], Any] | None = None  # makes the plot, if there is anything to plot
    commands: Sequence[str] = ()  # shell lines that mend what it found

    def document(self) -> Record:
        words = {"summary": self.summary, "advice": self.advice, "warnings": list(self.warnings)}
        words["commands"] = list(self.commands)
        return {"verdict": self.verdict, **words, **self.figures, **self.tables}


def heading(name: str) -> str:
    return " ".join(_WORDS.get(word, word) for word in name.split("_"))


def cell(value: object) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        f"{value + 0:.{4 if abs(value) < 1e4 else 7}g}" if isinstance(value, float) else str(value)
    )
