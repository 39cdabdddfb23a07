"""Running code in a process of its own, where the driver reads its environment afresh."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

PRELUDE = []  # The statements that put on this run's disguises.


def run_python(code, **environment):
    command = [sys.executable, "-c", "\n".join([*PRELUDE, textwrap.dedent(code)])]
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path} | environment
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=240)
