"""The main.py of `spn1 board build`, for a firmware that is copied to /lib by hand."""

import gc

# Collect often while loading. Else what lasts is strewn among garbage, and no large block is left.
gc.threshold(2048)

from spn1_board.app import start  # noqa: E402

start()
gc.threshold(-1)  # for the REPL
