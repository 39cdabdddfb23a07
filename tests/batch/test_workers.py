import os
import pickle
import signal
import socket
import threading
from pathlib import Path

import distributed
import pytest

import pinray
from pinray.batch import pools, subject, workers
from pinray.batch.job import Outputs
from pinray.formats.frames.encoding import Encoding
from pinray.raster.gl.devices import Attempt, Device
from pinray.raster.settings import Settings
from support.command import BOX_CORNERS, PLAIN, contents, planned, refusal, run, started, wait_until, write_obj

LINE = f"render box.obj {PLAIN} --iso 800 --turntable 120"


def rendered(folder):
    return len(list(Path(folder).glob("depth/0*.npy")))


def test_spawned_workers_write_the_same_bytes_and_pass_on_warnings():
    camera = pinray.Camera.perspective((32, 24)).look_at((2, 2, 4), (0, 0, 0))
    pinray.save_cameras([camera.roll(step) for step in range(20)] + [camera.pan(180)], "views.json")
    line = f"render box.obj --cameras views.json {PLAIN} --iso 800 --previews --exr"
    serial, parallel = run(f"{line} -o serial"), run(f"{line} -o parallel --jobs 2")
    assert contents("parallel") == contents("serial")
    assert "behind the camera" in parallel.stderr == serial.stderr


def test_workers_end_with_a_killed_parent():
    process = started(f"{LINE} --turntable 600 --jobs 2")
    wait_until(lambda: rendered("renders"))
    process.kill()
    process.communicate(timeout=60)  # The workers share these pipes, so this returns only when they are gone too.
    assert rendered("renders") < 600


def test_a_dead_worker_is_reported():
    with pytest.raises(pinray.PinrayError, match="a worker died"), pools.process_pool(1) as pool:
        pool.executor.submit(os._exit, 1).result()


def test_workers_take_the_gpus_in_turn(monkeypatch):
    found = [Attempt("EGL", index, Device("", "", software=index == 1)) for index in range(3)]
    monkeypatch.setattr(workers, "survey", lambda: [*found, Attempt("EGL", 3, failure="no")])
    assert [workers.device_for(rank) for rank in range(4)] == [0, 2, 0, 2]
    monkeypatch.setattr(workers, "survey", lambda: found[1:2])
    assert workers.device_for(1) is None


def test_a_worker_loads_the_scene_once_and_refuses_a_changed_file():
    def sent(scale):
        recipe = subject.Recipe((write_obj("box.obj", BOX_CORNERS * scale),))
        return pickle.dumps(subject.Subject(recipe, recipe.load()))

    message = sent(3)
    assert pickle.loads(message).scene is pickle.loads(message).scene
    message = sent(4)
    write_obj("box.obj")
    with pytest.raises(pinray.FileError, match="did a file change"):
        assert pickle.loads(message).scene


def test_a_worker_that_outlives_its_run_writes_nothing_into_the_next(renderer):
    run("render box.obj --size 8x6 --channels depth --turntable 2")
    plan = planned("box.obj --size 8x6 --turntable 2")
    old = plan.job(Path("renders"), Settings.checked("depth"), Outputs(Encoding())).claimed()
    run("render box.obj --size 8x6 --channels depth --overwrite")
    with pytest.raises(pinray.FileError, match="another folder"):
        list(old.write(plan.views, renderer))
    assert rendered("renders") == 0


@pytest.fixture
def cluster(tmp_path_factory):
    """Two workers on loopback, in another working folder than the command's."""
    here, elsewhere = Path.cwd(), tmp_path_factory.mktemp("dask")
    os.chdir(elsewhere)
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=elsewhere,
        silence_logs=50,
    ) as running:
        os.chdir(here)
        yield running


def test_dask_writes_the_same_bytes_though_a_worker_is_killed(cluster):
    pids, done_at_kill = [nanny.pid for nanny in cluster.workers.values()], []

    def kill_one():
        wait_until(lambda: rendered("dask") >= 10)
        os.kill(pids[0], signal.SIGKILL)
        done_at_kill.append(rendered("dask"))

    (killer := threading.Thread(target=kill_one)).start()
    run(f"{LINE} -o dask --scheduler {cluster.scheduler_address}")
    killer.join()
    run(f"{LINE} -o serial")
    assert done_at_kill[0] < 100
    assert contents("dask") == contents("serial")

    Path("empty.obj").touch()
    each = f"render box.obj empty.obj --each {PLAIN} --iso 800"
    assert (
        "empty.obj: the file is empty" in run(f"{each} -o each-dask --scheduler {cluster.scheduler_address}", 1).stderr
    )
    run(f"{each} -o each-serial", 1)
    assert contents("each-dask") == contents("each-serial") != {}


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "no Dask scheduler" in refusal(f"{LINE} --scheduler tcp://127.0.0.1:{unused.getsockname()[1]}")
