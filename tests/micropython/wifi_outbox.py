"""The outbox over real logs that are damaged and swapped. `wifi_outbox.py FLASH` prints, for each
stage, the minutes that it offered."""

import json
import sys

from unix_port import devices, hardware

from spn1_logger.formats import slots

hardware.mount(devices.Flash(open(sys.argv[1], "r+b")))  # noqa: SIM115


class Machine:
    I2C = UART = None


sys.modules["machine"] = Machine

from spn1_board.minute_log import MinuteLog  # noqa: E402
from spn1_board.ring import Ring  # noqa: E402
from spn1_board.wifi.outbox import PATH, Outbox  # noqa: E402
from spn1_logger.measurement.averaging import Minute  # noqa: E402


def fill(log, minutes):
    for minute in minutes:
        log.add(dict(Minute(60 * minute).record(), count=1), True, 1, (1.0, 1.0))
        log.save()
    return log


def drain(outbox):
    offered = []
    while (minute := outbox.next_minute()) is not None:
        if minute:
            offered.append(minute["time"] // 60)
            outbox.note(minute)
    outbox.save()
    return offered


class Station:
    def __init__(self):
        self.config = {"mqtt": {"host": "broker", "port": 1883, "topic": "a"}}
        self.details, self.log = {}, fill(MinuteLog(Ring("/card", 64)), [1, 2, 3])


def fail_over(number, count):
    """As a card that fails at a read: the flash's log takes its place, and answers."""
    station.log.name, station.log.ring = flash.name, flash.ring
    return flash.ring.read(number, count)


station, flash, stages = Station(), fill(MinuteLog(Ring("/log", 64)), range(101, 106)), {}
card = station.log.name, station.log.ring
with open("/card/00000000.v1", "r+b") as file:
    file.seek(2 * slots.SIZE + 5)
    file.write(b"damage")
outbox = Outbox(station)
stages["damaged"] = drain(outbox)
fill(station.log, [4])
card[1].read = fail_over
stages["card fails"] = drain(outbox)
station.log.name, station.log.ring = card[0], Ring("/card", 64)
stages["card returns"] = drain(Outbox(station))
station.config["mqtt"]["topic"] = "b"
stages["new topic"] = drain(Outbox(station))
with open(PATH, "w") as file:
    file.write('{"version": 1, "dest')
stages["position lost"] = drain(Outbox(station))
print(json.dumps(stages))
