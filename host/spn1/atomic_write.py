"""Writing a file so that it appears whole or not at all."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spn1.errors import Spn1Error, reason


def refuse_to_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    """Raise if `output` is one of the inputs, or lies in one that is a folder."""
    target = output.resolve()
    for source in inputs:
        same = source.exists() and target.exists() and target.samefile(source)
        if same or target.is_relative_to(source.resolve()):
            raise Spn1Error(f"Writing {output} would overwrite the input {source}. Change -o.")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `path` only if all goes well."""
    if path.is_dir():
        raise Spn1Error(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise Spn1Error(f"Cannot write {path}: the folder {path.parent} does not exist.")
    is_device = path.exists() and not path.is_file()  # /dev/stdout or a pipe: never replace it
    target = path.resolve()
    unfinished = path if is_device else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        yield unfinished
        if not is_device:
            unfinished.replace(target)
    except OSError as error:
        message = f"Cannot write {path}: {reason(error)}."
        if sys.platform == "win32" and isinstance(error, PermissionError) and path.exists():
            message += " Is it open in another program?"
        raise Spn1Error(message) from None
    finally:
        if not is_device:
            with suppress(OSError):  # which must not hide why the writing failed
                unfinished.unlink()
