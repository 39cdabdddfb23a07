"""`CameraBatch` gives the very cameras that `Camera`'s own methods make one at a time."""

import pickle
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pinray
from pinray import Camera, CameraBatch

SIZE = (40, 30)
K = np.array([[50.0, 0.3, 19.2], [0, 52, 14.9], [0, 0, 1]])
CAMERA = Camera.from_opencv(K, SIZE, dist=[-0.1, 0.02, 0, 0]).clipped(near=0.5)


def poses(count, decimals=16):
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3] = Rotation.random(count, rng=1).as_matrix()
    matrices[:, :3, 3] = np.random.default_rng(1).normal(size=(count, 3)) * 1e3
    return matrices.round(decimals)


def matrices(count):
    return K + np.arange(count)[:, None, None] * [[0.7, 0.01, -0.2], [0, 0.5, 0.1], [0, 0, 0]]


@pytest.mark.parametrize("direction", ["camera_from_world", "world_from_camera"])
@pytest.mark.parametrize("axes", ["opengl", "opencv", "uvn"])
def test_each_view_is_the_camera_that_with_pose_and_from_opencv_make(direction, axes):
    # Exact rotations lie among rounded ones, which take one or two rounds to mend.
    given = np.concatenate([poses(4), poses(4, 3), poses(4, 7), poses(4).astype(np.float32)])
    given[:, :3, 2] *= -1 if axes == "uvn" and direction == "world_from_camera" else 1
    given[:, 2, :3] *= -1 if axes == "uvn" and direction == "camera_from_world" else 1
    batch = CameraBatch(CAMERA, K=matrices(16), axes=axes, **{direction: given})
    assert (len(batch), batch.size, batch.shape) == (16, SIZE, (16, 30, 40))
    assert list(batch) == [
        Camera.from_opencv(each, SIZE, dist=[-0.1, 0.02, 0, 0])
        .clipped(near=0.5)
        .with_pose(axes=axes, **{direction: pose})
        for each, pose in zip(matrices(16), given, strict=True)
    ]


def test_one_entry_serves_every_view():
    assert list(CameraBatch(CAMERA)) == [CAMERA]
    zooming = CameraBatch(CAMERA, world_from_camera=poses(1)[0, :3], K=matrices(3))
    assert [each.pose for each in zooming] == [CAMERA.with_pose(poses(1)[0]).pose] * 3
    moving = CameraBatch(CAMERA, world_from_camera=poses(3), K=matrices(2)[1])
    assert [each.to_opencv().K.tolist() for each in moving] == [matrices(2)[1].tolist()] * 3
    assert len(CameraBatch(CAMERA, world_from_camera=np.zeros((0, 4, 4)))) == 0


def test_it_is_a_sequence_of_the_cameras_that_it_is_given():
    cameras = [CAMERA.pan(turn).zoom(1 + turn / 10) for turn in range(5)]
    for given in cameras, iter(cameras), dict(zip("abcde", cameras, strict=True)), CameraBatch(cameras):
        batch = pickle.loads(pickle.dumps(CameraBatch(given)))
        assert list(batch) == cameras and batch[-1] == batch[np.int64(4)] == cameras[4]
        assert list(batch[3:0:-2]) == cameras[3:0:-2] and list(batch[[4, 1]]) == [cameras[4], cameras[1]]
        assert list(batch[2:2]) == []
    assert CameraBatch(cameras, world_from_camera=poses(5))[3] == cameras[3].with_pose(poses(5)[3])
    with pytest.raises(IndexError, match="no view 5 in a batch of 5"):
        batch[5]


def test_changing_an_array_afterwards_changes_no_view():
    given, each_k = poses(2), matrices(2)
    batch = CameraBatch(CAMERA, world_from_camera=given, K=each_k)
    before = list(batch)
    given[:], each_k[:] = 0, 0
    assert list(batch) == before


def test_the_python_that_runs_does_not_grow_with_the_views():
    def lines_run(count):
        events, given, each_k = [], poses(count, 3), matrices(count)
        sys.settrace(trace := lambda *event: events.append(event[1]) or trace)
        try:
            CameraBatch(CAMERA, camera_from_world=given, K=each_k)
        finally:
            sys.settrace(None)
        return len(events)

    assert lines_run(2000) <= lines_run(20) + 20


def spoiled(array, view, change):
    array = array.copy()
    array[view] = change(array[view])
    return array


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"world_from_camera": spoiled(poses(9), 7, np.transpose)}, r"world_from_camera\[7\] .* transpose"),
        ({"camera_from_world": spoiled(poses(9), 2, lambda m: m * [2, 1, 1, 1])}, r"camera_from_world\[2\] .* scales"),
        ({"camera_from_world": spoiled(poses(9), 3, lambda m: m * [1e200, 1, 1, 1])}, r"\[3\] .* scales"),
        ({"world_from_camera": spoiled(poses(9), 8, lambda m: m * [-1, 1, 1, 1])}, r"\[8\] .* mirrors"),
        ({"world_from_camera": spoiled(poses(9), 4, lambda m: m * np.nan)}, r"world_from_camera\[4, 0, 0\] is NaN"),
        ({"world_from_camera": np.zeros((3, 3, 3))}, r"must have shape \(N, 4, 4\) or .* not \(3, 3, 3\)"),
        ({"world_from_camera": poses(2), "camera_from_world": poses(2)}, "not both"),
        ({"world_from_camera": poses(9), "K": matrices(8)}, "world_from_camera has 9 views but K has 8.* view 8"),
        ({"world_from_camera": poses(9), "K": matrices(1)}, "K has 1.* view 1"),
        ({"K": spoiled(matrices(9), 5, np.transpose)}, r"K\[5\] .* transposed"),
        ({"K": spoiled(matrices(9), 6, lambda m: m * [0, 1, 1])}, r"K\[6\] .* not zero"),
        ({"K": spoiled(matrices(9), 1, lambda m: m * [1e200, 1, 1])}, r"K\[1\]: the focal length"),
        ({"axes": "blender"}, "axes must be"),
        ({"camera": [CAMERA] * 2, "K": matrices(3)}, "K has 3 views but camera has 2"),
        ({"camera": [CAMERA, CAMERA, CAMERA.resize(size=(8, 6))]}, "view 2 has 8 × 6 pixels and view 0 has 40 × 30"),
        ({"camera": {"left": CAMERA, "right": CAMERA.sampled([[1, 1]])}}, "view 'right' has point samples"),
        ({"camera": [CAMERA, None]}, "view 1 must be a pinray.Camera, not NoneType"),
        ({"camera": poses(3)}, "for an array of poses, use CameraBatch"),
        ({"camera": []}, "cameras is empty"),
        ({"camera": Camera.from_rays([[0, 0, -1]]), "K": K}, "K needs a lens model"),
    ],
)
def test_bad_input_is_refused_by_the_views_number(arguments, message):
    with pytest.raises(pinray.InputError, match=message):
        CameraBatch(**{"camera": CAMERA} | arguments)
