"""Giving back the heap that a module holds once it has done its work."""

import sys


def forget(package: str, *names: str) -> None:
    """What is still in use of these modules stays. An import loads them again."""
    for name in names:
        if sys.modules.pop(package + "." + name, None):
            delattr(sys.modules[package], name)
