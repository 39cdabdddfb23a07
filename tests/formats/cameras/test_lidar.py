"""KITTI's calibrations in the lidar's frame, against the development kit's P · R_rect · Tr."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from scipy.spatial.transform import Rotation

from pinray import FormatError, InputError, PinrayWarning, load_cameras
from pinray.cli.flags import Flags
from pinray.cli.info import describe
from pinray.formats.cameras import has_lidar_pose
from support.camera_files import SAMPLES, WORLD_FROM_CAMERA, words, write

pytestmark = pytest.mark.filterwarnings("error")

SIZE = (1200, 360)
P = np.array([[700, 0, 600, 42], [0, 700, 180, 0.3], [0, 0, 1, 0.004]])
TR = np.array([[0, -1, 0, 0], [0, 0, -1, -0.08], [1, 0, 0, -0.27], [0, 0, 0, 1]])
RECTIFY = np.eye(4)
RECTIFY[:3, :3] = Rotation.from_rotvec([0.01, -0.02, 0.005]).as_matrix()
SWEEP = np.array([[10, 1, -1], [25, -4, 0.5], [6, 2, -1.5]])
R, T = words(RECTIFY[:3, :3]), words(TR[:3])
ODOMETRY = f"P2: {words(P)}\nTr: {words((RECTIFY @ TR)[:3])}\n"
RAW = (
    "calib_time: 09-Jan-2012 13:57:47\ncorner_dist: 9.95e-02\nK_00: 984 0 690 0 980 233 0 0 1\nD_00: -0.3 0.2 0 0 0\n"
    f"R_rect_00: {R}\nS_rect_02: 1200 360\nR_rect_02: 0 1 0 -1 0 0 0 0 1\nP_rect_02: {words(P)}\n"
)
LAYOUTS = {
    "odometry": {"calib.txt": ODOMETRY},
    "object": {"000007.txt": f"P2: {words(P)}\nR0_rect: {R}\nTr_velo_to_cam: {T}\nTr_imu_to_velo: {T}\n\n"},
    "tracking": {"0000.txt": f"P2: {words(P)}\nR_rect {R}\nTr_velo_cam {T}\nTr_imu_velo {T}\n"},
    "converted": {"a.txt": f"R0_rect: {R}\nP0: {'0 ' * 12}\nP2: {words(P)}\nTr_velo_to_cam: {words(TR)}\n"},
    "both": {"a.txt": f"{ODOMETRY}R_rect_0: {R}\nTr_velo_to_cam: {T}\n"},
    "raw": {
        "calib_cam_to_cam.txt": RAW,
        "calib_velo_to_cam.txt": f"calib_time: 15-Mar-2012 11:37:16\nR: {words(TR[:3, :3])}\nT: {words(TR[:3, 3])}\n",
    },
    "360": {"perspective.txt": RAW, "calib_cam_to_velo.txt": words(np.linalg.inv(TR)[:3])},
}


def projected(matrix):
    image = np.c_[SWEEP, np.ones(3)] @ matrix.T
    return image[:, :2] / image[:, 2:] + 0.5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_sweep_lands_where_the_development_kit_puts_it(tmp_path, layout):
    path, *_ = [write(tmp_path / name, text) for name, text in LAYOUTS[layout].items()]
    (camera,) = load_cameras(path, size=SIZE, world="lidar").values()
    assert_allclose(camera.project(SWEEP), projected(P @ RECTIFY @ TR))
    (camera,) = load_cameras(path, size=SIZE).values()
    assert_allclose(camera.center, -np.linalg.solve(P[:, :3], P[:, 3]))
    assert has_lidar_pose(path)
    said = "\n".join(describe(path, Flags()))
    assert "--world lidar" in said and "nothing" not in said


@pytest.mark.parametrize("image", ["image_2/{}.png", "image_02/{}/000000.png"])
def test_the_benchmarks_calibrations_have_the_size_of_their_own_images(tmp_path, image):
    for name, size in {"0006": (1224, 370), "0007": SIZE}.items():
        Image.new("1", size).save(write(tmp_path / image.format(name), ""))
    assert load_cameras(write(tmp_path / "calib/0007.txt", ODOMETRY), world="lidar")["P2"].size == SIZE


def test_a_point_worked_by_hand(tmp_path):
    cameras = load_cameras(write(tmp_path / "calib.txt", f"P2: {words(P)}\nTr: {T}"), size=SIZE, world="lidar")
    assert_allclose(cameras["P2"].project([10, 1, -1]), (532.66, 246.62), atol=0.005)


@pytest.mark.parametrize("world", ["lidar", None])
def test_poses_are_camera_zeros_and_start_from_the_first_sweep(tmp_path, world):
    write(tmp_path / "calib.txt", ODOMETRY)
    moves = [np.eye(4), np.eye(4)]
    moves[1][:3] = np.c_[RECTIFY[:3, :3].T, (0.1, 0, -30 if world is None else 2)]
    write(tmp_path / "poses.txt", "\n".join(words(move[:3]) for move in moves))
    camera = load_cameras(tmp_path, size=SIZE, world=world)["000001"]
    assert_allclose(
        camera.project(SWEEP), projected(P @ np.linalg.inv(moves[1]) @ (RECTIFY @ TR if world else moves[0]))
    )
    assert has_lidar_pose(tmp_path)


def test_a_file_with_no_lidar_pose_says_so(tmp_path):
    others = write(tmp_path / "a/calib_cam_to_cam.txt", RAW), SAMPLES["transforms"].write(tmp_path)
    for path in *others, write(tmp_path / "b/poses.txt", words(WORLD_FROM_CAMERA[0, :3])):
        assert not has_lidar_pose(path)
        with pytest.raises(InputError, match="has no lidar pose"):
            load_cameras(path, size=SIZE, world="lidar")
    assert not has_lidar_pose(tmp_path / "missing.txt")


def test_a_damaged_lidar_pose_stops_only_those_who_ask_for_it(tmp_path):
    path = write(tmp_path / "calib.txt", f"P2: {words(P)}\nTr: 1 2 3\n")
    assert not has_lidar_pose(path)
    with pytest.warns(PinrayWarning, match="skipped the lidar's pose"):
        load_cameras(path, size=SIZE)
    with pytest.raises(FormatError, match="line 2: Tr must hold 12"):
        load_cameras(path, size=SIZE, world="lidar")


def test_an_unknown_line_is_named(tmp_path):
    with pytest.warns(PinrayWarning, match="Tr_radar_to_cam, D2"):
        load_cameras(write(tmp_path / "calib.txt", f"{ODOMETRY}Tr_radar_to_cam: {T}\nD2: -0.1 0.2 0 0\n"), size=SIZE)
