"""Runs tasks in turn, a step at a time, and reports those that fail."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from spn1.daemon.live import Live
from spn1.errors import Spn1Error, reason

log = logging.getLogger(__name__)

RETRY_SECONDS = 5.0
LONGEST_REST_SECONDS = 600.0


class Task(NamedTuple):
    part: str  # under which its trouble is reported
    trouble: str  # what it means when it fails
    step: Callable[[], float]  # does a little, and returns the seconds until it is wanted again


def run_tasks(tasks: Sequence[Task], live: Live, stop: threading.Event) -> None:
    """Until `stop` is set. Those that are due go in their order."""
    due = dict.fromkeys(tasks, 0.0)
    while not stop.wait(max(0.0, min(due.values()) - time.monotonic())):
        for task in tasks:
            if due[task] <= time.monotonic() and not stop.is_set():
                rest = take_step(task, live)
                due[task] = time.monotonic() + rest


def take_step(task: Task, live: Live) -> float:
    began = time.thread_time()
    try:
        rest = task.step()
    except Exception as error:  # whatever is wrong with the stored past, sampling must go on
        if (
            not isinstance(error, sqlite3.Error | OSError | Spn1Error)
            and task.part not in live.problems
        ):
            log.exception("This is a fault in spn1-station. Please report it.")
        live.set_problem(task.part, f"{task.trouble}: {reason(error)}")
        # A try may read a whole day. While they fail, take a twentieth of a core at most.
        return min(max(RETRY_SECONDS, 20 * (time.thread_time() - began)), LONGEST_REST_SECONDS)
    live.set_problem(task.part, "")
    return rest
