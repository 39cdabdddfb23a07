"""Camera files that state a read-out."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import pinray
from support import moving, shapes

POSE = shapes.transform((1, 2, 3), (10, 40, -5))
LINEAR, ANGULAR, SECONDS = np.array([3.0, 0.5, -8.0]), np.array([0.4, -2.0, 0.7]), 0.03


def written(folder, frame=(), **shared):
    """A transforms.json as Spectacular AI's tools write it."""
    lens = {"camera_model": "OPENCV", "w": 40, "h": 30, "fl_x": 20, "fl_y": 20, "cx": 20, "cy": 15}
    view = {"file_path": "a.png", "transform_matrix": POSE.tolist(), "motion_blur_score": 0.3}
    view |= {"camera_linear_velocity": LINEAR.tolist(), "camera_angular_velocity": ANGULAR.tolist()} | dict(frame)
    document = lens | {"exposure_time": 0.01, "rolling_shutter_time": SECONDS, "frames": [view]} | shared
    (folder / "transforms.json").write_text(json.dumps(document))
    return folder / "transforms.json"


@pytest.mark.parametrize(
    ("scale", "shared", "options"),
    [(1, {}, {}), (4, {"applied_scale": 0.25}, {}), (2, {}, {"world": np.diag([2, 2, 2, 1])})],
)
def test_rows_are_read_from_the_top_about_the_pose_at_the_cameras_own_velocities(tmp_path, scale, shared, options):
    camera = pinray.load_cameras(written(tmp_path, **shared), **options)["a.png"]
    origins, directions = camera.rays()
    for row in 0, 12, 29:
        time = SECONDS * ((row + 0.5) / 30 - 0.5)
        turned = POSE[:3, :3] @ Rotation.from_rotvec(ANGULAR * time).as_matrix()
        assert_allclose(origins[row, 0], scale * (POSE[:3, 3] + POSE[:3, :3] @ LINEAR * time), atol=1e-12)
        assert_allclose(directions[row], moving.pinhole_directions((40, 30), 90)[row] @ turned.T, atol=1e-12)


def test_a_resized_view_keeps_its_read_out(tmp_path):
    camera = pinray.load_cameras(written(tmp_path), size=(80, 60))["a.png"]
    assert_allclose(camera.times()[:, 0], (np.arange(60) + 0.5) / 60)


def test_velocities_alone_are_no_read_out(tmp_path):
    assert not pinray.load_cameras(written(tmp_path, rolling_shutter_time=0))["a.png"].is_moving


@pytest.mark.parametrize(
    ("frame", "shared"), [({"camera_linear_velocity": None}, {}), ({}, {"rolling_shutter_time": -0.03})]
)
def test_a_read_out_that_cannot_be_used_is_warned_of(tmp_path, frame, shared):
    with pytest.warns(pinray.PinrayWarning, match="rolling_shutter_time .*left out"):
        assert not pinray.load_cameras(written(tmp_path, frame, **shared))["a.png"].is_moving


@pytest.mark.parametrize("velocity", [[1, 2], "fast", [0, 1000, 0]])
def test_a_velocity_that_is_none_is_refused(tmp_path, velocity):
    with pytest.raises(pinray.FormatError, match="camera_angular_velocity"):
        pinray.load_cameras(written(tmp_path, {"camera_angular_velocity": velocity}))
