"""Erases of the worst block of flash in ten years of minutes.

A short run cannot be scaled block by block: a block rests for weeks while it holds minutes, and
takes all its erases between. So real littlefs gives the rate of erases, and ten years of a model of
its allocator give the worst block's share. The root folder's blocks, 0 and 1, are counted apart.
"""

import sys
from importlib import import_module
from pathlib import Path

import littlefs_model
from common import report

TEN_YEARS = 3653  # days
LIMIT = 50_000
REAL_DAYS = 8
# The board, its file system and its log in KiB, its firmware in KB, and whether it has Wi-Fi.
CASES = (
    ("Pico W", 848, 656, 80, True),
    ("Pico", 1408, 1216, 60, False),
)

if __name__ == "__main__":
    root = Path(__file__).resolve().parent.parent
    sys.path += [str(root / "tests"), str(root / "firmware")]
    run_script = import_module("support.boards").run_script  # the tests' own rig
    for board, flash_kib, log_kib, firmware_kb, has_wifi in CASES:
        arguments = (flash_kib, log_kib, firmware_kb, REAL_DAYS, int(has_wifi))
        real = run_script("wear_trial.py", *arguments, heap="8M")
        in_root, blocks = round(real["root_erases_a_day"] * TEN_YEARS), real["free_blocks"]
        in_log = sum(real["erases"][2:]) * TEN_YEARS // REAL_DAYS
        model = littlefs_model.erases(len(real["erases"]), blocks, log_kib, TEN_YEARS * 1440)
        worst = in_log * max(model) // sum(model)
        report(
            f"{board}, log_kib = {log_kib}, erases in ten years",
            f"{worst:,} of the log's worst block, {in_log // blocks:,} on average over {blocks}; "
            f"{in_root:,} of the root folder's",
            f"{LIMIT:,}",
            max(worst, in_root) <= LIMIT,
        )
