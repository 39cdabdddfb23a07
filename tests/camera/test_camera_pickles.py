"""Cameras and paths that were pickled by earlier releases still open, and still have the same rays.

A pickle names the module and class of everything in it, so these tests fail when one of those moves. Each file in
pickles/ was written by the release that it is named after, from the root of that release's own checkout:

    PYTHONPATH=engine:tests python PATH/TO/test_camera_pickles.py
"""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinray
from pinray import CameraPath, Keyframe, Sensor
from pinray.camera.lenses.curved import MODELS
from pinray.camera.serial import camera_to_dict, path_to_dict
from support.lenses import example_cameras

FOLDER = Path(__file__).parent / "pickles"
RELEASES = ("0.1.0", "0.2.0")


def write_pickle():
    """Store each object beside its JSON form and some numbers that the release computed from it."""
    cameras = {}
    for name, camera in example_cameras((8, 6)).items():
        camera = camera.look_at((5e5, 5e6, 3), (5e5 + 1, 5e6 - 1, 0)).roll(33).clipped(0.1, 90).exposed(1.5)
        camera = camera.focused(4, 0.02, blades=6).with_sensor(Sensor(400, 9000, 2, "BGGR", 14))
        end = camera.pan(3).translate(right=0.2)
        cameras[name] = camera.moving(to=end.zoom(1.2) if camera.lens.calibration else end)
    first = pinray.Camera.perspective((8, 6), hfov=50).look_at((1, 2, 3), (0, 0, 0)).focused(math.inf, 0.1)
    paths = [
        CameraPath([Keyframe(first, 0.5, (0, 1, 0)), Keyframe(first.pan(9).zoom(2), 2)], "smooth", up=(0, 0, 3)),
        CameraPath.turntable(first, (0, 0, 0)),
    ]
    stored = {
        "cameras": {
            name: (each, camera_to_dict(each), np.add(*each.at_shutter(1).rays())) for name, each in cameras.items()
        },
        "paths": [(path, path_to_dict(path), path.at(1.25).rays()) for path in paths],
        "tuples": (first, first.to_opencv(), first.to_nerfstudio(), first.frustum(1, 9)),
    }
    (FOLDER / f"{pinray.__version__}.pickle").write_bytes(pickle.dumps(stored, protocol=4))


def read_pickle(release):
    return pickle.loads((FOLDER / f"{release}.pickle").read_bytes())


@pytest.mark.parametrize("release", RELEASES)
def test_cameras_keep_their_lens_optics_and_motion(release):
    for name, (camera, data, ray_ends) in read_pickle(release)["cameras"].items():
        assert camera_to_dict(camera) == data, name
        assert {"focus", "exposure", "sensor", "motion", "near", "far"} <= set(data)
        assert_allclose(np.add(*camera.at_shutter(1).rays()), ray_ends, rtol=1e-14, atol=1e-8, err_msg=name)


def test_the_pickles_hold_every_kind_of_lens():
    lenses = [camera.lens for camera, _, _ in read_pickle(RELEASES[-1])["cameras"].values()]
    assert {lens.calibration.model.name for lens in lenses if lens.calibration} == set(MODELS)
    kinds = {type(lens).__name__ for lens in lenses}
    assert kinds == {"CalibratedLens", "Magnifier", "PixelMap", "PointSamples", "RayTable"}


@pytest.mark.parametrize("release", RELEASES)
def test_paths_keep_their_keyframes_and_curves(release):
    for path, data, rays in read_pickle(release)["paths"]:
        assert path_to_dict(path) == data
        assert_allclose(path.at(1.25).rays(), rays, atol=1e-12)


@pytest.mark.parametrize("release", RELEASES)
def test_the_named_tuples_that_a_camera_returns_open_too(release):
    camera, opencv, nerfstudio, frustum = read_pickle(release)["tuples"]
    assert_allclose(opencv.K, camera.to_opencv().K)
    assert_allclose(nerfstudio.K, camera.to_nerfstudio().K)
    assert frustum._asdict() == pytest.approx(camera.frustum(1, 9)._asdict())


if __name__ == "__main__":
    write_pickle()
