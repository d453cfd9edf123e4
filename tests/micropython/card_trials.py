"""`card_trials.py TRIAL FOLDER` prints the outcome, and leaves cards' files in the folder."""

import json
import os
import struct
import sys

import vfs
from card_rig import Powered, copy_out, insert, instrument, new_card, socket
from unix_port import sd_card

from spn1_board.card import sd_spi
from spn1_logger.formats import slots

NOON = 1782039600
MIDNIGHT = NOON + 13 * 3600


def known_values():
    frames = [b"\x40\0\0\0\0", b"\x51\0\0\0\0", b"\x11\0\0\x09\0", b"\x48\0\0\x01\xaa"]
    blocks = [b"\xff" * 512, b"123456789"]
    return {
        "driver": [list(map(sd_spi.crc7, frames)), list(map(sd_spi.crc16, blocks))],
        "card": [
            list(map(sd_card.crc7, frames)),
            [int.from_bytes(sd_card.crc16(block), "big") for block in blocks],
        ],
    }


def started(card):
    insert(card)
    driver = sd_spi.SdCard(socket, socket)
    for _ in driver.start():
        pass
    return driver


def sectors():
    """Two sectors through the driver, found in the image at their place, and read back."""
    outcomes = []
    for is_old in (False, True):
        card, data = new_card(is_old=is_old), bytearray(os.urandom(1024))
        stored, back = bytearray(1024), bytearray(1024)
        driver = started(card)
        driver.writeblocks(1001, data)
        card.image.readblocks(1001, stored)
        driver.readblocks(1001, back)
        outcomes.append(data == stored == back)
    return outcomes


def flipped_bits():
    """A bit flips both ways at each byte of a write and a read. Counts each outcome."""
    card, outcomes = new_card(), {}
    data, old = bytearray(bytes(range(256)) * 2), bytearray(512)
    for place in list(range(1, 30)) + list(range(30, 1090, 23)) + list(range(520, 570)):
        card.image.writeblocks(900, old)
        socket.flip_at = -1
        driver, back, stored = started(card), bytearray(512), bytearray(512)
        socket.flip_at = socket.exchanged + place
        try:
            driver.writeblocks(900, data)
            driver.readblocks(900, back)
            outcome = "right" if back == data else "wrong"
        except OSError:
            outcome = "noticed"
        card.image.readblocks(900, stored)
        outcome = outcome if stored in (data, old) else "wrong"
        outcomes[outcome] = outcomes.get(outcome, 0) + 1
    return outcomes


def deployment():
    """A boot that is dated late, one that crosses midnight, and one that is never dated."""
    card = new_card()
    insert(card)
    first = Powered().run(130)
    first.set_time(NOON + 130)
    first.run(110).board.close()
    second = Powered(MIDNIGHT - 120)
    second.station.weather = (MIDNIGHT - 120, 21.5, 40.0)
    second.run(240).board.close()
    third = Powered().run(150)
    third.board.close()
    copy_out(card, "card")
    boots = (first, second, third)
    return {
        "readings": [boot.station.readings for boot in boots],
        "last_boot": third.station.log.boot,
        "status": second.ask("status")[1],
    }


def absence():
    """The card is away for minutes, then across a reboot, and is then swapped for another."""
    card, other = new_card(), new_card("other", is_old=True)
    insert(card)
    board = Powered(NOON).run(70)
    socket.card = None
    away = board.run(240).problem()
    answer = board.ask("log", 0, 32)[0]
    insert(card)
    outcome = {"away": away, "answer": answer, "back": board.run(110).problem()}
    board.board.close()
    outcome |= {"readings": board.station.readings, "card": board.station.details["card"]}
    socket.card = None
    Powered(NOON + 600).run(125)
    insert(card)
    board = Powered(NOON + 1200).run(40)
    copy_out(card, "card")
    insert(other)
    board.run(90).board.close()
    copy_out(other, "other")
    copy_out(card, "card_later")
    return outcome


def pulled_while_writing():
    """Pulled at another byte of a batch each time, and put back at once."""
    card = new_card()
    insert(card)
    board, problems = Powered(NOON).run(22), set()
    for place in range(1, 5000, 450):
        socket.pull_at = socket.exchanged + place
        while socket.card:
            board.run(1)
        problems.add(board.problem())
        insert(card)
        board.run(5)
    board.board.close()
    copy_out(card, "card")
    return {"problems": list(problems), "readings": board.station.readings}


def fill(card):
    fat = vfs.VfsFat(card.image)
    with fat.open("/ballast", "wb") as file:
        try:
            while True:
                file.write(bytes(4096))
        except OSError:
            pass


def bad_cards():
    """For each: its problem, the readings in 30 s, the longest step, and if it is unchanged."""

    def contents(card):
        data = bytearray(card.image.sectors * 512)
        card.image.readblocks(0, data)
        return data

    outcomes = {}
    for kind in ("absent", "blank", "protected", "protected later", "full", "busy", "slow"):
        card = new_card(size=1 << 19)
        card.is_protected = kind == "protected"
        card.busy_bytes = {"busy": 10**9, "slow": 1800}.get(kind, 3)
        if kind == "blank":
            card.image.writeblocks(0, bytes(512))
        if kind == "full":
            fill(card)
        before = contents(card)
        socket.card = None if kind == "absent" else card
        board = Powered(NOON).run(5)
        card.is_protected = kind.startswith("protected")
        board.run(25)
        is_unchanged = contents(card) == before
        outcomes[kind] = [
            board.first_problem,
            board.station.readings,
            board.longest_step_ms,
            is_unchanged,
        ]
        insert(new_card("good"))
        outcomes[kind].append(board.run(35).problem())
        for name in os.listdir("/log"):
            os.remove("/log/" + name)
    return outcomes


def large_card():
    """FAT32 behind a partition table, with no hint, and 400 sectors of its table taken."""
    card, sector = new_card(size=5 << 30), bytearray(512)
    card.image.readblocks(0, sector)
    start = struct.unpack_from("<I", sector, 454)[0]
    card.image.readblocks(start, sector)
    kind, table = bytes(sector[82:87]), start + struct.unpack_from("<H", sector, 14)[0]
    for number in range(400):
        card.image.writeblocks(table + number, b"\xff\xff\xff\x0f" * 128)
    card.image.readblocks(start + 1, sector)
    sector[488:496] = b"\xff" * 8
    card.image.writeblocks(start + 1, sector)
    insert(card)
    board = Powered(NOON).run(70)
    board.board.close()
    copy_out(card, "card")
    return [kind.decode(), board.problem(), board.station.readings, board.longest_step_ms]


def silent_instrument():
    card, instrument.is_silent = new_card(), True
    insert(card)
    board = Powered(NOON).run(120)
    copy_out(card, "card")
    return board.station.details["card"]


def wrong_settings():
    changes = ({"cs_pin": 1}, {"sck_pin": 19}, {"log_folder": "/sd/log"})
    boards = [Powered(NOON, **change).run(3) for change in changes]
    return [[board.problem(), board.station.readings] for board in boards]


def store(log, minutes):
    board = Powered(NOON, sd_card=False).run(2)
    record = board.station._minute.record()
    for minute in minutes:
        log.add(dict(record, time=NOON + 60 * minute), True, 1, (1, 1))
        while log.has_unsaved():
            log.save()


def wrapping_log():
    """The card keeps what the flash drops, and a copy that differs is set aside."""
    card = new_card()
    for first in range(0, 1500, 375):  # the smallest log holds 383 at least
        insert(card)
        board = Powered(log_kib=64)
        store(board.station.log, range(first, first + 375))
        board.run(8)
    log = board.station.log
    with vfs.VfsFat(card.image).open(f"/spn1/{log.name:08d}/log/0000/00000002.v1", "r+b") as file:
        file.seek(-5, 2)
        file.write(b"rot")
    Powered(log_kib=64).run(8)
    copy_out(card, "card")
    return log.ring.first()


class Failing(sd_card.Image):
    has_failed = False

    def readblocks(self, sector, buffer):
        if self.has_failed:
            raise OSError(5)
        super().readblocks(sector, buffer)

    def writeblocks(self, sector, buffer):
        if self.has_failed:
            raise OSError(5)
        super().writeblocks(sector, buffer)


def collected(board, cursors):
    """As a host does it. Returns the minutes, counted from noon."""
    status, found = board.ask("status")[1], []
    while (slot := cursors.get(status["log"], 0)) < status["end"]:
        _, _, name, first, boots, context, data = board.ask("log", slot, 32)
        if name != status["log"]:
            return found + collected(board, cursors)
        cursors[name] = first + len(data) // 64
        for _, minute in slots.unpack_minutes(bytes.fromhex(context), bytes.fromhex(data)):
            start = 0 if minute["dated"] else dict(boots)[minute["boot"]]
            found.append((start + minute["time"] - NOON) // 60)
    return found


def mounted_log():
    """The released way. The card fails at a write, is absent at a boot, and fails at a read."""
    card, cursors, outcome = new_card(), {}, {}
    card.image = image = Failing(card.image._file)

    def boot(at, has_card=True):
        image.has_failed = False
        if "sd" in os.listdir("/"):
            vfs.umount("/sd")
        if has_card:
            vfs.mount(vfs.VfsFat(image), "/sd")
        return Powered(at, sd_card=False, log_folder="/sd/log", log_kib=8192)

    board = boot(NOON).run(125)
    name, outcome["before"] = board.station.log.name, collected(board, cursors)
    board.run(60)
    image.has_failed = True
    board.run(120)
    outcome["problems"] = board.ask("live")[3]
    outcome["console"] = (board.type(b"status") + board.type(b"log")).decode()
    outcome["meanwhile"] = collected(board, dict(cursors))

    board = boot(None, has_card=False).run(125)
    board.set_time(NOON + 600 + 125)
    store(board.station.log, range(100, 700))
    boot(NOON + 50000).run(3)  # a power cut while the minutes are being moved
    board = boot(NOON + 60000).run(45)
    outcome["after"] = sorted(set(collected(board, cursors)))
    outcome["left_on_flash"] = os.listdir("/log")
    board = boot(NOON + 90000)
    outcome["same_name"] = board.station.log.name == name
    copy_out(card, "card")

    image.has_failed = True
    outcome["failed_read"] = [board.ask("log", 0, 32)[0], collected(board.run(65), cursors)]
    return outcome


def fallback_size():
    """A log that was sized for a card leaves room on the flash."""
    with open("/firmware", "wb") as file:
        file.write(bytes(680 * 1024))
    store(Powered(sd_card=False, log_folder="/sd/log", log_kib=8192).station.log, range(3200))
    disk = os.statvfs("/")
    return disk[0] * disk[3] // 1024


print(json.dumps(globals()[sys.argv[1]]()))
