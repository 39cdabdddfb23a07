"""Optional dependencies, imported at the moment they are needed."""

import importlib
import os
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from pinray.errors import MissingExtraError

# tools/run.py names a file here, installs the extras that come to be listed in it, and runs the command again.
_WISH_LIST = "PINRAY_WISH_LIST"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or raise an error that names the extra that provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        wish_for(extra)
        raise MissingExtraError(f"{purpose} needs the {extra} extra: run {install_line(extra)}") from error


def install_line(extra: str) -> str:
    """Return the install command for the running interpreter, since the `pip` on the path may belong to another."""
    python = subprocess.list2cmdline([sys.executable]) if os.name == "nt" else shlex.quote(sys.executable)
    return f'{python} -m pip install "pinray[{extra}]"'


def wish_for(extra: str) -> None:
    """Record a missing extra for tools/run.py to install."""
    if path := os.environ.get(_WISH_LIST):
        with suppress(OSError), Path(path).open("a") as file:
            print(extra, file=file)
