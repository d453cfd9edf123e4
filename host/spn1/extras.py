"""What only some commands need, with a message that says how to get it."""

import importlib
import os
import shutil
import sysconfig
from types import ModuleType

from spn1.errors import Spn1Error


def missing(what: str, extra: str) -> Spn1Error:
    """The error that says how to get something."""
    return Spn1Error(
        f"This needs {what}, from the '{extra}' extra. In a clone of spn1-station, run: "
        f"pip install '.[{extra}]'"
    )


def require(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise missing(module.partition(".")[0], extra) from None


def find_program(name: str, extra: str) -> str:
    """Looks beside this Python first, since its environment may not be activated."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    if found := shutil.which(name, path=path):
        return found
    raise missing(name, extra)
