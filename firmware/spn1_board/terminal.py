"""Answers a person at a plain terminal program. Nothing typed here reaches the instrument."""

from spn1_board import host_link
from spn1_board.station import Station
from spn1_board.usb import Usb
from spn1_logger.dates import from_date, iso_time
from spn1_logger.formats import slots
from spn1_logger.instrument.replies import parse_identity
from spn1_logger.measurement import quality
from spn1_logger.spectrum.bands import BAND_NM

_HELP = (
    "read | watch | detectors | spectrum   the latest reading (Enter ends watch)",
    "identify | status | log               the instrument, the board, the last minutes",
    "time [2026-06-21T12:00:00Z]           show or set the clock",
    "config [KEY VALUE]                    show or change a setting",
    "repl                                  stop logging and restart into the REPL",
)


class Terminal:
    def __init__(self, station: Station, usb: Usb) -> None:
        self._station = station
        self._usb = usb
        self._watching = False

    def answer(self, line: bytes) -> None:
        self._watching = False
        try:
            lines = self._lines(line.decode().split())
        except (ValueError, OSError) as error:
            lines = [f"Error: {error}."]
        self._usb.write("\r\n".join([""] + lines + ["" if self._watching else "spn1> "]).encode())

    def report(self) -> None:
        if self._watching:
            self._usb.write((self._reading() + "\r\n").encode())

    def _lines(self, words: list[str]) -> list[str]:
        station = self._station
        command, arguments = words[0].lower() if words else "", words[1:]
        if command == "time" and len(arguments) <= 1:
            if arguments:
                host_link.set_time(station, station.clock.boot_time_if_now(_parse(arguments[0])))
            return [_when(station.clock.now()[0], station.clock.dated)]
        if command == "config" and len(arguments) in (0, 2):
            if arguments:
                host_link.set_config(station, arguments[0], arguments[1])
            config = dict(station.config, **station.config["settings"])
            return [f"{key} {config[key]}" for key in sorted(config) if key != "settings"]
        if not arguments:
            if command == "repl":
                raise host_link.LeaveForRepl
            if command in ("read", "watch"):
                self._watching = command == "watch"
                return [self._reading()]
            if command in ("help", "?"):
                return list(_HELP)
            if command in ("detectors", "spectrum", "identify", "status", "log"):
                return list(getattr(self, "_" + command)())
        return ["Unknown command. Type help."] if command else []

    def _reading(self) -> str:
        sample = self._station.sample
        if sample is None or self._station.link != "ok":
            return f"No reading: {self._station.link}."
        when = _when(sample.time, sample.zenith == sample.zenith)
        return _row(when, sample.ghi, sample.dhi, sample.dni, sample.origin, sample.qc_failed)

    def _detectors(self) -> list[str]:
        sample = self._station.sample
        if sample is None or not sample.detectors:
            return ["The instrument has given no detectors."]
        return [f"{i + 1} {value:7.1f}" for i, value in enumerate(sample.detectors)]

    def _spectrum(self) -> list[str]:
        model = self._station.spectrum()
        if not model:
            return ["No spectrum: it needs a reading, the time, and the sun above the horizon."]
        bands = model.bands
        basis = self._station.config["spectrum"]["basis"]
        top = max(max(bands), 1e-6)
        return [f"W/m2/nm by {model.name}: {basis}" + ", extrapolated" * model.extrapolated] + [
            f"{model.first_nm + BAND_NM * i:4d} nm {bands[i]:6.3f} "
            + "#" * round(50 * bands[i] / top)
            for i in range(0, len(bands), 5)
        ]

    def _identify(self) -> list[str]:
        if not self._station.identity:
            return ["The instrument has not said who it is."]
        identity = parse_identity(self._station.identity)
        return [f"{identity.firmware}, serial number {identity.serial}"]

    def _status(self) -> list[str]:
        status = host_link.status(self._station)
        return [
            f"{key} {status[key]}" for key in sorted(status) if key not in ("config", "identity")
        ]

    def _log(self) -> list[str]:
        ring = self._station.log.ring
        end = ring.end()
        number, lines = max(0, end - 10), []
        while number < end:
            number, context, data = ring.read(number, end - number)
            number += len(data) // slots.SIZE or 1
            for _, m in slots.unpack_minutes(context, data):
                if m:
                    when = _when(m["time"], m["dated"])
                    lines.append(
                        _row(when, m["ghi"], m["dhi"], m["dni"], m["origin"], m["qc_failed"])
                    )
        return lines or ["No minute is stored yet."]


def _when(time: int, dated: bool) -> str:
    return iso_time(time) if dated else f"uptime {time} s"


def _row(when: str, ghi: float, dhi: float, dni: float, origin: str, failed: int) -> str:
    values = ["-" if value != value else f"{value:.1f}" for value in (ghi, dhi, dni)]
    text = f"{when}  global {values[0]}  diffuse {values[1]}  direct {values[2]} W/m2  {origin}"
    return text + "  failed: " + quality.names(failed) if failed else text


def _parse(text: str) -> int:
    try:
        year, month, day, hour, minute, second = [
            int(text[start : start + (2 if start else 4)]) for start in (0, 5, 8, 11, 14, 17)
        ]
        time = from_date(year, month, day) + 3600 * hour + 60 * minute + second
        if iso_time(time) == text:
            return time
    except ValueError:
        pass
    raise ValueError("give UTC as 2026-06-21T12:00:00Z")
