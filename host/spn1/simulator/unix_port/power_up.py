"""The emulated board's entry: `micropython power_up.py MAIN FLASH UART_DESCRIPTOR`."""

import sys

from unix_port import devices, hardware, repl

main, flash, descriptor = sys.argv[1:]
uart = devices.Uart(int(descriptor))
hardware.mount(devices.Flash(open(flash, "r+b")))  # noqa: SIM115
hardware.run_firmware(main, hardware.Time(), uart, devices.BusWithDs3231())
repl.serve(sys.modules["machine"])
