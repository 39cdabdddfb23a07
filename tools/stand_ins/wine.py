"""Windows: conda-forge's Python for it, and the Windows wheels of pinray's dependencies, under Wine."""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from setting_up.environment import ROOT
from setting_up.steps import SetupError, say, succeeds
from setting_up.system import OPENGL, TEST_TOOLS, Need, provide

sys.path.insert(0, str(ROOT / "tests"))
from support.xvfb import environment_for, virtual_display

WINDOWS_PYTHON = ROOT / ".stand-ins/wine"
PACKAGES = WINDOWS_PYTHON / "Lib/site-packages"
PYTHON_VERSION = "3.11"  # Later versions call two functions of Windows that Wine 8 lacks.
# The preloader keeps Linux's heap away from the addresses that a Windows process needs to start.
WINE = Need(
    "Wine", lambda: shutil.which("wine"), {"apt-get": "wine wine64 wine64-preloader", "dnf": "wine", "pacman": "wine"}
)
SETTINGS = {
    "WINEDEBUG": "-all",
    # Python gets Microsoft's own C runtime, and Wine opens no dialogue and writes no menu entry.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winemenubuilder.exe=;winedbg.exe=",
    "WINEPATH": f"Z:{WINDOWS_PYTHON};Z:{WINDOWS_PYTHON / 'Library/bin'}",
}
SHORT_RUN = (
    "tests/cli/test_wildcards.py",
    "tests/dataset/test_locking.py",
    "tests/dataset/test_open_files.py",
    "tests/dataset/test_overwriting.py::test_a_swap_that_stops_at_any_step_is_finished_by_the_next_run",
    "tests/dataset/test_stored_format.py::test_an_old_folder_is_resumed",  # Those folders were made on Linux.
    "tests/dataset/test_workers.py",
    "tests/test_threads.py",
)

Environment = dict[str, str]


def run(arguments: Sequence[str]) -> int:
    """Run pytest with the arguments. With none, run `doctor`, a render, and the tests of what differs on Windows."""
    try:
        _set_up()
        with tempfile.TemporaryDirectory() as folder, _windows(Path(folder, "wine")) as environment:
            short = ["pinray", "doctor"], ["pinray", "render", "-o", f"Z:{folder}/renders"], ["pytest", *SHORT_RUN]
            commands = [["pytest", *arguments]] if arguments else short
            statuses = [_status_of(command, environment) for command in commands]
            return int(any(statuses))
    except SetupError as error:
        say(str(error))
        return 1


def _set_up() -> None:
    """Make the Windows Python, unless that was done for this pyproject.toml in this place."""
    provide([OPENGL, *TEST_TOOLS, WINE])
    if missing := [name for name in ("wine", "Xvfb") if not shutil.which(name)]:
        raise SetupError(f"the stand-in for Windows needs {' and '.join(missing)}")
    record = WINDOWS_PYTHON / "pinray-installed.txt"
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest() + PYTHON_VERSION
    if not (record.exists() and record.read_text() == state):
        _install_python()
        _install_packages()
        _adapt_to_wine()
        record.write_text(state)


def _install_python() -> None:
    if not shutil.which("micromamba"):
        raise SetupError("the stand-in for Windows needs micromamba, to fetch a Python for Windows from conda-forge")
    say(f"installing a Python for Windows in {WINDOWS_PYTHON}")
    shutil.rmtree(WINDOWS_PYTHON, ignore_errors=True)
    create = "env CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --platform win-64"
    source = f"--override-channels --channel conda-forge python={PYTHON_VERSION}"
    if not succeeds([*create.split(), "--prefix", WINDOWS_PYTHON, *source.split()]):
        raise SetupError("micromamba could not install a Python for Windows")


def _install_packages() -> None:
    """pip takes Windows's wheels, but goes by Linux's markers. So colorama is added here, and isal taken out.

    pypcd4 is given pydantic 1, since the core of pydantic 2 needs bcryptprimitives.dll, which Wine 8 lacks.
    """
    install = f"pip install --quiet --no-compile --platform win_amd64 --python-version {PYTHON_VERSION}"
    wanted = "--only-binary=:all:", "--editable", f"{ROOT}[test]", "colorama", "pydantic<2"
    if not succeeds([sys.executable, "-m", *install.split(), "--target", PACKAGES, *wanted]):
        raise SetupError("pip could not install pinray[test] for Windows")
    shutil.rmtree(PACKAGES / "isal", ignore_errors=True)


def _adapt_to_wine() -> None:
    shutil.rmtree(PACKAGES / "lazrs")  # It needs bcryptprimitives.dll, which Wine 8 lacks.
    # Dask would wait for ever for two equal readings of Windows's coarse clock, since Wine's is fine.
    clocks = PACKAGES / "distributed/metrics.py"
    clocks.write_bytes(clocks.read_bytes().replace(b"\nif WINDOWS", b"\nif False"))


@contextlib.contextmanager
def _windows(prefix: Path) -> Iterator[Environment]:
    """Start a new Windows. It links to the root folder, so it stays out of the checkout, which build tools walk."""
    with virtual_display() as display:
        environment = environment_for(display) | SETTINGS | {"WINEPREFIX": str(prefix)}

        def quietly(line: str) -> int:
            nowhere = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            return subprocess.call(line.split(), env=environment, **nowhere)

        try:
            # The services start here and stay. If a command started them, they would hold its pipe open.
            prefix.mkdir()
            if quietly("wineserver --persistent") or quietly("wine winecfg -v win10"):
                raise SetupError("Wine did not start")
            yield environment
        finally:
            quietly("wineserver --kill")
            quietly("wineserver --wait")


def _status_of(command: Sequence[str], environment: Environment) -> int:
    """Run a module. Under Wine, Python starts only if its standard streams are pipes."""
    python = ["wine", str(WINDOWS_PYTHON / "python.exe"), "-u", "-m", *command]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(python, env=environment, **pipes) as process:
        process.stdin.close()
        while output := process.stdout.read1():
            os.write(1, output)
    return process.returncode
