"""Set pinray up in .venv, then run it or its tests. Needs only Python.

    python tools/run.py render [ARGUMENTS]   or any other pinray command: view, info, convert, doctor
    python tools/run.py test [ARGUMENTS]     the arguments are pytest's; -n 0 keeps to one process

An extra is installed when the command turns out to need it. Missing system packages are installed if that needs no
password; otherwise the line that installs them is printed, and OpenGL comes from an OSMesa in .venv.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from setting_up.environment import ROOT, VENV, can_render, install, pip_install, program, provide_opengl
from setting_up.steps import SetupError, say
from setting_up.system import KHRONOS_REGISTRY, OPENGL, TEST_TOOLS, VENV_MODULE, has_egl, provide

# Much of the tests' time goes to compiling shaders, which takes one core.
SIDE_BY_SIDE = ("--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile")
OLDEST_PYTHON = (3, 11)


def prepare(arguments: Sequence[str]) -> list[str]:
    """Set up what the command is known to need, and return it."""
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError("pinray needs Python {}.{} or newer".format(*OLDEST_PYTHON))
    is_linux, name = sys.platform == "linux", arguments[0]
    if is_linux:
        for_venv = [] if program("pip").exists() else [VENV_MODULE]
        for_macos = [KHRONOS_REGISTRY] if "--as-macos" in arguments else []
        provide([*for_venv, *for_macos, *{"test": [OPENGL, *TEST_TOOLS], "view": [OPENGL]}.get(name, [])])
    if name == "test":
        install("dev")
        os.chdir(ROOT)
        return [str(program("python")), "-m", "pytest", *SIDE_BY_SIDE, *arguments[1:]]
    install()
    if is_linux and name in ("render", "doctor") and not (has_egl() or can_render()):
        provide_opengl()
    return [str(program("pinray")), *arguments]


def status_of(command: Sequence[str], **environment: str) -> int:
    """Ctrl-C reaches the command by itself. A scheduler's request to end is passed on."""
    with subprocess.Popen(command, env=os.environ | environment) as process:
        handlers = {signal.SIGINT: lambda *_: None, signal.SIGTERM: lambda *_: process.terminate()}
        before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
        status = process.wait()
    for number, handler in before.items():
        signal.signal(number, handler)
    return status if status >= 0 else 128 - status


def status_with_extras(command: Sequence[str]) -> int:
    """pinray lists the extras that it lacked. A command that failed for lack of some is run again with them."""
    tried: set[str] = set()
    with tempfile.TemporaryDirectory() as folder:
        wish_list = Path(folder, "extras")
        while True:
            wish_list.write_text("")
            status = status_of(command, PINRAY_WISH_LIST=str(wish_list))
            wanted = set(wish_list.read_text().split()) - tried
            if status != 1 or not wanted:
                return status
            tried |= wanted
            if "osmesa" in wanted and sys.platform == "linux":
                provide_opengl()
            if wanted - {"osmesa"}:
                pip_install(*sorted(wanted - {"osmesa"}))
            say("running the command again")


def say_how_to_go_on() -> None:
    found = shutil.which("pinray")
    if found and Path(found).resolve() == program("pinray").resolve():
        return
    activate = VENV / "Scripts/activate" if os.name == "nt" else f"source {shlex.quote(str(VENV / 'bin/activate'))}"
    again = f"{Path(sys.executable).name} {shlex.quote(sys.argv[0])}"
    say(f"where the manual says `pinray`, write `{again}`. Or put pinray on this shell's path:\n    {activate}")


def main(arguments: Sequence[str]) -> int:
    arguments = arguments[1:] if arguments[:1] == ["pinray"] else arguments  # A whole line from the manual works too.
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__, end="")
        return 0 if arguments else 2
    try:
        command = prepare(arguments)
        if arguments[0] == "test":
            return status_of(command)
        status = status_with_extras(command)
    except SetupError as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    say_how_to_go_on()
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
