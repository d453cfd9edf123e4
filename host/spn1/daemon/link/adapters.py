"""USB serial adapters, known by what they are and not by the name that they were given."""

import os
import sys
from typing import NamedTuple

from serial.tools import list_ports


class Adapter(NamedTuple):
    device: str
    vendor: int
    product: int
    serial: str  # the cheapest have none
    socket: str  # where it is plugged in
    description: str = ""

    def is_same(self, other: "Adapter") -> bool:
        if (self.vendor, self.product, self.serial) != (other.vendor, other.product, other.serial):
            return False
        # Ports of one multi-port adapter share a serial number, and differ after the colon.
        return (
            self.socket.partition(":")[2] == other.socket.partition(":")[2]
            if self.serial
            else self.socket == other.socket
        )


def plugged_in() -> list[Adapter]:
    try:
        ports = list_ports.comports()
    except (OSError, TypeError, ValueError):  # pyserial, when one is pulled out as it looks
        return []
    return [
        Adapter(p.device, p.vid, p.pid or 0, p.serial_number or "", p.location or "", p.description)
        for p in sorted(ports, key=lambda port: port.device)
        if p.vid is not None
    ]


def adapter_at(name: str) -> Adapter | None:
    if sys.platform == "win32":  # COM3 is no path, and may be written com3 or \\.\COM3
        device = name.removeprefix("\\\\.\\").upper()
    else:
        device = os.path.realpath(name)
    return next((adapter for adapter in plugged_in() if adapter.device == device), None)
