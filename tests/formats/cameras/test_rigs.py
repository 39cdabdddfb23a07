"""COLMAP's rigs and frames against pycolmap, and Basalt's lenses against their formulas."""

import numpy as np
import pycolmap
import pytest
from numpy.testing import assert_allclose

from pinray import FormatError, PinrayWarning, load_cameras
from support.camera_files import POINTS, write

pytestmark = pytest.mark.filterwarnings("error")

X, Y, Z = POINTS.T
RADIUS, LENGTH = np.hypot(X, Y), np.linalg.norm(POINTS, axis=1)


@pytest.fixture(params=["txt", "bin"])
def model(request, tmp_path):
    """A model of two rigs, with its suffix, and a function that writes it as it then is."""
    options = pycolmap.SyntheticDatasetOptions(num_rigs=2, num_cameras_per_rig=3, num_frames_per_rig=2, num_points3D=5)
    made = pycolmap.synthesize_dataset(options)
    save = made.write_text if request.param == "txt" else made.write_binary
    save(tmp_path)
    return made, request.param, save


def assert_as_pycolmap(folder, cameras):
    images = pycolmap.Reconstruction(folder).images.values()
    assert len(images) == len(cameras)
    for image in images:
        matrix = cameras[image.name].pose_matrix("camera_from_world", axes="opencv")
        assert_allclose(matrix[:3], image.cam_from_world().matrix(), atol=1e-12)


def test_frames_that_agree_change_no_bit(tmp_path, model):
    cameras = load_cameras(tmp_path)
    assert_as_pycolmap(tmp_path, cameras)
    (tmp_path / f"rigs.{model[1]}").unlink()
    with pytest.warns(PinrayWarning, match=f"skipped frames.{model[1]}"):
        assert load_cameras(tmp_path) == cameras


def test_frames_overrule_stale_images(tmp_path, model):
    made, suffix, save = model
    before, stale = load_cameras(tmp_path), (tmp_path / f"images.{suffix}").read_bytes()
    made.frames[1].rig_from_world = made.frames[3].rig_from_world
    save(tmp_path)
    (tmp_path / f"images.{suffix}").write_bytes(stale)
    with pytest.warns(PinrayWarning, match=f"frames.{suffix} and images.{suffix} disagree"):
        cameras = load_cameras(tmp_path)
    assert_as_pycolmap(tmp_path, cameras)
    assert sum(cameras[name] != before[name] for name in cameras) == 3


@pytest.mark.parametrize("stem", ["rigs", "frames"])
def test_a_file_that_is_cut_short_is_named(tmp_path, model, stem):
    path = tmp_path / f"{stem}.{model[1]}"
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(FormatError, match=path.name):
        load_cameras(tmp_path)


def basalt(folder, kind, **terms):
    mount = dict.fromkeys(("px", "py", "pz", "qx", "qy", "qz"), 0) | {"qw": 1}
    lens = {"camera_type": kind, "intrinsics": {"fx": 300, "fy": 310, "cx": 320, "cy": 240, **terms}}
    rig = {"T_imu_cam": [mount], "intrinsics": [lens], "resolution": [[640, 480]]}
    return (load_cameras(write(folder / "c.json", {"value0": rig}))["cam0"].project(POINTS) - (320.5, 240.5)) / (
        300,
        310,
    )


@pytest.mark.parametrize(
    ("kind", "terms", "scale"),
    [
        ("ucm", {"alpha": 0.6}, 1 / (0.6 * LENGTH + 0.4 * Z)),
        ("fov", {"w": 0.9}, np.arctan2(2 * np.tan(0.45) * RADIUS, Z) / (0.9 * RADIUS)),
        ("fov", {"w": 0}, 1 / Z),
        (
            "pinhole-radtan8",
            {"k1": 0.1, "k4": 0.2, "rpmax": 2},
            (1 + 0.1 * (RADIUS / Z) ** 2) / (Z + 0.2 * RADIUS**2 / Z),
        ),
        (
            "fisheye624",
            dict.fromkeys(["k2", "k3", "k4", "k5", "k6", "p1", "p2", "s1", "s2", "s3", "s4"], 0) | {"k1": 0.1},
            (np.arctan2(RADIUS, Z) + 0.1 * np.arctan2(RADIUS, Z) ** 3) / RADIUS,
        ),
    ],
)
def test_basalts_lenses(tmp_path, kind, terms, scale):
    assert_allclose(basalt(tmp_path, kind, **terms), POINTS[:, :2] * scale[:, None])
