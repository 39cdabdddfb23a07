"""Running a step of the set-up, and saying so."""

import os
import subprocess
import sys
from collections.abc import Sequence


class SetupError(Exception):
    """A step failed, and has printed its own account of why."""


def say(message: str) -> None:
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def succeeds(command: Sequence[object]) -> bool:
    """Run a step of the set-up. Standard input and output are kept for the user's own command."""
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.call(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=2, env=environment) == 0
