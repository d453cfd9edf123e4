"""A client's side of telnet with RFC 2217's serial settings. Bytes in, bytes out.

It never speaks first. A server that does not speak telnet would pass our negotiation on to the
instrument, as happens with pyserial's client. That one also waits for DTR to be confirmed, which
ser2net does not do for a device without the signal.
"""

_IAC, _DONT, _DO, _WONT, _WILL, _SB, _SE = 255, 254, 253, 252, 251, 250, 240
_BINARY, _ECHO, _NO_GO_AHEAD, _COM_PORT = 0, 1, 3, 44
_BAUD, _DATA_BITS, _PARITY, _STOP_BITS, _CONTROL = 1, 2, 3, 4, 5
_FROM_SERVER = 100  # added to a setting's number in the server's answer
_NO_FLOW_CONTROL, _DTR_ON, _RTS_ON = 1, 8, 11
_LONGEST_COMMAND = 256

# What we ask for. Binary matters: the ready byte has its top bit set, and replies end in a bare CR.
_REQUESTS = [(verb, each) for each in (_BINARY, _NO_GO_AHEAD, _COM_PORT) for verb in (_WILL, _DO)]


def is_greeting(first_bytes: bytes) -> bool:
    """Whether a server that opens with these bytes offers or asks for an option that we know.

    Nothing less counts, since noise on a raw port is often 0xFF.
    """
    for start in range(0, len(first_bytes) - 2, 3):
        mark, verb, option = first_bytes[start : start + 3]
        if mark != _IAC:
            return False
        if verb in (_WILL, _DO) and option in (_BINARY, _ECHO, _NO_GO_AHEAD, _COM_PORT):
            return True
    return False


def escaped(data: bytes) -> bytes:
    return data.replace(b"\xff", b"\xff\xff")


class Telnet:
    """For a server that has greeted. Pass its bytes to `feed`, and send it `take_outgoing`."""

    def __init__(self, baud: int) -> None:
        self._settings = {
            _BAUD: baud.to_bytes(4, "big"),
            _DATA_BITS: b"\x08",
            _PARITY: b"\x01",  # none
            _STOP_BITS: b"\x01",
        }
        self._answers: dict[int, bytes] = {}
        self._command = b""  # the unfinished one, from its IAC on
        self._escaping = False  # inside a subnegotiation, after an IAC
        self._outgoing = b"".join(bytes([_IAC, *request]) for request in _REQUESTS)
        self.has_com_port: bool | None = None  # None until the server has said

    def take_outgoing(self) -> bytes:
        outgoing, self._outgoing = self._outgoing, b""
        return outgoing

    def is_settled(self) -> bool:
        """Whether the server has answered each setting, or declined RFC 2217."""
        return self.has_com_port is False or len(self._answers) == len(self._settings)

    def has_other_settings(self) -> bool:
        """Whether the server answered with another speed or framing than we asked for."""
        return any(not got.startswith(self._settings[n]) for n, got in self._answers.items())

    def feed(self, received: bytes) -> bytes:
        """The serial line's own bytes among those received."""
        data = bytearray()
        for byte in received:
            if not self._command and byte != _IAC:
                data.append(byte)
            elif self._command[1:2] == bytes([_SB]):
                self._subnegotiate(byte)
            else:
                command, self._command = self._command + bytes([byte]), b""
                if len(command) == 3:
                    self._negotiate(command[1], byte)
                elif len(command) == 1 or _SB <= byte <= _DONT:
                    self._command = command
                elif byte == _IAC:
                    data.append(byte)
        return bytes(data)

    def _negotiate(self, verb: int, option: int) -> None:
        if verb in (_DO, _DONT) and option == _COM_PORT and self.has_com_port is None:
            self.has_com_port = verb == _DO
            if self.has_com_port:
                self._send_settings()
        elif verb == _DO and (_WILL, option) not in _REQUESTS:
            self._outgoing += bytes([_IAC, _WONT, option])
        elif verb == _WILL and (_DO, option) not in _REQUESTS:
            self._outgoing += bytes([_IAC, _DONT, option])

    def _send_settings(self) -> None:
        controls = [(_CONTROL, bytes([each])) for each in (_NO_FLOW_CONTROL, _DTR_ON, _RTS_ON)]
        for number, value in [*self._settings.items(), *controls]:
            self._outgoing += bytes([_IAC, _SB, _COM_PORT, number, *escaped(value), _IAC, _SE])

    def _subnegotiate(self, byte: int) -> None:
        if self._escaping and byte != _IAC:
            body, self._command, self._escaping = self._command[2:], b"", False
            if len(body) > 2 and body[0] == _COM_PORT and body[1] - _FROM_SERVER in self._settings:
                self._answers[body[1] - _FROM_SERVER] = body[2:]
        elif byte == _IAC and not self._escaping:
            self._escaping = True
        else:
            self._escaping = False
            self._command = (self._command + bytes([byte]))[:_LONGEST_COMMAND]
