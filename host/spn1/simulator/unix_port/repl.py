"""MicroPython's raw REPL, which its unix port lacks, so that `spn1 board install` works here."""

import select
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"


def serve(machine: "Any") -> None:
    """Until something resets the board."""
    waiting, say = select.poll(), sys.stdout.write
    waiting.register(sys.stdin, select.POLLIN)
    names: dict[str, object] = {}
    code, is_raw = bytearray(), False
    while True:
        machine.check_watchdog()
        byte = sys.stdin.buffer.read(1) if waiting.poll(100) else b""
        if byte == _CTRL_A:
            code, is_raw = bytearray(), True
            say("raw REPL; CTRL-B to exit\r\n>")
        elif byte == _CTRL_D and not (is_raw and code):
            machine.reset()
        elif byte == _CTRL_B or (not is_raw and byte in (_CTRL_C, b"\r")):
            is_raw = False
            say("\r\nThe emulator has only the raw REPL. Ctrl-D starts the firmware.\r\n>>> ")
        elif not is_raw:
            sys.stdout.buffer.write(byte)
        elif byte == _CTRL_C:
            code = bytearray()
        elif byte == _CTRL_D:
            say("OK")
            try:
                exec(bytes(code), names)
                say("\x04\x04>")
            except Exception as error:
                say(f"\x04{type(error).__name__}: {error}\r\n\x04>")
            code = bytearray()
        else:
            code += byte
