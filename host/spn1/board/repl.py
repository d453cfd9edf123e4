"""A board's raw REPL: getting there from any state, and calling firmware/installer.py on it."""

import base64
import json
import time
import zlib
from typing import Any

from spn1.daemon.link.port import Port, PortError
from spn1.errors import Spn1Error
from spn1_logger.formats import link

ARRIVAL_SECONDS = 40  # a board that resets over and over does so every 10 s
CALL_SECONDS = 60
_CTRL_A, _CTRL_C, _CTRL_D = b"\x01", b"\x03", b"\x04"
_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_BURST = 256  # bytes at a time: an ESP32's serial bridge has no flow control
_PIECE = 1536  # bytes of a file in one call


class Repl:
    def __init__(self, port: Port) -> None:
        self._port = port

    def enter(self, helpers: str) -> None:
        """Stop whatever runs, through any resets, and define `helpers` there."""
        deadline = time.monotonic() + ARRIVAL_SECONDS
        while time.monotonic() < deadline:
            try:
                self._port.open()
                # Our firmware heeds the frame, and any other program Ctrl-C.
                self._port.write(_CTRL_C + link.encode(["repl"]) + _CTRL_C)
                self._read_until(b">>> ", 0.3)
                self._port.write(_CTRL_C + _CTRL_A)
                if self._read_until(_PROMPT, 1).endswith(_PROMPT):
                    self._run(helpers)
                    return
            except PortError:  # its USB port goes away at each reset
                self._port.close()
                time.sleep(0.1)
        raise Spn1Error(
            f"No MicroPython answered on {self._port.name} within {ARRIVAL_SECONDS} s. "
            "Is it on the board? If so, unplug the board, and plug it in while this command runs."
        )

    def call(self, function: str, *arguments: object) -> Any:
        """Arguments and result travel as JSON, so a path is never taken for code."""
        given = json.dumps(arguments, ensure_ascii=False)
        return json.loads(self._run(f"answer({function}(*json.loads({given!a})))"))

    def write_file(self, path: str, content: bytes) -> None:
        self.call("begin", path)
        for start in range(0, len(content), _PIECE):
            self.call("add", base64.b64encode(content[start : start + _PIECE]).decode())
        if self.call("finish", path) != zlib.crc32(content):
            raise Spn1Error(f"{path} did not arrive whole on the board. Try another cable.")

    def replace_file(self, path: str, content: bytes) -> None:
        """A power cut leaves the old file or the new one."""
        self.write_file(path + ".new", content)
        self.call("rename", path + ".new", path)

    def reset(self) -> None:
        self._port.write(_CTRL_C + b"machine.reset()" + _CTRL_D)
        self._read_until(b"OK", 1)

    def _run(self, code: str) -> bytes:
        data = code.encode() + _CTRL_D
        for start in range(0, len(data), _BURST):
            self._port.write(data[start : start + _BURST])
            time.sleep(0.01)
        reply = self._read_until(_CTRL_D + b">", CALL_SECONDS)
        if reply.count(_CTRL_D) != 2 or b"OK" not in reply:
            raise PortError(f"The board on {self._port.name} stopped answering.")
        output, error, _ = reply.partition(b"OK")[2].split(_CTRL_D)
        if error:
            cause = error.decode(errors="replace").strip().splitlines()[-1]
            raise Spn1Error(f"The board reports {cause.replace('OSError: 28', 'a full flash')}.")
        return output

    def _read_until(self, ending: bytes, seconds: float) -> bytes:
        heard, deadline = b"", time.monotonic() + seconds
        while not heard.endswith(ending) and time.monotonic() < deadline:
            heard = heard[-65536:] + self._port.read()
        return heard
