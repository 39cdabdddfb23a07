"""Dask on loopback: a scheduler and workers in processes of their own, as a user would start them."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import distributed
import pytest

import pinray
from pinray.dataset.workers import cluster
from support.command import contents, refusal, run, started, wait_until

LINE = "render box.obj --size 32x24 --channels depth --turntable 120"
NO_OPENGL = {"__EGL_VENDOR_LIBRARY_FILENAMES": "none", "DISPLAY": "", "MESA_GL_VERSION_OVERRIDE": "2.1"}


class Dask:
    """Its processes have another working folder than the command's."""

    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        file = folder / "scheduler.json"
        self.scheduler = self._start(f"scheduler --port 0 --scheduler-file {file}")
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def worker(self, **environment):
        """Its process and its address, once it has joined."""
        with distributed.Client(self.address, set_as_default=False) as client:
            before = set(client.nthreads())
            process = self._start(f"worker {self.address} --nthreads 1 --no-nanny --local-directory .", environment)
            wait_until(lambda: set(client.nthreads()) - before)
            (address,) = set(client.nthreads()) - before
        return process, address

    def _start(self, line, environment=()):
        local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *line.split(), *local.split()]
        environment = os.environ | dict(environment)
        process = subprocess.Popen(command, cwd=self._folder, env=environment, stderr=subprocess.DEVNULL)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def dask(tmp_path_factory):
    with ExitStack() as stack:
        yield Dask(stack, tmp_path_factory.mktemp("dask"))


def rendered(folder):
    return len(list(Path(folder).glob("depth/0*.npy")))


def test_dask_writes_the_same_bytes_though_a_worker_is_killed_and_names_a_worker_that_fails(dask):
    (victim, _), (_, survivor) = dask.worker(), dask.worker()
    line = f"{LINE} --channels color,depth --shading unlit --no-antialias --iso 800"
    command = started(f"{line} -o dask --scheduler {dask.address}")
    wait_until(lambda: rendered("dask") >= 10)
    victim.kill()
    assert rendered("dask") < 100
    assert (command.communicate()[1], command.returncode) == ("", 0)
    run(f"{line} -o serial")
    assert contents("dask") == contents("serial")

    message = refusal(f"{LINE} --depth-png 1e6 --scheduler {dask.address}")
    assert message.startswith(f"error: worker {survivor}: ") and "16-bit PNG" in message

    Path("empty.obj").touch()
    each = "render box.obj empty.obj --each --size 32x24 --channels depth"
    errors = run(f"{each} -o each-dask --scheduler {dask.address}", 1).stderr
    assert f"worker {survivor}: " in errors and "empty.obj: the file is empty" in errors
    run(f"{each} -o each-serial", 1)
    assert contents("each-dask") == contents("each-serial") != {}


@pytest.mark.skipif(sys.platform != "linux", reason="only Mesa lets a process be denied OpenGL")
def test_a_worker_with_no_opengl_ends_only_a_run_that_no_other_can_finish(dask):
    _, blind = dask.worker(**NO_OPENGL)
    errors = run(f"{LINE} --scheduler {dask.address}", 1).stderr
    assert errors.startswith(f"error: no worker can render. worker {blind}: no OpenGL") and "libegl1" in errors

    dask.worker()
    (warning,) = run(f"{LINE} --scheduler {dask.address}").stderr.splitlines()
    assert warning.startswith(f"warning: worker {blind}: no OpenGL")
    run(f"{LINE} -o serial")
    assert contents("renders") == contents("serial")


def test_a_run_says_that_it_waits_for_workers_and_in_one_line_that_the_scheduler_is_gone(dask):
    worker, _ = dask.worker()
    command = started(f"{LINE} --turntable 2000 --scheduler {dask.address}")
    wait_until(lambda: rendered("renders"))
    worker.kill()
    assert command.stderr.readline() == f"warning: {dask.address}: has no workers: waiting for one\n"

    before = rendered("renders")
    dask.worker()
    wait_until(lambda: rendered("renders") > before)
    dask.scheduler.kill()
    (line,) = command.communicate()[1].splitlines()
    assert line.startswith(f"error: {dask.address}: the scheduler went away") and command.returncode == 1


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "no Dask scheduler" in refusal(f"{LINE} --scheduler tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_dask_renders_a_scene_in_memory_and_calls_a_function_for_each_mesh(dask):
    dask.worker()
    scene, camera = pinray.load("box.obj"), pinray.Camera.perspective((16, 12)).look_at((3, 2, 5), (0, 0, 0))
    scene.set_transform(0, [[2, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    for folder, scheduler in ("serial", None), ("dask", dask.address):
        cameras, labels = [camera.roll(step) for step in range(8)], {"side": range(6)}
        pinray.render_dataset(scene, cameras, folder, "depth", labels=labels, scheduler=scheduler)
        pinray.render_dataset("box.obj", lambda each: camera.fit(each), folder, "mask", each=True, scheduler=scheduler)
    assert {"labels/side/000007.npy", "box/mask/box.npy"} < contents("dask").keys()
    assert contents("dask") == contents("serial")
