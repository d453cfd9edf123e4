"""A relay that makes a Mosquitto on loopback look like a broker without MQTT 5."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

MQTT_5, MQTT_311 = 5, 4  # as a CONNECT packet numbers them


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        relay, station = self.server, self.request
        if not (connect := station.recv(4096)):
            return
        version = connect.partition(b"MQTT")[2][0]
        relay.versions.append(version)
        if len(relay.versions) <= relay.outage:
            return
        if version == MQTT_5 and relay.answer_to_5 is not None:
            station.sendall(relay.answer_to_5)
            return
        with suppress(OSError), socket.create_connection(("127.0.0.1", relay.target)) as broker:
            broker.sendall(connect)
            other = {station: broker, broker: station}
            while ready := select.select(list(other), [], [], 60)[0]:
                if not (data := ready[0].recv(65536)):
                    return
                is_minute = ready[0] is station and b"/minute" in data
                if is_minute and relay.denial == "hangs up":
                    return
                if not (is_minute and relay.denial == "is silent"):
                    other[ready[0]].sendall(data)


@contextmanager
def relay(target, answer_to_5=None, outage=0):
    """Hangs up on the first `outage` connections, and on MQTT 5 after `answer_to_5`, if given.

    Set its `denial` to "hangs up" or "is silent" for what it does with a minute.
    """
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Relay) as server:
        server.daemon_threads = True
        server.target, server.answer_to_5, server.outage = target, answer_to_5, outage
        server.port, server.versions, server.denial = server.server_address[1], [], None
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
