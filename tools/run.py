"""Set pinray up in .venv, then run it or its tests. Needs only Python.

    python tools/run.py render [ARGUMENTS]   or any other pinray command
    python tools/run.py test [ARGUMENTS]     the arguments are pytest's; -n 0 keeps to one process

Missing system packages are installed if that needs no password; otherwise the line that installs them is printed.
"""

import ctypes
import hashlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
# Much of the tests' time goes to compiling shaders, which takes one core.
SIDE_BY_SIDE = ("--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile")
OLDEST_PYTHON = (3, 11)

# The commands of each package manager; the last one takes the packages' names.
MANAGERS = {
    "apt-get": ["apt-get update -qq", "apt-get install -y -qq --no-install-recommends"],
    "dnf": ["dnf install -y"],
    "pacman": ["pacman -S --needed --noconfirm"],
}


class SetupError(Exception):
    """A step failed, and has printed its own account of why."""


class Need(NamedTuple):
    """Something that pip cannot install, and its packages under each manager."""

    name: str
    is_present: Callable[[], object]
    packages: dict[str, str]


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def has_opengl() -> bool:
    # libEGL and libGL only pass calls on to a vendor's driver.
    drivers = ("libEGL_mesa.so.0", "libEGL_nvidia.so.0")
    return loads("libEGL.so.1") and loads("libGL.so.1") and any(map(loads, drivers))


VENV_MODULE = Need(
    "Python's venv",
    lambda: importlib.util.find_spec("ensurepip"),
    {"apt-get": f"python3.{sys.version_info.minor}-venv"},
)
OPENGL = Need(
    "Mesa's EGL and OpenGL",
    has_opengl,
    {
        "apt-get": "libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri",
        "dnf": "mesa-libEGL mesa-libGL mesa-dri-drivers",
        "pacman": "mesa",
    },
)
TEST_TOOLS = (
    Need(
        "Xvfb",
        lambda: shutil.which("Xvfb"),
        {"apt-get": "xvfb", "dnf": "xorg-x11-server-Xvfb", "pacman": "xorg-server-xvfb"},
    ),
    Need("xdotool", lambda: shutil.which("xdotool"), dict.fromkeys(MANAGERS, "xdotool")),
    Need(
        "glslangValidator",
        lambda: shutil.which("glslangValidator"),
        {"apt-get": "glslang-tools", "dnf": "glslang", "pacman": "glslang"},
    ),
)


def say(message: str) -> None:
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def succeeds(command: Sequence[object]) -> bool:
    """Run a step of the set-up. Standard input and output are kept for the user's own command."""
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.call(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=2, env=environment) == 0


def provide(needs: Sequence[Need]) -> None:
    """Install what is missing, or say how. The command is tried either way: it may not use all of it."""
    missing = [need for need in needs if not need.is_present()]
    if not missing:
        return
    names = ", ".join(need.name for need in missing)
    manager = next(filter(shutil.which, MANAGERS), "")
    packages = " ".join(need.packages[manager] for need in missing if manager in need.packages)
    if not packages:
        say(f"missing: {names}. Install them with your system's package manager.")
        return

    is_root, has_sudo = os.geteuid() == 0, shutil.which("sudo")
    *preparations, install = (f"{'' if is_root or not has_sudo else 'sudo '}{step}" for step in MANAGERS[manager])
    steps = [*preparations, f"{install} {packages}"]
    line = " && ".join(steps)
    if is_root or (has_sudo and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0):
        say(f"missing: {names}. Installing: {line}")
        # One dead source fails an update of the lists, so only the last step counts.
        if [succeeds(shlex.split(step)) for step in steps][-1]:
            return
    say(f"missing: {names}. To install them, run{'' if has_sudo else ' as root'}:\n    {line}")


def program(name: str) -> Path:
    return ROOT / ".venv" / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def install(extras: str) -> None:
    """Make .venv and install the project in it, unless that was done for this pyproject.toml in this place."""
    record = ROOT / ".venv" / "pinray-installed.txt"
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not (program("python").exists() and program("pip").exists()):
        say(f"making {ROOT / '.venv'}")
        if not succeeds([sys.executable, "-m", "venv", ROOT / ".venv"]):
            raise SetupError("could not make the virtual environment")
    elif record.exists() and record.read_text().startswith(state + extras):
        return
    say(f"installing pinray{extras} and its dependencies in .venv")
    pip = [program("python"), "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if not succeeds([*pip, "install", "--editable", f"{ROOT}{extras}"]):
        raise SetupError("pip could not install pinray")
    record.write_text(state + extras)


def prepare(arguments: Sequence[str]) -> list[str]:
    """Set up all that the command needs, and return it."""
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError("pinray needs Python {}.{} or newer".format(*OLDEST_PYTHON))
    testing = arguments[0] == "test"
    if sys.platform == "linux":
        for_venv = [] if program("pip").exists() else [VENV_MODULE]
        provide([*for_venv, OPENGL, *(TEST_TOOLS if testing else ())])
    install("[dev]" if testing else "")
    if testing:
        os.chdir(ROOT)
        return [str(program("python")), "-m", "pytest", *SIDE_BY_SIDE, *arguments[1:]]
    return [str(program("pinray")), *arguments]


def main(arguments: Sequence[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__, end="")
        return 0 if arguments else 2
    try:
        command = prepare(arguments)
    except SetupError as error:
        say(str(error))
        return 1
    if os.name == "posix":
        # Becoming the command hands it Ctrl-C and the exit status.
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
