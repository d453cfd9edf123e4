"""A serial port, held exclusively, with failures put in plain words."""

import errno
import logging
import os
from contextlib import suppress
from types import TracebackType
from typing import Self

import serial

from spn1.daemon import adapters
from spn1.errors import Spn1Error, reason
from spn1_logger.instrument.protocol import BAUD

log = logging.getLogger(__name__)

NETWORK_SCHEMES = ("socket", "rfc2217")
READ_WAIT = 0.05  # seconds; fixed, because changing it costs rfc2217:// a round trip
MAX_READ = 4096


class PortError(Spn1Error):
    """The port cannot be opened, or has failed."""


class Port:
    """After a PortError it is closed, and `open` may be tried again."""

    def __init__(self, name: str, baud: int = BAUD) -> None:
        scheme, separator, _ = name.partition("://")
        if separator and scheme not in NETWORK_SCHEMES:
            # pyserial's loop:// and hwgrep:// would echo to us, or pick some other device.
            raise PortError(
                f"Port {name}: give a device, socket://HOST:PORT or rfc2217://HOST:PORT."
            )
        self.name = name
        self._baud = baud
        self._adapter: adapters.Adapter | None = None
        self._twins_sockets: set[str] = set()
        self._serial: serial.Serial | None = None

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    def open(self) -> None:
        """8N1 with no flow control. DTR stays raised, as it may be what powers the instrument."""
        if self._serial:
            return
        device = self.present_name()
        try:
            self._serial = serial.serial_for_url(
                device,
                baudrate=self._baud,
                timeout=READ_WAIT,
                write_timeout=None if self.name.startswith("rfc2217://") else 1.0,
                exclusive=True,
            )
        except Exception as error:  # OSError, ValueError, and termios.error, which is neither
            raise PortError(_why_not_open(device, error)) from None
        _refuse_other_openers(self._serial)
        if device != self.name and self._adapter and device != self._adapter.device:
            log.warning("The adapter of %s is back as %s.", self.name, device)
        if "://" not in device:
            known = self._adapter = adapters.adapter_at(device)
            twins = filter(known.is_same, adapters.plugged_in()) if known else ()
            self._twins_sockets = {each.socket for each in twins if each != known}

    def present_name(self) -> str:
        """An adapter that was pulled out may come back under another name."""
        known = self._adapter
        if not known:
            return self.name
        # Cheap adapters share a serial number. Never take the one that sat beside ours.
        same = [
            each
            for each in adapters.plugged_in()
            if known.is_same(each) and each.socket not in self._twins_sockets
        ]
        return max(same, key=lambda each: each.socket == known.socket).device if same else self.name

    def close(self) -> None:
        device, self._serial = self._serial, None
        if device:
            with suppress(OSError):
                device.close()

    def read(self, wait: bool = True) -> bytes:
        """What has arrived. With `wait`, allow READ_WAIT for a first byte."""
        device = self._opened()
        try:
            data = device.read(1) if wait else b""
            while len(data) < MAX_READ and (waiting := device.in_waiting):
                data += device.read(waiting)
        except OSError as error:
            raise self._lost(error) from None
        return data

    def write(self, data: bytes) -> None:
        try:
            self._opened().write(data)
        except OSError as error:
            raise self._lost(error) from None

    def descriptor(self) -> int:
        """For handing the open port to another process."""
        try:
            return self._opened().fileno()
        except OSError:
            raise PortError(
                f"Port {self.name} cannot be used here: give a device or socket://."
            ) from None

    def _opened(self) -> serial.Serial:
        if not self._serial:
            raise PortError(f"Port {self.name} is closed.")
        return self._serial

    def _lost(self, error: OSError) -> PortError:
        self.close()
        return PortError(f"Port {self.name} was lost: {reason(error)}.")


def _refuse_other_openers(device: serial.Serial) -> None:
    """pyserial's lock binds only programs that ask for it. A terminal program may not."""
    descriptor = getattr(device, "fd", None)
    if descriptor is None:
        return
    import fcntl
    import termios

    with suppress(OSError):
        # On a pseudo-terminal the mark would outlive us, and lock out our own next start.
        if not os.ttyname(descriptor).startswith(("/dev/pts/", "/dev/ttys")):
            fcntl.ioctl(descriptor, termios.TIOCEXCL)


def _why_not_open(name: str, error: Exception) -> str:
    cause = error.__context__ if isinstance(error.__context__, OSError) else error
    number = getattr(cause, "errno", None)
    if "://" in name:
        if isinstance(cause, serial.SerialException | ValueError) and "negotiat" not in str(cause):
            return f"Cannot use {name}: expected {name.partition(':')[0]}://HOST:PORT ({cause})."
        return f"Cannot reach {name}: {reason(cause)}."
    if number == errno.ENOENT:
        return f"Port {name} does not exist. Is the adapter plugged in?"
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"No permission to open port {name}. On Linux, run "
            "`sudo usermod -aG dialout $USER` and log in again."
        )
    if number in (errno.EBUSY, errno.EAGAIN):
        return (
            f"Port {name} is in use by another program. To a station, `spn1 console` takes --url."
        )
    if number == errno.EISDIR or "Could not configure" in str(error):
        return f"{name} is not a serial port."
    return f"Cannot open port {name}: {reason(cause)}."
