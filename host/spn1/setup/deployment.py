"""The systemd unit and the udev rule."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from spn1.daemon.link.adapters import Adapter
from spn1.errors import Spn1Error

UNIT_FILE = "spn1@.service"
_UNIT = """\
# One instance for each sensor: spn1@NAME reads /etc/spn1/NAME.toml.
[Unit]
Description=SPN1 station %i
# DeviceAllow knows only the drivers that are loaded when the unit starts.
Wants=modprobe@usbserial.service modprobe@cdc_acm.service
Wants=modprobe@sc16is7xx.service modprobe@max310x.service
After=modprobe@usbserial.service modprobe@cdc_acm.service network.target time-set.target
After=modprobe@sc16is7xx.service modprobe@max310x.service
StartLimitIntervalSec=0

[Service]
Type=notify
ExecStart="{python}" -m spn1 run --config /etc/spn1/%i.toml --wait-for-port
Restart=always
RestartSec=3
TimeoutStartSec=infinity
# The sampling loop feeds it. This is three polls at the longest interval.
WatchdogSec=180
User=spn1
SupplementaryGroups=dialout
StateDirectory=spn1/%i
UMask=0027

CapabilityBoundingSet=
DevicePolicy=closed
# Serial drivers by their names in /proc/devices: ttyUSB, ttyACM, a board's own UART such as ttyS,
# ttyAMA or ttymxc, and a HAT's ttySC or ttyMAX. A device's owner and mode still apply.
DeviceAllow=char-tty* rw
LockPersonality=yes
NoNewPrivileges=yes
PrivateTmp=yes
ProtectControlGroups=yes
ProtectHome=read-only
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
ProtectSystem=strict
RemoveIPC=yes
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallErrorNumber=EPERM
# These ask whether the clock is synchronised. Without CAP_SYS_TIME they cannot set it.
SystemCallFilter=@system-service adjtimex clock_adjtime clock_adjtime64

[Install]
WantedBy=multi-user.target
"""


def instance_name(config: Path) -> str:
    if sys.platform == "win32":
        raise Spn1Error("Windows has no systemd. Leave out --systemd.")
    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,39}\.toml", config.name, re.ASCII):
        raise Spn1Error(
            "For systemd, name the configuration with letters, digits, - and _, such as roof.toml."
        )
    return config.stem


def unit(python: str) -> str:
    if not python.isprintable() or set(python) & set("\"'\\$"):
        raise Spn1Error(f"systemd cannot start {python!r}. Install under a plainer path.")
    return _UNIT.format(python=python.replace("%", "%%"))


def udev_rule(name: str, adapter: Adapter, others: Sequence[Adapter] = ()) -> str:
    matches = [
        'SUBSYSTEM=="tty"',
        f'ATTRS{{idVendor}}=="{adapter.vendor:04x}"',
        f'ATTRS{{idProduct}}=="{adapter.product:04x}"',
    ]
    socket, _, interface = adapter.socket.partition(":")
    has_twin = any(
        adapter.is_same(other) and adapter.socket not in ("", other.socket) for other in others
    )
    if re.fullmatch(r"[\w.:-]+", adapter.serial, re.ASCII) and not has_twin:
        matches.append(f'ATTRS{{serial}}=="{adapter.serial}"')
    elif re.fullmatch(r"[\d.-]+", socket):  # so it must stay in this USB socket
        matches.append(f'KERNELS=="{socket}"')
    if number := re.fullmatch(r"\d+\.(\d+)", interface):  # one port of several
        matches.append(f'ENV{{ID_USB_INTERFACE_NUM}}=="{int(number[1]):02x}"')
    actions = [
        f'SYMLINK+="spn1-{name}"',
        'GROUP="dialout"',
        'MODE="0660"',
        'ENV{ID_MM_DEVICE_IGNORE}="1"',
    ]
    return (
        "# A stable name. ModemManager is kept away: the T of its AT would start the SPN1's "
        "test mode.\n"
        f"{', '.join(matches + actions)}\n"
    )
