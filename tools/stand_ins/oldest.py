"""Run tests with the oldest Python, and the lowest version of each dependency, that pyproject.toml allows.

The arguments are pytest's. With none, the tests are those that use a dependency most directly.
"""

import subprocess
from collections.abc import Sequence

from packaging.requirements import Requirement
from requirements import OF_USERS_EXTRAS, OLDEST_PYTHON, TO_BUILD, TO_RUN, UV

from run import SIDE_BY_SIDE
from setting_up.environment import STAND_INS
from setting_up.steps import SetupError, say, succeeds
from setting_up.system import OPENGL, TEST_TOOLS, provide

_VENV = STAND_INS / "oldest"
_SHORT_RUN = (
    "tests/baking/test_colors.py",  # xatlas
    "tests/camera",  # numpy and pyrr
    "tests/formats",  # defusedxml, isal, mapbox-earcut, pillow, pyyaml and the extras for files
    "tests/cli/test_commands.py",  # click
    "tests/test_help.py",
    "tests/dataset/test_render_dataset.py",  # tqdm
    "tests/dataset/test_locking.py",  # filelock
    "tests/dataset/test_cluster.py",  # distributed
    "tests/raster/test_channels.py",  # moderngl
    "tests/raster/test_renderer.py",
    "tests/viewer/test_window.py",  # glfw
)


def pin(line: str) -> str:
    """The constraint that holds a requirement to its lower bound."""
    requirement = Requirement(line)
    bounds = [each.version for each in requirement.specifier if each.operator in (">=", "==")]
    if not bounds:
        raise SetupError(f"pyproject.toml gives {requirement.name} no lower bound")
    return f"{requirement.name}=={bounds[0]}"


def run(arguments: Sequence[str]) -> int:
    provide([OPENGL, *TEST_TOOLS])
    pins = sorted(set(map(pin, [*TO_BUILD, *TO_RUN, *OF_USERS_EXTRAS])))
    say(f"installing {' '.join(pins)} in {_VENV}")
    python, constraints = _VENV / "bin/python", _VENV / "constraints.txt"
    if not succeeds([*UV, "venv", "--clear", "--python", OLDEST_PYTHON, _VENV]):
        raise SetupError(f"uv could not make an environment with Python {OLDEST_PYTHON}")
    constraints.write_text("\n".join(pins))
    limits = "--constraints", constraints, "--build-constraints", constraints
    if not succeeds([*UV, "pip", "install", "--python", python, *limits, "--editable", ".[test]"]):
        raise SetupError("the lowest versions cannot be installed together")
    return subprocess.call([python, "-m", "pytest", *SIDE_BY_SIDE, *(arguments or _SHORT_RUN)])
