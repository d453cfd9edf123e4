"""One question and its answer over UDP, and with that the address of a name.

`socket.getaddrinfo` is never used: a dead name server holds it for longer than the watchdog waits.
"""

import errno
import os
import socket

from spn1_board.wifi.tasks import reason, wait

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_board.wifi.tasks import Task

_ANSWER_SECONDS = 3
_DNS_PORT = 53
_DNS_TRIES = 3
_IPV4_RECORD = b"\0\1\0\1"  # type A, class IN


def ask(address: tuple[str, int], question: bytes, token: bytes, place: int) -> "Task[bytes]":
    """The first answer that has `token` at `place`. Any other is stale or forged."""
    line = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def receive() -> bytes:
        try:
            data = line.recv(512)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.ETIMEDOUT):
                raise
            return b""
        return data if data[place : place + len(token)] == token else b""

    try:
        line.setblocking(False)
        line.connect(address)
        line.send(question)
        answer = yield from wait(_ANSWER_SECONDS, receive, True)
    finally:
        line.close()
    if not answer:
        raise OSError("no answer")
    return answer


def resolve(host: str, name_server: str) -> "Task[str]":
    """The IPv4 address of a host, by RFC 1035."""
    if host.replace(".", "").isdigit():
        return host
    name = b"".join([bytes([len(label)]) + label for label in host.encode().split(b".")])
    token = os.urandom(2)
    # The flags ask for recursion, and one question follows.
    question = token + b"\1\0\0\1" + bytes(6) + name + b"\0" + _IPV4_RECORD
    for _ in range(_DNS_TRIES):
        try:
            answer = yield from ask((name_server, _DNS_PORT), question, token, 0)
            return _first_address(answer, len(question))
        except OSError as error:
            failure = reason(error)
        except IndexError:
            failure = "a damaged answer"
    raise OSError(f"name server {name_server}: {failure}")


def _first_address(answer: bytes, place: int) -> str:
    """`place` is the end of the question. Aliases come before the address that they lead to."""
    code = answer[3] & 15
    if code:
        raise OSError("no such name" if code == 3 else f"error {code}")
    for _ in range(answer[7]):
        while 0 < answer[place] < 0xC0:  # a name ends in a zero, or in a pointer of two bytes
            place += answer[place] + 1
        place += 2 if answer[place] else 1
        if answer[place : place + 4] == _IPV4_RECORD:
            return ".".join([str(answer[place + 10 + i]) for i in range(4)])
        place += 10 + 256 * answer[place + 8] + answer[place + 9]
    raise OSError("the name has no IPv4 address")
