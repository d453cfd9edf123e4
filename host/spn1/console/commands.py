"""The console's commands. Each method's docstring is its help."""

import time
from collections.abc import Callable
from itertools import islice

import numpy as np
from rich.console import Console

from spn1.board import log as board_log
from spn1.console.drawing import draw_spectrum, sample_line
from spn1.console.targets import BoardTarget, InstrumentTarget, Target
from spn1.errors import Spn1Error, counted, suggestion
from spn1.journal.entries import escaped
from spn1_logger.dates import iso_time
from spn1_logger.instrument import protocol
from spn1_logger.measurement import quality
from spn1_logger.measurement.averaging import DETECTORS
from spn1_logger.scalar import Record

COMMON = (
    "read",
    "watch",
    "identify",
    "detectors",
    "spectrum",
    "status",
    "raw",
    "send",
    "help",
    "quit",
)
BOARD_ONLY = ("time", "config", "log")
MOST_LOG_MINUTES = 1440
TRIES = 5  # enough for the slowest link to be heard

_DANGERS = {
    "T": "T opens a test mode that can change the calibration for good",
    "\x0f": "0x0F starts a firmware download",
}


class RawView:
    """Prints the bytes of each exchange, while it is on."""

    def __init__(self, output: Console) -> None:
        self._output = output
        self.on = False

    def __call__(self, direction: str, data: bytes) -> None:
        if self.on:
            self._output.print(f"{direction:>10}  {escaped(data)}", style="dim")


class Commands:
    def __init__(self, target: Target, output: Console, raw_view: RawView) -> None:
        self._target = target
        self._output = output
        self._raw_view = raw_view
        self.names = COMMON + (BOARD_ONLY if isinstance(target, BoardTarget) else ())
        self.finished = False

    def run(self, line: str) -> None:
        """Raises Spn1Error if the command fails."""
        word, *arguments = line.split() or ["#"]
        if word.startswith("#"):
            return None
        if len(word) == 1 or word.lower().startswith(
            ("\\x", "0x")
        ):  # one of the SPN1's own letters
            if word != "?":
                return self.send(line.strip())
            word = "help"
        name = {"exit": "quit"}.get(word.lower(), word.lower())
        if name in BOARD_ONLY and name not in self.names:
            raise Spn1Error(f"'{name}' needs a board: connect with --board.")
        if name not in self.names:
            raise Spn1Error(f"Unknown command {word[:40]!r}. {suggestion(word, self.names)}")
        method: Callable[[str], None] = getattr(self, name)
        if arguments and self.usage(name)[0] == name:
            raise Spn1Error(f"'{name}' takes no arguments.")
        return method(" ".join(arguments))

    def usage(self, name: str) -> tuple[str, str]:
        form, _, meaning = getattr(self, name).__doc__.partition(": ")
        return form, meaning

    def _say(self, text: str) -> None:
        # The other end's words must not move the cursor or retitle the window.
        self._output.print("".join(c if c.isprintable() else "?" for c in text))

    def _table(self, record: Record) -> None:
        width = max(map(len, record))
        for key, value in record.items():
            if isinstance(value, dict):
                value = [f"{name} {item}" for name, item in value.items() if item]
            if isinstance(value, list):
                value = ", ".join(map(str, value)) or "none"
            if value is None or isinstance(value, bool):
                value = "unknown" if value is None else "yes" if value else "no"
            self._say(f"{key.replace('_', ' '):{width}}  {value}")

    def _sample(self) -> Record:
        for result in islice(self._target.samples(), TRIES):
            if not isinstance(result, str):
                return result
        raise Spn1Error(f"{result}.")

    def help(self, _: str) -> None:
        """help: this list"""
        for form, meaning in map(self.usage, self.names):
            self._say(f"{form:20}{meaning}")

    def quit(self, _: str) -> None:
        """quit: leave; so does Ctrl-D"""
        self.finished = True

    def read(self, _: str) -> None:
        """read: one reading"""
        self._output.print(sample_line(self._sample()))

    def watch(self, count: str) -> None:
        """watch [N]: N readings, or until Ctrl-C"""
        for result in islice(self._target.samples(), _count(count) if count else None):
            self._output.print(result + "." if isinstance(result, str) else sample_line(result))

    def identify(self, _: str) -> None:
        """identify: the instrument's firmware and serial number"""
        self._say(self._target.identity())

    def detectors(self, _: str) -> None:
        """detectors: the seven detectors, in W/m²"""
        sample = self._sample()
        if sample["detector_1"] is None:
            raise Spn1Error(
                "This instrument gives no detectors: its firmware has no F command, "
                "or the reply to F cannot be read."
            )
        values = [sample[name] for name in DETECTORS]
        marks = {values.index(min(values)): "MIN", values.index(max(values)): "MAX"}
        for i, value in enumerate(values):
            bar = "#" * round(40 * max(value, 0) / max(*values, 1))
            self._say(f"{i + 1} {value:7.1f} {marks.get(i, ''):3} {bar}")
        self._say(
            f"MAX + MIN = {sample['ghi_raw']:.1f}, 2·MIN = {sample['dhi_raw']:.1f} W/m², "
            f"case {sample['temp_case']:.1f} °C, {sample['origin']}"
        )

    def spectrum(self, _: str) -> None:
        """spectrum: draw the estimated spectrum"""
        sample = self._sample()
        if sample["zenith"] is None:
            mend = "`time set`" if isinstance(self._target, BoardTarget) else "--lat and --lon"
            raise Spn1Error(f"A spectrum needs to know where the sun is. Give {mend}.")
        self._output.print(sample_line(sample))
        if not (spectrum := sample["spectrum"]):
            self._say("The sun is down: no spectrum.")
            return
        irradiance = np.array(spectrum["irradiance"])
        wavelengths = spectrum["start_nm"] + spectrum["step_nm"] * np.arange(len(irradiance))
        self._say(
            f"W/m²/nm, estimated by {spectrum['model']}, water vapour {sample['water_vapour']}"
        )
        if spectrum["model"] == "conversion":
            caveat = ", extrapolated" if spectrum["extrapolated"] else ""
            self._say(f"From {spectrum['basis']}{caveat}")
        self._output.print(draw_spectrum(wavelengths, irradiance, self._output))

    def status(self, _: str) -> None:
        """status: the state of the link"""
        self._table(self._target.status())

    def raw(self, setting: str) -> None:
        """raw [on|off]: show the bytes of each exchange"""
        if setting not in ("", "on", "off"):
            raise Spn1Error("Give `raw on` or `raw off`. To send a letter, use `send`.")
        self._raw_view.on = setting == "on" if setting else not self._raw_view.on
        self._say(f"Raw bytes are {'on' if self._raw_view.on else 'off'}.")

    def send(self, letter: str) -> None:
        """send S|F|I|Z|?: give the instrument one of its own commands"""
        if letter.encode(errors="replace") not in protocol.COMMANDS or not letter.isascii():
            typed = "\x0f" if letter.lower() in ("\\x0f", "0x0f") else letter.upper()
            danger = next((why for byte, why in _DANGERS.items() if byte in typed), None)
            raise Spn1Error(
                f"Refused: {danger or f'{letter[:40]!r} is not known to be safe'}. "
                "Only S, F, I, Z and ? are sent, each after the R that wakes the instrument."
            )
        if not isinstance(self._target, InstrumentTarget):
            raise Spn1Error("The line belongs to the logger. `send` needs a direct --port.")
        for line in self._target.send(letter.encode())[1:].strip(b"\r").split(b"\r"):
            self._say(escaped(line))

    def time(self, action: str) -> None:
        """time [set]: the board's clock; set it from this computer's"""
        assert isinstance(self._target, BoardTarget)
        if action not in ("", "set"):
            raise Spn1Error("Give `time`, or `time set` to take this computer's.")
        if action:
            self._target.connection.set_clock()
        _, boot_time_ms, ahead = self._target.connection.read_clock(time.time)
        uptime = f"Up for {time.time() - boot_time_ms / 1000:.0f} s."
        if ahead is None:
            self._say(f"The board has no date, and logs by uptime. {uptime}")
        else:
            now = iso_time(int(time.time() + ahead / 1000))
            self._say(f"{now}, {ahead / 1000:+.2f} s from this computer. {uptime}")

    def config(self, change: str) -> None:
        """config [KEY VALUE]: the board's configuration; change its site or interval"""
        assert isinstance(self._target, BoardTarget)
        if change:
            if len(change.split()) != 2 or len(change) > 60 or not change.isascii():
                raise Spn1Error("Give a key and a value, such as `config latitude 55.8`.")
            self._target.connection.request("config", *change.split())
        config = self._target.connection.status()["config"]
        self._table(config.pop("settings") | config)

    def log(self, count: str) -> None:
        """log [N]: the last N minutes that the board has stored"""
        assert isinstance(self._target, BoardTarget)
        wanted, connection = _count(count or "10", MOST_LOG_MINUTES), self._target.connection
        end = connection.status()["end"]
        minutes: list[Record] = []
        slot = max(0, end - 2 * wanted)  # each minute may have a context before it
        while slot < end:
            batch = board_log.fetch(connection, slot)
            slot, minutes = max(batch.end, slot + 1), minutes + batch.minutes
        for minute in minutes[-wanted:]:
            when = iso_time(minute["time"]) if minute["time"] else f"uptime {minute['uptime']} s"
            shown = {key: value if value == value else None for key, value in minute.items()}
            shown |= {"time": when, "qc_failed": quality.names(minute["qc_failed"])}
            remark = counted(minute["count"], "reading")
            if minute.get("time_shift"):
                remark += f", dated afterwards: it began {minute['time_shift']:+d} s from this time"
            self._output.print(sample_line(shown).append(f"  ({remark})"))
        if not minutes:
            self._say("No minute is stored yet.")


def _count(text: str, most: int = 10**9) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 11 and 0 < int(text) <= most):
        raise Spn1Error(f"Give a whole number from 1 to {most}, not {text[:40]!r}.")
    return int(text)
