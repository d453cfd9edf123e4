"""One start of a board that has only what is on its flash: `install_board.py FOLDER`."""

import sys

import pico_like
from unix_port import hardware, repl

folder = sys.argv[1]
hardware.mount(pico_like.NotedFlash(open(folder + "/flash", "r+b"), open(folder + "/writes", "ab")))  # noqa: SIM115
try:
    hardware.run_firmware("/dev/null", pico_like.QuickTime(0.2), pico_like.Instrument(), None)
except Exception as error:
    sys.print_exception(error)
repl.serve(sys.modules["machine"])
