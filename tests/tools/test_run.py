"""The set-up script, in a folder and on a PATH of stand-ins that only write down how they were called."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "tools" / "run.py"

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")


class Machine:
    def __init__(self, folder):
        self.root, self.programs, self.log = folder / "a checkout", folder / "programs", folder / "log"
        (self.root / "tools").mkdir(parents=True)
        (self.root / "pyproject.toml").write_text("first")
        self.script = shutil.copy(SCRIPT, self.root / "tools")
        self.log.touch()

    def stand_in(self, name, status=0, folder=None):
        path = (folder or self.programs) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#!/bin/sh\necho "{name} $*" >> "{self.log}"\nexit {status}\n')
        path.chmod(0o755)
        return path

    def in_venv(self, name, status=0):
        self.stand_in(name, status, self.root / ".venv" / "bin")

    def calls(self):
        """Those since the last look."""
        lines = self.log.read_text().splitlines()
        self.log.write_text("")
        return lines


@pytest.fixture
def machine(tmp_path, monkeypatch):
    machine = Machine(tmp_path)
    monkeypatch.setenv("PATH", str(machine.programs))
    monkeypatch.chdir(tmp_path)
    for name in ("python", "pip", "pinray"):
        machine.in_venv(name)
    return machine


@pytest.fixture
def run(machine):
    spec = importlib.util.spec_from_file_location("run", machine.script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def installed(machine):
    return [call.partition(f"--editable {machine.root}")[2] for call in machine.calls() if "pip" in call.split()]


def test_it_installs_again_only_for_new_extras_or_a_changed_project(machine, run):
    for command in ("render", "render", "test", "test", "doctor"):
        run.prepare([command])
    assert installed(machine) == ["", "[dev]"]
    (machine.root / "pyproject.toml").write_text("second")
    run.prepare(["render"])
    assert installed(machine) == [""]


def test_a_failed_install_stops_and_is_tried_again(machine, run):
    machine.in_venv("python", status=1)
    for _ in range(2):
        with pytest.raises(run.SetupError, match="pip could not"):
            run.prepare(["render"])
    assert installed(machine) == ["", ""]


def test_the_environment_is_made_where_there_is_none(machine, run, monkeypatch):
    (machine.root / ".venv/bin/pip").unlink()
    monkeypatch.setattr(sys, "executable", str(machine.stand_in("system-python")))
    run.prepare(["render"])
    assert machine.calls()[0] == f"system-python -m venv {machine.root / '.venv'}"


@pytest.mark.parametrize(
    ("arguments", "call", "status"),
    [
        (["info", "a.obj", "--help"], "pinray info a.obj --help", 7),
        (["test", "-k", "x"], "python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile -k x", 0),
    ],
)
def test_arguments_and_status_pass_through_with_no_library_at_hand(machine, arguments, call, status):
    machine.in_venv("pinray", status=7)
    result = subprocess.run([sys.executable, "-S", machine.script, *arguments], capture_output=True)
    assert (result.returncode, result.stdout, machine.calls()[-1]) == (status, b"", call)


APT = ["apt-get update -qq", "apt-get install -y -qq --no-install-recommends xvfb glslang-tools"]


@pytest.fixture
def provide(machine, run, monkeypatch, capfd):
    """Ask for the test tools as some user, with xdotool already there. Gives the calls and what was said."""
    machine.stand_in("xdotool")

    def as_user(uid):
        monkeypatch.setattr(os, "geteuid", lambda: uid)
        run.provide(run.TEST_TOOLS)
        return machine.calls(), capfd.readouterr().err

    return as_user


def test_root_installs_only_what_is_missing_and_says_so(machine, provide):
    machine.stand_in("apt-get")
    calls, said = provide(0)
    assert calls == APT
    assert said == f"run.py: missing: Xvfb, glslangValidator. Installing: {' && '.join(APT)}\n"
    machine.stand_in("Xvfb")
    machine.stand_in("glslangValidator")
    assert provide(0) == ([], "")


def test_sudo_is_used_only_if_it_needs_no_password(machine, provide):
    machine.stand_in("apt-get")
    machine.stand_in("sudo")
    assert provide(1000)[0] == ["sudo -n true", *(f"sudo {step}" for step in APT)]
    machine.stand_in("sudo", status=1)
    calls, said = provide(1000)
    assert calls == ["sudo -n true"]
    assert said.endswith(f"run:\n    sudo {APT[0]} && sudo {APT[1]}\n")


def test_the_line_is_printed_when_it_cannot_be_run_or_fails(machine, provide):
    assert "Xvfb, glslangValidator. Install them with your system's" in provide(0)[1]
    machine.stand_in("dnf", status=1)
    line = "dnf install -y xorg-x11-server-Xvfb glslang"
    for uid, expected in [(1000, []), (0, [line])]:
        calls, said = provide(uid)
        assert calls == expected
        assert said.endswith(f"run as root:\n    {line}\n")


def test_opengl_needs_a_driver_behind_the_dispatch_libraries(run, monkeypatch):
    assert not run.loads("libpinray-has-no-such-library.so")
    libraries = {"libEGL.so.1", "libGL.so.1"}
    monkeypatch.setattr(run, "loads", libraries.__contains__)
    assert not run.has_opengl()
    libraries.add("libEGL_nvidia.so.0")
    assert run.has_opengl()
