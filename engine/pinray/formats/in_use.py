"""Files that another process has open. Windows lets nobody move, replace or remove those."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from pinray.errors import FileError

Result = TypeVar("Result")

_OPEN_FILES_BLOCK = sys.platform == "win32"
_TRIES, _PAUSE_SECONDS = 300, 0.01
# A removed file stays in its folder until it is closed, so that folder is then "not empty".
_REFUSALS = errno.EACCES, errno.ENOTEMPTY


def patiently(action: Callable[[], Result], path: Path) -> Result:
    """Act on a path, and wait for a worker, a virus scanner or an indexer that has it open for a moment."""
    if not _OPEN_FILES_BLOCK:
        return action()
    for _ in range(_TRIES):
        try:
            return action()
        except OSError as error:
            if error.errno not in _REFUSALS:
                raise
        time.sleep(_PAUSE_SECONDS)
    raise FileError(f"{path}: is open in another program, or access to it is denied: close it, and try again")


def check_free(file: Path) -> None:
    """Refuse a file that could not be moved or removed now. Nothing is changed."""
    if _OPEN_FILES_BLOCK and file.exists():
        if not os.access(file, os.W_OK):
            raise FileError(f"{file}: is read-only: allow writing to it, and try again")
        patiently(partial(file.rename, file), file)


def remove(file: Path) -> None:
    patiently(partial(file.unlink, missing_ok=True), file)


def move(file: Path, target: Path) -> None:
    """Move a file over any other, also to another disk."""
    if _OPEN_FILES_BLOCK:  # Some programs let a file be removed while they read it, but none lets it be replaced.
        remove(target)
    patiently(partial(shutil.move, file, target), file)
