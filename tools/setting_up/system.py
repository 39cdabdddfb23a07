"""The system's packages."""

import ctypes
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from setting_up.steps import say, succeeds

# The commands of each package manager; the last one takes the packages' names.
MANAGERS = {
    "apt-get": ["apt-get update -qq", "apt-get install -y -qq --no-install-recommends"],
    "dnf": ["dnf install -y"],
    "pacman": ["pacman -S --needed --noconfirm"],
}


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


def has_egl() -> bool:
    # libEGL only passes calls on to a vendor's driver.
    return loads("libEGL.so.1") and any(map(loads, ("libEGL_mesa.so.0", "libEGL_nvidia.so.0")))


VENV_MODULE = Need(
    "Python's venv",
    lambda: importlib.util.find_spec("ensurepip"),
    {"apt-get": f"python3.{sys.version_info.minor}-venv"},
)
OPENGL = Need(
    "Mesa's EGL and OpenGL",
    lambda: has_egl() and loads("libGL.so.1"),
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
    Need("OSMesa", lambda: loads("libOSMesa.so.8"), {"apt-get": "libosmesa6", "dnf": "mesa-libOSMesa"}),
    Need(
        "glslangValidator",
        lambda: shutil.which("glslangValidator"),
        {"apt-get": "glslang-tools", "dnf": "glslang", "pacman": "glslang"},
    ),
)
KHRONOS_REGISTRY = Need("Khronos's registry", Path("/usr/share/khronos-api/gl.xml").exists, {"apt-get": "khronos-api"})
BUILD_TOOLS = (
    Need("a C++ compiler", lambda: shutil.which("c++"), {"apt-get": "g++", "dnf": "gcc-c++", "pacman": "gcc"}),
    Need(
        "Python's headers",
        lambda: Path(sysconfig.get_path("include"), "Python.h").exists(),
        {"apt-get": f"python3.{sys.version_info.minor}-dev", "dnf": f"python3.{sys.version_info.minor}-devel"},
    ),
    Need(
        "X11's headers",
        lambda: Path("/usr/include/X11/Xlib.h").exists(),
        {"apt-get": "libx11-dev", "dnf": "libX11-devel", "pacman": "libx11 xorgproto"},
    ),
)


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
