"""The emulated board's entry: `micropython power_up.py MAIN FLASH UART_DESCRIPTOR`."""

import sys

from unix_port import devices, hardware, repl

main, flash, descriptor = sys.argv[1:]
uart = devices.Uart(int(descriptor))
hardware.mount(devices.Flash(open(flash, "r+b")))  # noqa: SIM115
try:
    hardware.run_firmware(main, hardware.Time(), uart, devices.BusWithDs3231())
except Exception as error:  # as on a board, this leads to the REPL
    sys.print_exception(error, sys.stderr)  # type: ignore[arg-type]
repl.serve(sys.modules["machine"])
