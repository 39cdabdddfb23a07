"""The set-up script, in a folder and on a PATH of stand-ins that only write down how they were called."""

import importlib
import os
import shutil
import signal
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
        shutil.copytree(SCRIPT.with_name("setting_up"), self.root / "tools" / "setting_up")
        self.log.touch()

    def stand_in(self, name, status=0, folder=None, then=""):
        path = (folder or self.programs) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#!/bin/sh\necho "{name} $*" >> "{self.log}"\n{then}\nexit {status}\n')
        path.chmod(0o755)
        return path

    def in_venv(self, name, status=0, then=""):
        self.stand_in(name, status, self.root / ".venv" / "bin", then)

    def run(self, *arguments):
        return subprocess.run([sys.executable, "-S", self.script, *arguments], capture_output=True, text=True)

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
def run(machine, monkeypatch):
    monkeypatch.syspath_prepend(machine.root / "tools")
    yield importlib.import_module("run")
    for name in [name for name in sys.modules if name.partition(".")[0] in ("run", "setting_up")]:
        del sys.modules[name]


@pytest.fixture
def system(run):
    return sys.modules["setting_up.system"]


def installed(machine):
    return [call.partition(f"--editable {machine.root}")[2] for call in machine.calls() if "--editable" in call]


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


def test_a_python_that_cannot_put_pip_in_it_uses_its_own_pip(machine, run, system, monkeypatch):
    (machine.root / ".venv/bin/pip").unlink()
    monkeypatch.setattr(sys, "executable", str(machine.stand_in("system-python")))
    monkeypatch.setattr(system.importlib.util, "find_spec", lambda name: None)
    run.prepare(["info"])
    assert machine.calls()[:2] == [
        f"system-python -m venv --without-pip {run.VENV}",
        f"system-python -m pip --quiet --python {run.VENV}/bin/python install pip",
    ]


@pytest.mark.parametrize(
    ("arguments", "call", "status"),
    [
        (["info", "a.obj", "--help"], "pinray info a.obj --help", 7),
        (["pinray", "convert", "a", "b"], "pinray convert a b", 7),
        (["test", "-k", "x"], "python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile -k x", 0),
    ],
)
def test_arguments_and_status_pass_through_with_no_library_at_hand(machine, arguments, call, status):
    machine.in_venv("pinray", status=7)
    result = machine.run(*arguments)
    assert (result.returncode, result.stdout, machine.calls()[-1]) == (status, "", call)


def test_it_ends_by_saying_how_to_go_on_unless_pinray_is_on_the_path(machine, monkeypatch):
    line = machine.run("info").stderr.splitlines()[-1].strip()
    assert line == f"source '{machine.root}/.venv/bin/activate'"
    monkeypatch.setenv("PATH", str(machine.root / ".venv/bin"))
    assert machine.run("info").stderr == ""


def test_extras_are_installed_as_the_command_asks_for_them(machine):
    asks = 'read -r done < "{0}"; case "$done" in *{1}*) ;; *) echo {1} >> "$PINRAY_WISH_LIST"; exit 1;; esac\n'
    extras = machine.root / "extras"
    machine.in_venv("python", then=f'printf %s "$*" >> "{extras}"')
    machine.in_venv("pinray", then=asks.format(extras, "urdf") + asks.format(extras, "video"))
    assert machine.run("info").returncode == 0
    assert installed(machine) == ["", "[urdf]", "[video]"]


@pytest.mark.parametrize(("status", "extras"), [(1, ["", "[video]"]), (0, [""]), (130, [""])])
def test_only_a_failure_is_tried_again_and_only_once_for_an_extra(machine, status, extras):
    machine.in_venv("pinray", status, then='echo video >> "$PINRAY_WISH_LIST"')
    assert (machine.run("info").returncode, installed(machine)) == (status, extras)


def test_a_request_to_end_reaches_the_command(machine):
    machine.in_venv("pinray", then="/bin/sleep 1; kill -TERM $PPID; exec /bin/sleep 60")
    assert machine.run("info").returncode == 128 + signal.SIGTERM


@pytest.mark.skipif(sys.platform != "linux", reason="other systems come with OpenGL")
@pytest.mark.parametrize(
    ("tools", "works_after", "steps"),
    [
        ("apt-get micromamba", "", []),
        ("apt-get micromamba", "conda-forge", ["micromamba"]),
        ("apt-get conda", "[osmesa]", ["conda", "[osmesa]"]),
        ("apt-get", "[osmesa]", ["[osmesa]"]),
    ],
)
def test_without_root_opengl_comes_from_conda_before_a_wheel(
    machine, run, system, monkeypatch, tools, works_after, steps
):
    for tool in tools.split():
        machine.stand_in(tool)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(system, "loads", lambda library: False)
    for module in run, sys.modules["setting_up.environment"]:
        monkeypatch.setattr(module, "can_render", lambda: works_after in machine.log.read_text())
    run.prepare(["info"])
    assert installed(machine) == [""]
    run.prepare(["render"])
    assert [call.partition(f"--editable {machine.root}")[2] or call.split()[0] for call in machine.calls()] == steps


NO_WHEELS = 'case "$*" in *--only-binary*{}*) exit 1;; esac'


@pytest.fixture
def bare(machine, system, monkeypatch):
    """Root's machine, with apt and nothing to compile with."""
    machine.stand_in("apt-get")
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    monkeypatch.setattr(system, "Path", lambda *_: machine.root / "absent")
    return machine


@pytest.mark.parametrize(("lacking", "compiles"), [("glcontext", True), ("nothing", False), ("", False)])
def test_a_compiler_comes_first_where_pip_is_online_but_finds_no_wheel(bare, run, monkeypatch, lacking, compiles):
    monkeypatch.setattr(sys, "platform", "linux")
    bare.in_venv("python", then=NO_WHEELS.format(lacking))
    run.prepare(["info"])
    *before, last = bare.calls()
    tools = f"apt-get install -y -qq --no-install-recommends g++ python3.{sys.version_info.minor}-dev libx11-dev"
    assert (tools in before, "--editable" in last) == (compiles, True)


@pytest.mark.parametrize(("platform", "advice"), [("darwin", "xcode-select --install"), ("win32", "C++ Build Tools")])
def test_other_systems_are_told_which_compiler_to_install(bare, run, monkeypatch, capfd, platform, advice):
    bare.in_venv("python", then=NO_WHEELS.format("moderngl"))
    monkeypatch.setattr(sys, "platform", platform)
    run.prepare(["info"])
    assert advice in capfd.readouterr().err and installed(bare) == [""]


@pytest.mark.parametrize("options", [[], ["--as-macos"]])
def test_the_registry_of_opengl_is_installed_only_to_stand_in_for_macos(bare, run, monkeypatch, options):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(run, "KHRONOS_REGISTRY", run.KHRONOS_REGISTRY._replace(is_present=lambda: False))
    run.prepare(["test", *options])
    assert any("khronos-api" in call for call in bare.calls()) == bool(options)


APT = ["apt-get update -qq", "apt-get install -y -qq --no-install-recommends xvfb glslang-tools"]


@pytest.fixture
def provide(machine, system, monkeypatch, capfd):
    """Ask for the test tools as some user, who has xdotool and OSMesa. Gives the calls and what was said."""
    machine.stand_in("xdotool")
    monkeypatch.setattr(system, "loads", lambda library: True)

    def as_user(uid):
        monkeypatch.setattr(os, "geteuid", lambda: uid)
        system.provide(system.TEST_TOOLS)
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


def test_opengl_needs_a_driver_behind_the_dispatch_libraries(system, monkeypatch):
    assert not system.loads("libpinray-has-no-such-library.so")
    libraries = {"libEGL.so.1", "libGL.so.1"}
    monkeypatch.setattr(system, "loads", libraries.__contains__)
    assert not system.OPENGL.is_present()
    libraries.add("libEGL_nvidia.so.0")
    assert system.OPENGL.is_present()
    libraries.remove("libGL.so.1")  # Only a window needs it.
    assert system.has_egl() and not system.OPENGL.is_present()
