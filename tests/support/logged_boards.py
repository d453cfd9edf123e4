"""A board's messages, made from the firmware's own log on this Python."""

import json
import sys
from unittest import mock

from paho.mqtt import client as mqtt

from spn1.board import log as board_log
from spn1.board.firmware import board_config
from spn1.config import Config
from spn1_logger.formats import slots
from support.outside import ROOT
from support.stations import IDENTITY

SITE = {"site.latitude": 55.791, "site.longitude": 12.525, "spectrum.model": "oke"}


def _firmware():
    with mock.patch.object(sys, "path", [*sys.path, str(ROOT / "firmware")]):
        from spn1_board import minute_log, ring
    return minute_log, ring


def record(time, ghi=500.0):
    light = {name + part: ghi for name in ("ghi", "dhi", "dni") for part in ("", "_min", "_max")}
    counts = {"count": 60, "sunshine_seconds": 0, "qc_failed": 0, "qc_untested": 0}
    spreads = dict.fromkeys(("ghi_std", "dhi_std", "dni_std"), 0)
    about = {"time": time, "temp_case": 20, "water_vapour": "assumed", "origin": "simulated"}
    return light | counts | spreads | about


class LoggedBoard:
    """Also answers a host's `log` request, as over USB."""

    def __init__(self, folder, values=None, kib=1024):
        self._ring_at, self._kib = str(folder), kib
        self.config = board_config(Config(SITE | (values or {})))
        self.reboot()

    def reboot(self):
        minute_log, ring = _firmware()
        with mock.patch("os.ilistdir", create=True, return_value=()):
            known = self.log.ring if hasattr(self, "log") else ring.Ring(self._ring_at, self._kib)
        self.log = minute_log.MinuteLog(known)

    def logs(self, times, dated=True, ghi=500.0):
        """The payloads of those minutes."""
        payloads = []
        for time in times:
            self.log.add(record(time, ghi), dated, 1, (1.0, 1.0))
            while self.log.has_unsaved():
                self.log.save()
            slot, context, data = self.log.ring.read(self.log.ring.end() - 1, 1)
            about = {"slot": slot, "log": self.log.name, "boot": self.log.boot, "boot_time": None}
            payloads.append(json.dumps(about | {"stored": (context + data).hex()}).encode())
        return payloads

    def description(self, **more):
        log, names = self.log, {"version": 1, "firmware": "test", "platform": "rp2"}
        state = {"boot": log.boot, "log": log.name, "first": log.ring.first(), "problems": {}}
        about = {"config": self.config, "identity": IDENTITY.hex(), "supply_voltage": None}
        return json.dumps(names | state | about | more).encode()

    def request(self, kind, number, count):
        first, context, data = self.log.ring.read(number, count)
        return [kind, number, self.log.name, first, self.log.boot_times, context.hex(), data.hex()]

    def fetched_from(self, slot):
        """The minutes that a host on USB gets."""
        minutes = []
        while slot < self.log.ring.end():
            batch = board_log.fetch(self, slot)
            minutes, slot = minutes + batch.minutes, batch.end
        return minutes


def changed(payload, **more):
    return json.dumps(json.loads(payload) | more).encode()


def with_context(payload, **fields):
    """With sound checksums, over a context that no firmware would write."""
    context = slots.unpack_context(bytes.fromhex(json.loads(payload)["stored"])[:32]) | fields
    packed, first = slots.pack_context(context), context["first_minute"]
    stored = packed + slots.pack_minute(record(60 * first), first, packed)
    return changed(payload, stored=stored.hex())


def publish(port, messages):
    """Topics with their payloads, each of which the broker has when this returns."""
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        kept = ("/board", "/status")
        sent = [client.publish(topic, data, 1, topic.endswith(kept)) for topic, data in messages]
        for each in sent:
            each.wait_for_publish(60)
            assert each.is_published()
    finally:
        client.disconnect()
        client.loop_stop()
