"""Run pinray on stand-ins for the machines that its users have. docs/testing.md says what each can show.

Usage:
    .venv/bin/python tools/stand_ins                    all of them
    .venv/bin/python tools/stand_ins NAME [ARGUMENTS]   one of: {names}
"""

import importlib
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

sys.path.insert(1, str(Path(__file__).resolve().parents[1]))

from setting_up.environment import ROOT, install
from setting_up.steps import SetupError, say

NAMES = ("wheels", "cgc", "compilers", "wayland", "zink", "oldest", "wine")


def run_all() -> int:
    """Each has a process of its own, since a driver reads its variables only once."""
    results = {}
    for name in NAMES:
        print(f"== {name}", flush=True)
        start = time.monotonic()
        results[name] = subprocess.call([sys.executable, Path(__file__).parent, name]), time.monotonic() - start
    for name, (status, seconds) in results.items():
        print(f"{name:10} {'FAILED' if status else 'passed'} in {seconds:.0f} s")
    return int(any(status for status, _ in results.values()))


def main(arguments: Sequence[str]) -> int:
    if not arguments:
        return run_all()
    if arguments[0] not in NAMES:
        print(__doc__.format(names=", ".join(NAMES)), end="")
        return 0 if arguments[0] in ("-h", "--help") else 2
    os.chdir(ROOT)
    try:
        install("dev")
        return importlib.import_module(arguments[0]).run(arguments[1:])
    except SetupError as error:
        say(str(error))
        return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
