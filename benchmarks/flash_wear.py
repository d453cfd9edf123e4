"""Erases of each block of flash under the minute log, on real littlefs, scaled to ten years."""

import sys
from importlib import import_module
from pathlib import Path

from common import report

TEN_YEARS = 3653 * 1440  # minutes
LIMIT = 50_000
# The board, its file system and its log in KiB, and the turns of the ring that are counted.
CASES = (
    ("Pico W", 848, 600, 4),
    ("Pico W", 848, 64, 60),
    ("Pico", 1408, 1150, 3),
    ("Pico", 1408, 64, 60),
)

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
    run_script = import_module("support.boards").run_script  # the tests' own rig
    for board, flash_kib, log_kib, turns in CASES:
        result = run_script("wear_trial.py", flash_kib, log_kib, turns, heap="8M")
        scaled = [count * TEN_YEARS // result["minutes"] for count in result["erases"] if count]
        report(
            f"{board}, log_kib = {log_kib}, from {result['minutes'] // 1440} days",
            f"{max(scaled):,} erases of the worst block in ten years; "
            f"{sum(scaled) // len(scaled):,} on average over {len(scaled)} blocks",
            f"{LIMIT:,}",
            max(scaled) <= LIMIT,
        )
