"""The faults that the simulated instrument can be given."""

from dataclasses import dataclass, field

from spn1.errors import Spn1Error, suggestion

LINE_FAULTS = ("torn", "garbled", "late", "endless", "silent", "junk")
USAGE = (
    f"{'|'.join(LINE_FAULTS)}, each with an optional =SHARE of the readings from 0 to 1; "
    "dead=N, stuck=N or gain=N:FACTOR for detector N; none to clear all"
)


@dataclass
class Faults:
    shares: dict[str, float] = field(default_factory=dict)
    gains: dict[int, float] = field(default_factory=dict)  # by detector, counted from 0
    stuck: frozenset[int] = frozenset()

    def apply(self, request: str) -> None:
        """Follow a request of the form in USAGE. Safe while another thread reads the faults."""
        name, _, value = request.strip().partition("=")
        try:
            if name == "none":
                self.shares, self.gains, self.stuck = {}, {}, frozenset()
            elif name in LINE_FAULTS:
                self.shares = self.shares | {name: _within(float(value or 1), 0, 1)}
            elif name == "dead":
                self.gains = self.gains | {_detector(value): 0.0}
            elif name == "gain":
                number, _, factor = value.partition(":")
                self.gains = self.gains | {_detector(number): _within(float(factor), 0, 2)}
            elif name == "stuck":
                self.stuck |= {_detector(value)}
            else:
                names = (*LINE_FAULTS, "dead", "stuck", "gain", "none")
                raise Spn1Error(f"Unknown fault {name[:40]!r}. {suggestion(name, names)}")
        except ValueError:
            raise Spn1Error(f"Cannot read the fault {request.strip()!r}. Give {USAGE}.") from None


def _detector(text: str) -> int:
    return int(_within(int(text), 1, 7)) - 1


def _within(value: float, lowest: float, highest: float) -> float:
    if not lowest <= value <= highest:
        raise ValueError
    return value
