"""Answers a host's frames, and streams readings to it for as long as it keeps asking."""

import binascii
import gc
import sys

from spn1_board import config
from spn1_board.station import Station
from spn1_board.usb import Usb
from spn1_logger.formats import link
from spn1_logger.instrument import poller
from spn1_logger.scalar import Message, Record
from spn1_logger.spectrum.bands import BAND_NM

EARLIEST_TIME = 1136073600  # 2006, before any SPN1: such a host does not know the date either
LATEST_TIME = 4102444800  # 2100, where a DS3231 ends


class LeaveForRepl(BaseException):
    """Not an Exception, so that the loop's catch-all lets it pass."""


def set_time(station: Station, boot_time_ms: int) -> None:
    if not EARLIEST_TIME <= boot_time_ms // 1000 + station.clock.uptime()[0] < LATEST_TIME:
        raise ValueError("the time must be between 2006 and 2099")
    station.set_time(boot_time_ms)


def set_config(station: Station, key: str, text: str) -> None:
    config.change(station.config, station.folder, key, text)
    station.apply_settings()


def status(station: Station) -> Record:
    log = station.log
    gc.collect()  # or the free memory is whatever the garbage leaves
    return station.details | {
        "firmware": station.config["firmware"],
        "platform": sys.platform,
        "config": station.config,
        "identity": link.to_hex(station.identity),
        "link": station.link,
        "readings": station.readings,
        "faults": station.faults,
        "work_ms": station.work_ms,
        "free_memory": gc.mem_free(),
        "supply_voltage": station.supply_voltage,
        "problems": station.problems,
        "folder": station.folder,
        "on_trial": station.is_on_trial,
        "boot": log.boot,
        "log": log.name,
        "first": log.ring.first(),
        "end": log.ring.end(),
    }


class HostLink:
    def __init__(self, station: Station, usb: Usb) -> None:
        self._station = station
        self._usb = usb
        self._live_until = -1  # in uptime

    def answer(self, line: bytes) -> None:
        frame = link.decode(line)
        if frame is None:
            return
        try:
            if frame[0] != link.VERSION:
                raise ValueError("this firmware speaks another version of the link")
            reply = self._reply(*frame[1])
        except (ValueError, TypeError, OSError) as error:
            reply = ["error", frame[1][0], str(error)]
        if reply:
            self._usb.write(*link.in_parts(reply))

    def _reply(self, kind: str, *arguments: "int | str") -> Message:
        station = self._station
        if kind == "live":
            self._live_until = station.clock.uptime()[0] + link.LEASE_SECONDS
            return ["live", station.log.boot, station.log.ring.end(), station.problems]
        if kind == "status":
            return ["status", status(station)]
        if kind == "clock":
            self._usb.discard_output()  # the host times this reply, so nothing may go before it
            seconds, ms = station.clock.uptime()
            boot_time = station.clock.boot_time_ms() if station.clock.dated else None
            return ["clock", station.log.boot, seconds * 1000 + ms, boot_time]
        if kind == "time":
            boot, boot_time_ms = arguments
            if boot != station.log.boot:
                raise ValueError("the board has restarted since its clock was read")
            set_time(station, int(boot_time_ms))
            return ["time"]
        if kind == "log":
            number, count = arguments
            first, context, data = station.log.ring.read(
                int(number), min(int(count), link.MAX_SLOTS)
            )
            slots = [link.to_hex(context), link.to_hex(data)]
            return ["log", number, station.log.name, first, station.log.boot_times] + slots
        if kind == "config":
            key, text = arguments
            set_config(station, str(key), str(text))
            return ["config"]
        if kind == "repl":
            raise LeaveForRepl
        raise ValueError("unknown message")

    def report(self, second: int, events: list[tuple[str, bytes]]) -> None:
        """Send a poll's events. Each frame stands alone, since any may be lost."""
        station = self._station
        if station.clock.uptime()[0] > self._live_until:
            return
        report: Record = {
            "time": second if station.clock.dated else None,
            "identity": link.to_hex(station.identity),
            "events": [
                (kind, link.to_hex(data)) for kind, data in events if kind != poller.IDENTITY
            ],
            "weather": station.weather,
            "work_ms": station.work_ms,  # of the poll before
            "supply_voltage": station.supply_voltage,
        }
        sample = station.sample
        if sample and station.clock.dated and events[-1][0] == poller.REPLY:
            report["sun"] = (sample.zenith, sample.azimuth)
            report["flags"] = (sample.qc_failed, sample.qc_untested)
            if model := station.spectrum():
                bands = binascii.b2a_base64(model.bands, newline=False).decode()  # type: ignore[arg-type]
                report["spectrum"] = (
                    model.name,
                    model.first_nm,
                    BAND_NM,
                    bands,
                    model.extrapolated,
                )
        self._usb.write(*link.in_parts(["poll", report]))
