"""The firmware on an emulated Raspberry Pi Pico: `python benchmarks/pico.py MICROPYTHON.uf2`.

Installs with `spn1 board install`, lets the board poll a simulated SPN1 through its UART, and
reports its work for each reading and how its 32-bit results compare with the host's. It needs the
rp2040py package, and takes some minutes.
"""

import argparse
import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pvlib
from common import report
from rp2040py.boards import BOARDS, resolve_firmware
from rp2040py.device.mp_device import MicroPythonDevice
from rp2040py.peripherals import uart as uart_model

from spn1.board import connection as link
from spn1.board import install as installer
from spn1.board import log as board_log
from spn1.board.source import board_spectrum
from spn1.config import Config
from spn1.simulator.demo import daytime_site
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import pseudo_terminal
from spn1.simulator.sky import Sky
from spn1.simulator.wire import BYTE_SECONDS
from spn1.spectrum.estimators.estimator import estimate_sample
from spn1.spectrum.estimators.models import MODELS
from spn1.spectrum.resample import band_means
from spn1.stream.station_spectra import Spectra
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.sample import Meter
from spn1_logger.scalar import Record

READINGS = 8


def mend_uart_model() -> None:
    """The emulator holds the transmit interrupt on for ever, which hangs machine.UART."""
    write = uart_model.RPUART.write_uint32

    def check_interrupts(self: Any) -> None:
        self.rp2040.set_interrupt(self.irq, bool(self._interrupt_status & self._interrupt_mask))

    def write_uint32(self: Any, offset: int, value: int) -> None:
        write(self, offset, value)
        if offset == uart_model.UARTDR:
            self._interrupt_status |= uart_model.UARTTXINTR
            self.check_interrupts()

    uart_model.RPUART.check_interrupts = check_interrupts
    uart_model.RPUART.write_uint32 = write_uint32


@contextmanager
def emulated_pico(image: Path, instrument: Instrument) -> Iterator[str]:
    """Yields the name of its USB port."""
    mend_uart_model()
    device = MicroPythonDevice(board=resolve_firmware(BOARDS["pico"], "micropython", str(image)))
    uart, on_the_wire = device.mcu.uart[0], deque[int]()
    with pseudo_terminal() as (usb, name):

        def each_byte_time() -> None:
            if on_the_wire:
                uart.feed_byte(on_the_wire.popleft())
            if device.cdc.tx_fifo.empty:
                with suppress(BlockingIOError):
                    for byte in os.read(usb, 256):
                        device.cdc.send_serial_byte(byte)
            alarm.schedule(int(BYTE_SECONDS * 1e9))

        def to_host(data: bytes) -> None:
            with suppress(BlockingIOError):
                os.write(usb, bytes(data))

        uart.on_byte = lambda byte: on_the_wire.extend(instrument.receive(bytes([byte])).data)
        device.cdc.on_serial_data = to_host
        alarm = device.simulator.clock.create_alarm(each_byte_time)
        alarm.schedule(1)
        device.start_async(120).result()
        try:
            yield name
        finally:
            device.stop()


def collect(connection: link.Connection) -> list[Record]:
    reports: list[Record] = []
    while len(reports) < READINGS:
        connection.send("live")
        while not connection.polls:
            connection.receive()
        reports += [poll for poll in connection.polls if "spectrum" in poll]
        connection.polls.clear()
    return reports


def compare(reports: list[Record], status: Record, config: Config) -> None:
    meter, (estimator, _) = Meter(config.settings()), Spectra(config).model()
    nm = np.arange(350, 1701.0, 10)
    suns, spectra, flags = [], [], 0
    for poll in reports:
        ours = meter.sample(poll["time"], parse_reading(bytes.fromhex(poll["events"][-1][1])))
        fine, theirs = estimate_sample(estimator, ours), board_spectrum(poll, status)
        assert fine is not None and theirs is not None
        means = band_means(fine.total, estimator.wavelengths, nm, 10)
        spectra.append(np.mean(abs(theirs["irradiance"] / means - 1)[abs(nm - 1400) > 60]))
        suns.append(pvlib.irradiance.aoi(ours.zenith, ours.azimuth, *poll["sun"]))
        flags += ours.qc_failed != poll["flags"][0]
    report("Sun, board against host", f"{max(suns):.4f}°", "0.05°", max(suns) < 0.05)
    report("Spectrum, board against host", f"{max(spectra):.3%}", "1%", max(spectra) < 0.01)
    report("Readings whose failed tests differ", str(flags), "0", flags == 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="a MicroPython image for the Pico")
    parser.add_argument("--model", choices=MODELS, default=MODELS[0])
    arguments = parser.parse_args()
    site = daytime_site(time.time())
    config = Config(
        {
            "site.latitude": site.latitude,
            "site.longitude": site.longitude,
            "spectrum.model": arguments.model,
        }
    )
    sky = Sky(site)
    link.PATIENCE = 30  # the emulator is far slower than the chip
    installer.RESTART_SECONDS = 600
    with emulated_pico(arguments.image, Instrument(lambda: sky.light(time.time()))) as name:
        installer.install(name, config)
        report("Installed through mpremote", "yes")
        with closing(link.Connection(name)) as connection:
            connection.open()
            reports = collect(connection)
            status, stored = connection.status(), board_log.fetch(connection, 0).minutes
    work = [poll["work_ms"] for poll in reports[1:]]
    figure = f"median {np.median(work):.0f} ms, at most {max(work)} ms"
    report("Work for a reading on an emulated RP2040", figure, "150 ms", max(work) < 150)
    report("Minutes read back from its flash", str(len(stored)))
    report("Faults and problems", f"{status['faults']}, {status['problems']}")
    compare(reports, status, config)


if __name__ == "__main__":
    main()
