"""What MicroPython runs at power-up."""

import gc

# Collect often while loading. Else what lasts is strewn among garbage, and no large block is left.
gc.threshold(2048)

from spn1_board.app import start  # noqa: E402

start()
gc.threshold(-1)  # for the REPL
