"""The pytest plugin of `make mutate`, which keeps to quick tests in this process.

mutmut runs the tests on the sound code first, and forks for each mutant. So a mutant's process
knows which of them passed quickly.
"""

import os
import subprocess
import time

import pytest
from hypothesis import Phase, settings

QUICK = float(os.environ.get("SPN1_MUTATE_SECONDS", "0.5"))  # of processor time, for a test
_quick = {}


def pytest_collection():
    """After conftest.py has loaded its profile, and before a test is made with it."""
    settings.register_profile("few", settings(), max_examples=15, phases=[Phase.generate])
    settings.load_profile("few")


def pytest_collection_modifyitems(items):
    has_mutant = "__mutmut_" in os.environ.get("MUTANT_UNDER_TEST", "")
    items[:] = [
        item
        for item in items
        if "shipped_tables" not in item.name and (_quick.get(item.nodeid) or not has_mutant)
    ]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subprocess.Popen, "__init__", lambda *_, **__: pytest.skip("a subprocess"))
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    start = time.process_time()
    result = yield
    _quick[item.nodeid] = time.process_time() - start < QUICK
    return result
