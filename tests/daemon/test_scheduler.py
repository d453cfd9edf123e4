import threading

from spn1.daemon.background import scheduler
from spn1.daemon.background.scheduler import Task, run_tasks
from spn1.daemon.live import Live
from spn1_logger.measurement.settings import Settings
from support.stations import LYNGBY


def test_a_task_that_fails_is_reported_and_tried_again_and_holds_no_other_up(monkeypatch):
    monkeypatch.setattr(scheduler, "RETRY_SECONDS", 0)
    live, stop, seen = Live(Settings(LYNGBY)), threading.Event(), []
    divisors = iter([0, 1])

    def watch():
        seen.append(live.problems.get("sums"))
        if len(seen) > 1 and seen[-1] is None:
            stop.set()
        return 0

    tasks = [Task("sums", "No sums", lambda: 60 / next(divisors)), Task("watch", "", watch)]
    run_tasks(tasks, live, stop)
    assert seen[0] == "No sums: division by zero" and not live.problems
