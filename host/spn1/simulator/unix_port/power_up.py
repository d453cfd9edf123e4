"""The emulated board's entry: `power_up.py MAIN FLASH UART_DESCRIPTOR [CARD CS_PIN]`."""

import sys

from unix_port import devices, hardware, repl

main, flash, descriptor = sys.argv[1:4]
if len(sys.argv) > 4:
    from unix_port import sd_card

    socket = sd_card.Socket(sd_card.Card(sd_card.open_image(sys.argv[4])))
    hardware.Machine.spi, hardware.Pin.wired[int(sys.argv[5])] = socket, socket.value
uart = devices.Uart(int(descriptor))
hardware.mount(devices.Flash(open(flash, "r+b")))  # noqa: SIM115
try:
    hardware.run_firmware(main, hardware.Time(), uart, devices.BusWithDs3231())
except Exception as error:  # as on a board, this leads to the REPL
    sys.print_exception(error, sys.stderr)  # type: ignore[arg-type]
repl.serve(sys.modules["machine"])
