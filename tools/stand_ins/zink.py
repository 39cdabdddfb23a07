"""Draw through Mesa's OpenGL on Vulkan, while Khronos's validation layer looks for reads and writes that may race.

The argument is a Python script to run in place of the workloads.
"""

import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import debian

from setting_up.steps import SetupError

_LAYER = "VK_LAYER_KHRONOS_validation"
_VARIABLES = {
    "GALLIUM_DRIVER": "zink",
    "LIBGL_ALWAYS_SOFTWARE": "1",
    "force_gl_renderer": "zink on a card",
    "VK_INSTANCE_LAYERS": _LAYER,
    "VK_LOADER_DEBUG": "layer",
    "VK_KHRONOS_VALIDATION_VALIDATE_SYNC": "true",
    # Without these two the layer does not see what shaders read and write, and so misses even a lack of all barriers.
    "VK_KHRONOS_VALIDATION_SYNCVAL_SHADER_ACCESSES_HEURISTIC": "true",
    "ZINK_DESCRIPTORS": "lazy",
}
_PATIENCE = 1800  # seconds; zink has been seen to hang.


def run(arguments: Sequence[str]) -> int:
    python, variables = debian.python_on_newest_mesa()
    command = [*python, *(arguments or [Path(__file__).with_name("workloads.py")])]
    environment = os.environ | variables | _VARIABLES | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        raise SetupError(f"zink did not finish in {_PATIENCE} s") from None
    print(result.stdout, re.sub(r"(?m)^\[Vulkan Loader\].*\n", "", result.stderr), sep="", end="")
    if result.returncode:
        raise SetupError(f"drawing on zink ended with status {result.returncode}")
    if f'Insert instance layer "{_LAYER}"' not in result.stderr or "3.3 path is used" in result.stderr:
        raise SetupError("the compute shaders did not run under the validation layer")
    hazards = Counter(re.findall(r"SYNC-HAZARD[\w-]+", result.stdout))
    print(*(f"{count} of {name}" for name, count in hazards.items()), f"{hazards.total()} hazards", sep="\n")
    # zink's own translation leaves writes unordered in places where OpenGL needs no barrier, or was given one.
    return int("SYNC-HAZARD-READ-AFTER-WRITE" in hazards)
