"""Bare poses go the way that the name of their file or folder says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pinray import PinrayWarning, load_cameras
from support.camera_files import (
    CAMERA_FROM_WORLD,
    SAMPLES,
    SIZE,
    WORLD_FROM_CAMERA,
    K,
    photograph,
    pixels,
    words,
    write,
)
from support.tool_files import rows

pytestmark = pytest.mark.filterwarnings("error")

EXPECTED = SAMPLES["open3d"].expected()


def loaded(folder, pattern, matrices):
    """Write a file for each matrix if `pattern` has a place for its number, or else one file, and load them."""
    if "{}" in pattern:
        paths = [write(folder / pattern.format(index), rows(matrix)) for index, matrix in enumerate(matrices)]
        path = paths[0].parent
    else:
        path = write(folder / pattern, "\n".join(map(words, matrices)))
    return pixels(load_cameras(path, intrinsics=K, size=SIZE))


@pytest.mark.parametrize(
    "pattern",
    [
        *("ob_in_cam/00{}.txt", "annotated_poses/{}.txt", "annotated_poses/mug/{}.txt", "poses_w2c/{}.txt"),
        *("a/{}_w2c.txt", "a/world2cam_{}.txt", "WorldToCamera.txt", "cam_from_world.txt", "T_cw.txt", "Tcw.txt"),
        *("cam_T_obj/{}.txt", "object_to_camera/{}.txt", "w2cs.txt", "w2c/poses.txt", "c2w/w2c.txt"),
    ],
)
def test_names_of_camera_from_world(tmp_path, pattern):
    assert_allclose(loaded(tmp_path, pattern, CAMERA_FROM_WORLD), EXPECTED)


@pytest.mark.parametrize(
    "pattern",
    [
        *("cam_in_ob/{}.txt", "c2w.txt", "cam0_to_world.txt", "T_wc.txt", "extrinsics/{}_c2w.txt", "pose/{}.txt"),
        *(
            "extrinsic_test/traj.txt",
            "extra/{}.txt",
            "TCM/{}.txt",
            "new2city/{}.txt",
            "w2c_study/pose/{}.txt",
            "traj_w_c.txt",
        ),
        *(
            "T_cam2world.txt",
            "T_cam2base/{}.txt",
            "robot2_cam1/{}.txt",
            "wincam.txt",
            "poses_ba.txt",
            "poses_ba/traj.txt",
        ),
    ],
)
def test_other_names_leave_world_from_camera(tmp_path, pattern):
    assert_allclose(loaded(tmp_path, pattern, WORLD_FROM_CAMERA), EXPECTED)


@pytest.mark.parametrize("pattern", ["obj_poses/{}.txt", "poses_ba/{}.txt", "c2w_inv.txt", "pose_inv/{}.txt"])
def test_a_doubtful_name_is_followed_with_one_warning(tmp_path, pattern):
    with pytest.warns(PinrayWarning, match="read as camera from world") as caught:
        assert_allclose(loaded(tmp_path, pattern, CAMERA_FROM_WORLD), EXPECTED)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "pattern",
    [
        *("extrinsics/{}.txt", "a/{}_extrinsic.txt", "extrinsics.txt", "map_to_camera.txt", "obj_2_cam_1/{}.txt"),
        *("inv_w2c.txt", "lidar2cam_study/traj_01.txt"),
    ],
)
def test_a_name_that_is_used_both_ways_is_only_warned_of(tmp_path, pattern):
    with pytest.warns(PinrayWarning, match="read as world from camera") as caught:
        assert_allclose(loaded(tmp_path, pattern, WORLD_FROM_CAMERA), EXPECTED)
    assert len(caught) == 1


def test_three_rows_on_a_line_follow_their_name_too(tmp_path):
    assert_allclose(loaded(tmp_path, "w2c.txt", np.array(CAMERA_FROM_WORLD)[:, :3]), EXPECTED)


def test_an_object_trackers_folder_opens_whole(tmp_path):
    write(tmp_path / "cam_K.txt", rows(K))
    for index, matrix in enumerate(CAMERA_FROM_WORLD):
        write(tmp_path / f"ob_in_cam/{index}.txt", rows(matrix))
        photograph(tmp_path / f"rgb/{index}.png")
    for path in tmp_path, tmp_path / "ob_in_cam":
        assert_allclose(pixels(load_cameras(path)), EXPECTED)
    (tmp_path / "masks").mkdir()
    with pytest.warns(PinrayWarning, match="name the folder ob_in_cam"):
        load_cameras((tmp_path / "ob_in_cam").rename(tmp_path / "poses"))
