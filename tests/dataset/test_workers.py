import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import pinray
from pinray.dataset.job import WorkItem
from pinray.dataset.scene_spec import LoadedScene, SceneSpec
from pinray.dataset.store.migration import read_manifest
from pinray.dataset.workers import processes
from support.command import BOX_CORNERS, PLAIN, contents, planned, run, started, wait_until, write_obj

LINE = f"render box.obj {PLAIN} --iso 800 --turntable 120"


def rendered(folder):
    return len(list(Path(folder).glob("depth/0*.npy")))


def test_spawned_workers_write_the_same_bytes_and_say_the_same():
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


def test_more_jobs_than_windows_allows_are_fewer_with_a_warning(monkeypatch):
    if sys.platform != "win32":
        monkeypatch.setattr(processes, "_MOST_JOBS", 61)
    monkeypatch.setattr(processes.ProcessPoolExecutor, "submit", lambda *_: None)  # So no worker starts.
    with pytest.warns(pinray.PinrayWarning, match="61"), processes.process_pool(62, len) as pool:
        assert pool.size == 61


def test_a_dead_worker_is_reported():
    with pytest.raises(pinray.PinrayError, match="a worker died"), processes.process_pool(1, len) as pool:
        pool.executor.submit(os._exit, 1).result()


def test_a_worker_loads_the_scene_once_and_refuses_a_changed_file():
    def sent(scale):
        spec = SceneSpec((write_obj("box.obj", BOX_CORNERS * scale),))
        return pickle.dumps(LoadedScene(spec, spec.load()))

    received = pickle.loads(sent(3))
    assert received.scene is received.scene
    assert received.scene.bounds[1].tolist() == [3, 3, 3]
    message = sent(4)
    write_obj("box.obj")
    with pytest.raises(pinray.FileError, match="did a file change"):
        assert pickle.loads(message).scene


def test_a_worker_that_outlives_its_run_writes_nothing_into_the_next(renderer):
    run("render box.obj --size 8x6 --channels depth --turntable 2")
    plan, claim = planned("box.obj --size 8x6 --turntable 2 --channels depth"), read_manifest(Path("renders")).digest
    old = replace(plan.job(Path("renders")), claim=claim)
    work = [WorkItem(view, tuple(old.files(view))) for view in plan.views]
    assert len(list(old.write(work, renderer))) == 2
    run("render box.obj --size 8x6 --channels depth --overwrite")
    with pytest.raises(pinray.FileError, match="another folder"):
        list(old.write(work, renderer))
    assert rendered("renders") == 0
