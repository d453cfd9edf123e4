"""Runs `spn1` with what Windows lacks hidden from it: `python -m support.without_posix ARGUMENTS`.

Only the product is misled. The standard library and other packages see the real system, since
they could not run on this one otherwise.
"""

import builtins
import errno
import os
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from types import ModuleType

MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "syslog", "termios", "tty"}
NAMES = {
    "os": "O_CLOEXEC O_DIRECTORY O_NOCTTY O_NOFOLLOW O_NONBLOCK O_SYNC chown fchmod fdatasync fork "
    "getegid geteuid getgid getloadavg getpgrp getuid killpg lockf mkfifo nice openpty "
    "posix_fadvise posix_fallocate pread pwrite sched_getaffinity set_blocking setpriority setsid "
    "statvfs sync sysconf tcgetpgrp ttyname uname",
    "select": "epoll poll",
    "signal": "SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGUSR1 alarm pause pthread_sigmask",
    "socket": "AF_UNIX MSG_DONTWAIT SO_REUSEPORT",
    "sys": "",
    "time": "CLOCK_BOOTTIME CLOCK_MONOTONIC clock_gettime tzset",
}
REPLACED = {("sys", "platform"): "win32", ("os", "name"): "nt"}


class Reduced(ModuleType):
    def __init__(self, name):
        super().__init__(name)

    def __getattr__(self, name):
        if name in NAMES[self.__name__].split():
            raise AttributeError(f"Windows has no {self.__name__}.{name}")
        return REPLACED.get((self.__name__, name)) or getattr(sys.modules[self.__name__], name)


def is_product(module_globals):
    return (module_globals or {}).get("__name__", "").startswith("spn1")


def reduced_import(name, module_globals=None, *arguments, real=builtins.__import__, **options):
    if is_product(module_globals) and name in MODULES:
        raise ModuleNotFoundError(f"Windows has no {name}")
    module = real(name, module_globals, *arguments, **options)
    return Reduced(name) if is_product(module_globals) and name in NAMES else module


def is_open(path):
    for descriptor in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            if descriptor.readlink() == Path(path).absolute():
                return True
    return False


def refuse_as_windows(event, arguments):
    """Windows opens no folder, and neither deletes nor renames a file that is open."""
    if event not in ("open", "os.remove", "os.rename"):
        return
    caller = sys._getframe(1)
    while caller.f_globals["__name__"].startswith("pathlib"):
        caller = caller.f_back
    if not is_product(caller.f_globals) or isinstance(arguments[0], int):
        return
    if event == "open":
        refused = Path(arguments[0]).is_dir()
    else:
        refused = any(map(is_open, arguments[: 2 if event == "os.rename" else 1]))
    if refused:
        raise PermissionError(errno.EACCES, "Windows would refuse", os.fspath(arguments[0]))


def rename_without_replacing(path, target):
    if Path(target).exists():
        raise FileExistsError(errno.EEXIST, "Windows would refuse", os.fspath(target))
    return path.replace(target)


if __name__ == "__main__":
    builtins.__import__ = reduced_import
    Path.rename = rename_without_replacing
    sys.addaudithook(refuse_as_windows)
    # With -X warn_default_encoding: there, the default is a code page.
    warnings.simplefilter("ignore", EncodingWarning)
    warnings.filterwarnings("error", category=EncodingWarning, module="spn1")

    from spn1.cli.main import main

    main()
