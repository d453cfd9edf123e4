"""A simulated week at 1 Hz on real MicroPython, with 128 KB of heap. Takes an hour."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from common import report

HOURS = 24 * int(sys.argv[1] if len(sys.argv) > 1 else 7)  # fewer days may be given
HOST_AWAY = 21  # hours in each day; in the other three, which are by day, a host takes spectra

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
    with tempfile.TemporaryDirectory() as folder:
        result = import_module("support.boards").soak(Path(folder), HOURS, None, HOST_AWAY)
    first, last = max(result["heap"][1:25]), max(result["heap"][-24:])
    whole = result["readings"] == HOURS * 3600 and not result["skipped"]
    report("Readings", f"{result['readings']}, {result['skipped']} skipped", "all", whole)
    report(
        "Heap in use, most on the first day and on the last",
        f"{first}, {last} bytes",
        "no growth",
        last <= first,
    )
