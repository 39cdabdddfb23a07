import copy
import json
import math
import pickle
from dataclasses import fields

import numpy as np
import pytest

from pinray import Camera, CameraPath, FormatError, Keyframe, PinrayError, Sensor
from pinray.camera.lenses.curved import MODELS
from pinray.camera.serial import camera_from_dict, camera_to_dict, path_from_dict, path_to_dict
from support.lenses import example_cameras

EXAMPLES = example_cameras((24, 16))
STORED = {
    "version": 1,
    "world_from_camera": [[0, 0, 1, 5], [0, 1, 0, 1], [-1, 0, 0, 0], [0, 0, 0, 1]],
    "lens": {
        "model": "opencv",
        "size": [64, 48],
        "focal_length": [50, 51],
        "principal_point": [32, 24],
        "skew": 0.5,
        "coefficients": {"k1": -0.1, "p2": 0.001},
    },
    "layers": [
        {"kind": "magnifier", "shape": "circle", "zoom": 2, "center": [9, 8], "radius": [4, 4], "reach": [6, 6]},
        {"kind": "samples", "uv": [[1, 2], [3, 4]], "footprint": 2},
    ],
    "near": 0.1,
    "far": 9,
    "focus": {"distance": "infinity", "aperture": 0.02, "blades": 6},
    "exposure": 2,
    "sensor": {"iso": 400, "full_well": 9000, "read_noise": 2, "bayer": "BGGR", "bits": 14},
    "motion": {"travel": [0, 0, -2], "turn": [0, 0, 0]},
}


def through_json(data):
    return json.loads(json.dumps(data, allow_nan=False))


def test_version_1_stays_as_it_is():
    camera = (
        Camera.from_opencv([[50, 0.5, 31.5], [0, 51, 23.5], [0, 0, 1]], (64, 48), dist=[-0.1, 0, 0, 0.001])
        .look_at((6, 1, 0), (0, 1, 0))
        .magnified((9, 8), 4, 2)
        .sampled([(1, 2), (3, 4)], footprint=2)
        .clipped(0.1, 9)
        .focused(math.inf, 0.02, blades=6)
        .exposed(1)
        .with_sensor(Sensor(400, 9000, 2, "BGGR", 14))
    )
    camera = camera.moving(to=camera.translate(forward=2))
    assert camera_to_dict(camera) == STORED
    assert camera_from_dict(STORED) == camera
    assert {name: " ".join(field.name for field in fields(model)) for name, model in MODELS.items()} == {
        "pinhole": "",
        "parallel": "shear_right shear_up",
        "opencv": "k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4 tau_x tau_y k8",
        "fisheye": "k1 k2 k3 k4 p1 p2 sx1 sy1",
        "fisheye624": "k0 k1 k2 k3 k4 k5 p0 p1 s0 s1 s2 s3",
        "fov": "omega",
        "division": "k",
        "eucm": "alpha beta",
        "unified": "xi k1 k2 p1 p2",
        "double_sphere": "xi alpha",
        "equirectangular": "",
    }


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_camera_is_a_value_that_loads_back_equal(name):
    camera = EXAMPLES[name].look_at((5e5 + 0.1, 5e6, 3), (5e5, 5e6 - 1, 0)).roll(33).pan(0.1)
    if camera.is_image:
        camera = camera.resize(1.3).crop(1, 2, 30, 20).zoom(1.1)
    camera = camera.moving(to=camera.pan(3))
    camera.rays()
    for loaded in camera_from_dict(through_json(camera_to_dict(camera))), pickle.loads(pickle.dumps(camera)):
        assert loaded == camera != camera.pan(1e-9)
        assert hash(loaded) == hash(camera)
        assert not loaded.view_matrix.flags.writeable


def test_a_camera_cannot_be_changed():
    with pytest.raises(AttributeError):
        EXAMPLES["barrel"].near = 1
    with pytest.raises(ValueError, match="read-only"):
        EXAMPLES["barrel"].center[0] = 1


def example_paths():
    camera = EXAMPLES["shifted"].look_at((1, 2, 3), (0, 0, 0))
    frames = [Keyframe(camera, 0.5, (0, 1, 0)), Keyframe(camera.pan(9).zoom(2), 2)]
    return [CameraPath(frames, "smooth", up=(0, 0, 3)), CameraPath.turntable(camera, (0, 0, 0))]


@pytest.mark.parametrize("path", example_paths())
def test_a_path_loads_back_equal(path):
    for loaded in path_from_dict(through_json(path_to_dict(path))), pickle.loads(pickle.dumps(path)):
        assert loaded == path
        assert hash(loaded) == hash(path)
        assert loaded.cameras(5) == path.cameras(5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 4}, "newer pinray"),
        ({"version": None}, "has no 'version'"),
        ({"neer": 1}, "unknown key 'neer'"),
        ({"lens": STORED["lens"] | {"coefficients": {"k9": 1}}}, "unknown key 'k9'"),
        ({"lens": STORED["lens"] | {"model": "panini"}}, "model of lens must be one of"),
        ({"layers": STORED["layers"][::-1]}, "no layer can follow"),
        ({"layers": [{"kind": "samples", "uv": {"shape": [10**9, 2], "float64_base64": "AAAA"}}]}, "uv does not hold"),
        ({"world_from_camera": np.diag([2, 1, 1, 1]).tolist()}, "rigid"),
    ],
)
def test_damage_is_named(change, words):
    with pytest.raises(FormatError, match=words):
        camera_from_dict(STORED | change)


def places(data, trail=()):
    yield trail
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(min(len(data), 1)):
            yield from places(data[key], (*trail, key))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("read", "data"),
    [
        (camera_from_dict, STORED),
        (camera_from_dict, camera_to_dict(EXAMPLES["ray image"])),
        (camera_from_dict, camera_to_dict(EXAMPLES["EUCM"].moving(to=EXAMPLES["EUCM"].zoom(2)))),
        (path_from_dict, path_to_dict(example_paths()[0])),
    ],
)
def test_any_value_anywhere_is_used_or_refused_clearly(read, data):
    refused = tried = 0
    for trail in places(data):
        for junk in None, "x", [], {}, [[1], 2], -1, 0, 1e308, 1e-320, math.nan, 10**400:
            root = parent = [copy.deepcopy(data)]
            *way, last = 0, *trail
            for key in way:
                parent = parent[key]
            parent[last] = junk
            tried += 1
            try:
                loaded = read(root[0])
                for camera in loaded.cameras(3) if isinstance(loaded, CameraPath) else [loaded]:
                    if "lens" in trail or "layers" in trail:
                        camera.lens.rays((1, 1))
            except PinrayError:
                refused += 1
    assert refused > tried / 2


def test_rows_of_points_stay_points_and_alone_need_version_2():
    rows = np.random.default_rng(0).uniform(1, 9, (2, 5, 3))
    for camera in Camera.from_rays(rows, 0.5, points=True), EXAMPLES["barrel"].sampled(rows[..., :2], 2, points=True):
        assert camera_to_dict(camera)["version"] == 2
        for loaded in camera_from_dict(through_json(camera_to_dict(camera))), pickle.loads(pickle.dumps(camera)):
            assert loaded == camera and loaded.shape == (2, 5) and not loaded.is_image
    assert Camera.from_rays(rows, points=True) != Camera.from_rays(rows, points=False)
    assert {camera_to_dict(camera)["version"] for camera in EXAMPLES.values()} == {1}
