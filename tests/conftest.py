import os

import pytest
from hypothesis import HealthCheck, settings

# Without bytecode on disk, each of the hundreds of `spn1` processes would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# As in `spn1` itself. More threads would only take the other workers' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest.register_assert_rewrite("support")
pytest_plugins = ["support.fixtures"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With SPN1_NO_SKIPS set, a missing browser, tool or data set is a failure."""
    report = yield
    if report.skipped and os.environ.get("SPN1_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"SPN1_NO_SKIPS is set: {report.longrepr[-1]}"
    return report


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a clock or for another process."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count())
    return len(cores) + 1


def pytest_collection_modifyitems(items):
    """The longest test, known by its own timeout, starts first and so does not end last."""
    items.sort(key=lambda item: item.get_closest_marker("timeout") is None)
