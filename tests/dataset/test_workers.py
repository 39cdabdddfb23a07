import os
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import pinray
from pinray.dataset import processes, subject
from pinray.dataset.job import Order
from pinray.dataset.manifest import Manifest
from pinray.dataset.products import Outputs
from pinray.formats.frames.encoding import Encoding
from pinray.raster.settings import Settings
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


def test_a_dead_worker_is_reported():
    with pytest.raises(pinray.PinrayError, match="a worker died"), processes.process_pool(1) as pool:
        pool.executor.submit(os._exit, 1).result()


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
    plan, claim = planned("box.obj --size 8x6 --turntable 2"), Manifest.read(Path("renders")).digest
    old = replace(plan.job(Path("renders"), Settings.checked("depth"), Outputs(Encoding())), claim=claim)
    orders = [Order(view, tuple(old.products(view))) for view in plan.views]
    assert len(list(old.write(orders, renderer))) == 2
    run("render box.obj --size 8x6 --channels depth --overwrite")
    with pytest.raises(pinray.FileError, match="another folder"):
        list(old.write(orders, renderer))
    assert rendered("renders") == 0
