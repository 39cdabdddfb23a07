"""The project's .venv: pinray, its extras, and an OpenGL for a user who has no root."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from setting_up.steps import SetupError, say, succeeds
from setting_up.system import BUILD_TOOLS, OPENGL, VENV_MODULE, provide

ROOT = Path(__file__).resolve().parents[2]
VENV = ROOT / ".venv"
STAND_INS = ROOT / ".stand-ins"  # What tools/stand_ins fetches.
CONDAS = ("micromamba", "mamba", "conda")
LAST_MESA_WITH_OSMESA = "mesalib<25.1"
COMPILED = ("moderngl", "glcontext")  # They have no wheels for Linux or Windows on Arm, or for the newest Python.
COMPILERS = {
    "darwin": "Apple's compiler, which `xcode-select --install` installs",
    "win32": 'Microsoft\'s C++ Build Tools, with the workload "Desktop development with C++"',
}


def program(name: str) -> Path:
    return VENV / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def make_venv() -> None:
    say(f"making {VENV}")
    if VENV_MODULE.is_present():
        steps = [["venv", VENV]]
    else:  # Debian's venv has no pip of its own unless root adds it, but any other pip can fill it.
        steps = [["venv", "--without-pip", VENV], ["pip", "--quiet", "--python", program("python"), "install", "pip"]]
    if not all(succeeds([sys.executable, "-m", *step]) for step in steps):
        raise SetupError("could not make the virtual environment")


def has_wheels(*packages: str) -> bool:
    """Whether pip can have these without compiling them."""
    query = [program("python"), "-m", "pip", "install", "--dry-run", "--no-deps", "--only-binary=:all:", *packages]
    return subprocess.run(query, stdin=subprocess.DEVNULL, capture_output=True).returncode == 0


def provide_compiler() -> None:
    """See to what pip needs if it must compile. pyrr's wheel suits every machine, so without it pip is just offline."""
    if has_wheels(*COMPILED) or not has_wheels("pyrr"):
        return
    say(f"{' and '.join(COMPILED)} have no wheels for this Python on this machine, so pip will compile them")
    if sys.platform in COMPILERS:
        say(f"that needs {COMPILERS[sys.platform]}")
    else:
        provide(BUILD_TOOLS)


def pip_install(*extras: str) -> None:
    brackets = f"[{','.join(extras)}]" if extras else ""
    say(f"installing pinray{brackets} and its dependencies in .venv")
    pip = [program("python"), "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if not succeeds([*pip, "install", "--editable", f"{ROOT}{brackets}"]):
        raise SetupError(f"pip could not install pinray{brackets}")


def install(*extras: str) -> None:
    """Make .venv and install the project in it, unless that was done for this pyproject.toml in this place."""
    record = VENV / "pinray-installed.txt"
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest() + ",".join(extras)
    if not (program("python").exists() and program("pip").exists()):
        make_venv()
    elif record.exists() and record.read_text().startswith(state):
        return
    provide_compiler()
    pip_install(*extras)
    record.write_text(state)


def can_render() -> bool:
    self_test = [program("python"), "-c", "import pinray; pinray.Renderer().close()"]
    return subprocess.run(self_test, stdin=subprocess.DEVNULL, capture_output=True).returncode == 0


def provide_opengl() -> None:
    """The system's Mesa if it may be installed, or else conda-forge's OSMesa, or else the one in a wheel."""
    provide([OPENGL])
    if can_render():
        return
    say("going on without root: OSMesa, which renders on the CPU, goes into .venv")
    if conda := next(filter(shutil.which, CONDAS), None):
        source = "--override-channels", "--channel", "conda-forge", LAST_MESA_WITH_OSMESA
        if succeeds([conda, "create", "--quiet", "--yes", "--prefix", VENV / "osmesa", *source]) and can_render():
            return
    pip_install("osmesa")
