"""A real Mosquitto on loopback, and a client that listens to it."""

import getpass
import json
import socket
import subprocess
import threading
from contextlib import contextmanager

from paho.mqtt import client as mqtt

from support.outside import program
from support.processes import eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def mosquitto(folder, port, more=""):
    """`port` is open to all. `more` may add listeners."""
    conf = folder / "mosquitto.conf"
    conf.write_text(
        f"user {getpass.getuser()}\nper_listener_settings true\n"
        f"persistence true\npersistence_location {folder}/\n"
        f"listener {port} 127.0.0.1\nallow_anonymous true\n{more}"
    )
    with subprocess.Popen([program("mosquitto"), "-c", conf], stderr=subprocess.DEVNULL) as broker:
        try:
            eventually(lambda: _answers(port))
            yield broker
        finally:
            broker.terminate()


class Listener:
    """Its session lasts, so the broker keeps for it what comes while it is away."""

    def __init__(self, port):
        self.messages, subscribed = [], threading.Event()
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, "listener", clean_session=False)
        self.client.on_message = lambda _, __, m: self.messages.append((m.topic, m.payload))
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.reconnect_delay_set(0.2, 0.2)
        self.client.connect("127.0.0.1", port)
        self.client.subscribe("spn1/#", 1)
        self.client.loop_start()
        assert subscribed.wait(10)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def of(self, kind):
        found = [payload for topic, payload in list(self.messages) if topic.endswith("/" + kind)]
        return [each.decode() if kind == "status" else json.loads(each) for each in found]
