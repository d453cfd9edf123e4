"""A serial port, held exclusively, with failures put in plain words."""

import errno
import logging
import os
import re
import sys
from contextlib import suppress
from types import TracebackType
from typing import Self

import serial

from spn1.daemon.link import adapters
from spn1.daemon.link.network_line import SCHEMES, NetworkLine
from spn1.errors import Spn1Error, reason
from spn1_logger.instrument.protocol import BAUD

log = logging.getLogger(__name__)

READ_WAIT = 0.05  # seconds
MAX_READ = 4096


class PortError(Spn1Error):
    """The port cannot be opened, or has failed."""


class Port:
    """After a PortError it is closed, and `open` may be tried again."""

    def __init__(self, name: str, baud: int = BAUD) -> None:
        scheme, separator, _ = name.partition("://")
        if separator and scheme not in SCHEMES:
            # pyserial's loop:// and hwgrep:// would echo to us, or pick some other device.
            raise PortError(
                f"Port {name}: give a device, socket://HOST:PORT or rfc2217://HOST:PORT."
            )
        self.name = name
        self.is_network = bool(separator)
        self._baud = baud
        self._caveat = ""
        self._adapter: adapters.Adapter | None = None
        self._twins_sockets: set[str] = set()
        self._line: serial.Serial | NetworkLine | None = None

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
        if not self._line:
            self._line = self._connect() if self.is_network else self._open_device()

    def _connect(self) -> NetworkLine:
        try:
            line = NetworkLine(self.name, self._baud)
        except ValueError as error:
            raise PortError(f"Cannot use {self.name}: {error}.") from None
        except OSError as error:
            raise PortError(f"Cannot reach {self.name}: {reason(error)}.") from None
        if line.caveat and line.caveat != self._caveat:
            log.warning("%s %s.", self.name, line.caveat)
        self._caveat = line.caveat
        return line

    def _open_device(self) -> serial.Serial:
        device = self.present_name()
        try:
            line = serial.Serial(
                device, self._baud, timeout=READ_WAIT, write_timeout=1.0, exclusive=True
            )
        except Exception as error:  # OSError, ValueError, and termios.error, which is neither
            raise PortError(_why_not_open(device, error)) from None
        _refuse_other_openers(line)
        if device != self.name and self._adapter and device != self._adapter.device:
            log.warning("The adapter of %s is back as %s.", self.name, device)
        known = self._adapter = adapters.adapter_at(device)
        twins = filter(known.is_same, adapters.plugged_in()) if known else ()
        self._twins_sockets = {each.socket for each in twins if each != known}
        return line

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
        device, self._line = self._line, None
        if device:
            with suppress(OSError):
                device.close()

    def read(self, wait: bool = True) -> bytes:
        """What has arrived. With `wait`, allow READ_WAIT for a first byte."""
        device = self._opened()
        try:
            if isinstance(device, NetworkLine):
                return device.receive(READ_WAIT if wait else 0)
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
        if self.name.startswith("rfc2217://"):
            raise PortError(f"Port {self.name} cannot be used here: give a device or socket://.")
        return self._opened().fileno()

    def _opened(self) -> serial.Serial | NetworkLine:
        if not self._line:
            raise PortError(f"Port {self.name} is closed.")
        return self._line

    def _lost(self, error: OSError) -> PortError:
        self.close()
        return PortError(f"Port {self.name} was lost: {reason(error)}.")


def _refuse_other_openers(device: serial.Serial) -> None:
    """pyserial's lock binds only programs that ask for it. A terminal program may not."""
    if sys.platform == "win32":
        return  # a COM port opens only once
    import fcntl
    import termios

    with suppress(OSError):
        descriptor = device.fileno()
        # On a pseudo-terminal the mark would outlive us, and lock out our own next start.
        if not os.ttyname(descriptor).startswith(("/dev/pts/", "/dev/ttys")):
            fcntl.ioctl(descriptor, termios.TIOCEXCL)


def _why_not_open(name: str, error: Exception) -> str:
    cause = error.__context__ if isinstance(error.__context__, OSError) else error
    number = getattr(cause, "errno", None)
    if sys.platform == "win32":
        number = _windows_errno(error) or number
        if number == errno.ENOENT:
            return (
                f"Port {name} does not exist. Is the adapter plugged in? "
                "Device Manager gives its name, such as COM3."
            )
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


def _windows_errno(error: Exception) -> int | None:
    """What an error of pyserial's means. On Windows it keeps only the cause's repr."""
    found = re.search(r"\b(FileNotFound|Permission)Error\(", str(error))
    if not found:
        return None
    # Windows denies access to a port that another program holds.
    return errno.ENOENT if found[1] == "FileNotFound" else errno.EBUSY
