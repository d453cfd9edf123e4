"""What the HTTP server asks of the kernel about one TCP socket."""

import socket
import struct
import sys
from contextlib import suppress

if sys.platform == "linux":
    import fcntl
    import termios


def limit_buffer(sock: socket.socket, option: int, size: int) -> None:
    """Fix SO_SNDBUF or SO_RCVBUF, in bytes, which else grows to megabytes. Linux doubles it."""
    with suppress(OSError):  # the client has gone already
        sock.setsockopt(socket.SOL_SOCKET, option, size)


def reset_on_close(sock: socket.socket) -> None:
    """Make closing discard what is unsent. The kernel would else keep offering it for minutes."""
    linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
    with suppress(OSError):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)


def unacknowledged_bytes(sock: socket.socket) -> int | None:
    """How much the kernel still holds for the peer, or None where it does not say."""
    if sys.platform == "linux":
        with suppress(OSError, ValueError):
            answer = fcntl.ioctl(sock.fileno(), termios.TIOCOUTQ, bytes(4))
            return int.from_bytes(answer, sys.byteorder)
    return None
