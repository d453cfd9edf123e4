"""A progress bar for long work, shown only at a terminal."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

DELAY = 0.7  # seconds before it appears; short work never pays for drawing it


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. SIGTERM unwinds meanwhile, as Ctrl-C does, so
    that no unfinished file stays behind."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    began = time.monotonic()
    with ExitStack() as stack:
        bars: list[tuple[Any, Any]] = []

        def update(share: float) -> None:
            if not bars and sys.stderr.isatty() and time.monotonic() - began > DELAY:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bars.append((bar, bar.add_task(title, total=1)))
            for bar, task in bars:
                bar.update(task, completed=share)

        yield update
