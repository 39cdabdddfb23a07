"""Sizes, intrinsics and photographs that come from outside the file."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pinray import Camera, FileError, InputError, PinrayWarning, load_cameras, save_cameras
from pinray.formats.cameras import find_photographs
from support.camera_files import DIST, SAMPLES, SIZE, K, nerf_frames, photograph, pixels, storage, write

PINHOLE, DISTORTED = SAMPLES["open3d"].expected(), SAMPLES["transforms"].expected()


@pytest.mark.parametrize(
    ("kind", "image"),
    [("bop", "rgb/000001.jpg"), ("bop", "depth/000000.png"), ("kitti", "image_0/000000.png"), ("tum", "rgb/1.5.png")],
)
def test_size_comes_from_the_images_or_is_asked_for(tmp_path, kind, image):
    path, options = SAMPLES[kind].write(tmp_path), {"intrinsics": K} if kind == "tum" else {}
    with pytest.raises(InputError, match=r"no image size.*size=.*--size"):
        load_cameras(path, **options)
    photograph(tmp_path / image)
    assert {camera.size for camera in load_cameras(path, **options).values()} == {SIZE}


def test_a_stray_image_gives_no_size(tmp_path):
    photograph(tmp_path / "screenshot.png", (192, 108))
    for path in SAMPLES["bop"].write(tmp_path), write(tmp_path / "t", {"camera_angle_x": 1, "frames": nerf_frames()}):
        with pytest.raises(InputError, match="no image size"):
            load_cameras(path)


def test_each_view_has_the_size_of_its_own_photograph(tmp_path):
    photograph(tmp_path / "images/a.png", (20, 10))
    photograph(tmp_path / "images/b.png", (10, 20))
    path = write(tmp_path / "t.json", {"camera_angle_x": 1, "frames": nerf_frames()})
    assert [camera.size for camera in load_cameras(path).values()] == [(20, 10), (10, 20)]


@pytest.mark.parametrize("kind", ["open3d", "bop"])
def test_size_scales_views_whose_size_is_known(tmp_path, kind):
    path = SAMPLES[kind].write(tmp_path)
    photograph(tmp_path / "rgb/000000.png")
    assert_allclose(pixels(load_cameras(path, size=(32, 24))), PINHOLE / 2)
    with pytest.warns(PinrayWarning, match="64×48 views are stretched to fit 32×48"):
        assert_allclose(pixels(load_cameras(path, size=(32, 48))), PINHOLE / (2, 1))


def test_a_size_that_the_calibration_contradicts_is_mentioned(tmp_path):
    with pytest.warns(PinrayWarning, match="principal point lies outside 16×12"):
        load_cameras(SAMPLES["bop"].write(tmp_path), size=(16, 12))


@pytest.mark.parametrize("kind", ["tum", "kitti", "open3d-log"])
def test_poses_ask_for_intrinsics_and_take_any_kind(tmp_path, kind):
    path = write(tmp_path / "poses", next(iter(SAMPLES[kind].files.values())))
    with pytest.raises(InputError, match=r"intrinsics=.*--intrinsics"):
        load_cameras(path, size=SIZE)
    with pytest.raises(InputError, match="only poses"):
        load_cameras(path, intrinsics=path)
    files = [SAMPLES[lens].write(tmp_path / lens) for lens in ("ros", "colmap-binary", "opencv-xml", "transforms")]
    for intrinsics in *files, Camera.from_opencv(K, SIZE, dist=DIST, t=(1, 2, 3)):
        assert_allclose(pixels(load_cameras(path, intrinsics=intrinsics)), DISTORTED)


def test_intrinsics_replace_a_files_own(tmp_path):
    path = SAMPLES["colmap-text"].write(tmp_path)
    for each in path, save_cameras(load_cameras(path), tmp_path / "own.json"):
        assert_allclose(pixels(load_cameras(each, intrinsics=K, size=SIZE)), PINHOLE)


def test_of_several_lenses_the_one_taken_is_named(tmp_path):
    stereo = write(tmp_path / "stereo.yml", storage(".yml", M1=K, M2=K * [[2], [2], [1]]))
    with pytest.warns(PinrayWarning, match="took that of 'camera1'"):
        cameras = load_cameras(SAMPLES["tum"].write(tmp_path), intrinsics=stereo, size=SIZE)
    assert_allclose(pixels(cameras), PINHOLE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": (64, 0)}, "size must be"),
        ({"size": "64x48"}, "size must be"),
        ({"intrinsics": np.eye(2)}, "intrinsics must be"),
        ({"intrinsics": K.T}, "intrinsics must be"),
        ({"path": 3}, "path must be"),
    ],
)
def test_bad_arguments_are_named(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        load_cameras(**{"path": SAMPLES["tum"].write(tmp_path)} | arguments)


def test_board_views_are_named_after_the_series_beside_them(tmp_path):
    for name in "left9.jpg", "left10.jpg", "right9.jpg", "right10.jpg", "logo.png":
        photograph(tmp_path / name)
    path = SAMPLES["opencv-yml"].write(tmp_path)
    assert list(load_cameras(path)) == ["000000", "000001"]
    assert list(load_cameras(path.rename(tmp_path / "left_intrinsics.yml"))) == ["left9.jpg", "left10.jpg"]


def test_photographs_of_a_colmap_project(tmp_path):
    model = SAMPLES["colmap-text"].write(tmp_path / "sparse/0")
    expected = {
        "façade #1.jpg": photograph(tmp_path / "images/façade #1.JPG"),
        "left/2.png": photograph(tmp_path / "images/Left/2.png"),
    }
    for path in model, model.parent, tmp_path:
        assert find_photographs(path, [*expected, "absent.jpg", "x" * 999 + "/a", "\0/a"]) == expected


def test_photographs_in_a_given_folder(tmp_path):
    expected = {"C:\\old\\a.png": photograph(tmp_path / "a.jpg"), "train/r_0": photograph(tmp_path / "train/r_0.png")}
    photograph(tmp_path / "r_0.png")
    (tmp_path / "folder.png").mkdir()
    assert find_photographs("elsewhere.json", [*expected, "val/r_0", "folder.png"], tmp_path) == expected
    with pytest.raises(FileError, match="not a folder"):
        find_photographs("elsewhere.json", expected, tmp_path / "absent")


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_a_bare_camera_matrix_serves_as_intrinsics(tmp_path, delimiter):
    np.savetxt(tmp_path / "K.txt", [[50, 0, 31], [0, 60, 23], [0, 0, 1]], delimiter=delimiter, header="K")
    (tmp_path / "poses.txt").write_text("1.5 0 0 -2 0 0 0 1\n")
    camera = load_cameras(tmp_path / "poses.txt", intrinsics=tmp_path / "K.txt", size=(64, 48))["1.5"]
    assert np.allclose(camera.project((1, 0.5, 0)), (56.5, 38.5))


def test_a_null_in_transforms_json_is_a_value_left_out(tmp_path):
    frame = {"file_path": "a.png", "transform_matrix": np.eye(4).tolist(), "fl_x": 50}
    document = {"camera_model": "OPENCV", "fl_x": None, "k1": None, "w": 64, "h": 48, "frames": [frame]}
    (tmp_path / "transforms.json").write_text(json.dumps(document))
    assert_allclose(load_cameras(tmp_path)["a.png"].project((1, 0, -2)), (57, 24))
