"""Keeping a second run out of a folder. The system lets go of the lock even after kill -9."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from filelock import lock_descriptor

from pinray.errors import FileError
from pinray.formats.in_use import patiently

_LOCK_FILE = ".pinray-lock"


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        try:
            is_taken = not lock_descriptor(stack.enter_context(_descriptor_of(folder)), blocking=False)
        except OSError:  # The file system has no locks, or the folder is read-only and may well be up to date.
            is_taken = False
        if is_taken:
            raise FileError(f"{folder}: another pinray is writing to this folder")
        yield


@contextlib.contextmanager
def _descriptor_of(folder: Path) -> Iterator[int]:
    """The folder's own, which earlier releases lock too. Windows cannot lock a folder, so there it is a file's."""
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            file = folder / _LOCK_FILE
            descriptor = patiently(lambda: os.open(file, os.O_RDONLY | os.O_CREAT), file)
            stack.callback(_remove_unless_open, file)
        else:
            descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        yield descriptor


def _remove_unless_open(file: Path) -> None:
    """Windows refuses while another run has the file open, so two runs never hold two files of this name."""
    with contextlib.suppress(OSError):
        file.unlink()
