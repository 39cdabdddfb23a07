import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation, Slerp

from pinray import Camera, CameraPath, InputError, Keyframe, interpolate

CAMERA = Camera.perspective((640, 480), hfov=90)
MIDDLE = (320, 240)


def same(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-9)


def rotations(cameras):
    return Rotation.from_matrix([camera.world_from_camera[:3, :3] for camera in cameras])


@pytest.mark.parametrize("seed", range(6))
def test_interpolate_matches_scipy(seed):
    ends = [CAMERA.look_at(*points) for points in np.random.default_rng(seed).normal(size=(2, 3, 3))]
    cameras, times = interpolate(*ends, 7), np.linspace(0, 1, 7)
    assert [cameras[0], cameras[-1]] == ends
    same([camera.center for camera in cameras], np.linspace(ends[0].center, ends[1].center, 7))
    same(rotations(cameras).as_matrix(), Slerp([0, 1], rotations(ends))(times).as_matrix())


@pytest.mark.parametrize(("start", "end", "step"), [(0, 180, 45), (175, 185, 2.5), (10, 350, 5), (30, 30, 0)])
def test_turns_take_the_shortest_arc_evenly(start, end, step):
    turns = rotations(interpolate(CAMERA.pan(start), CAMERA.pan(end), 5))
    same(np.degrees((turns[:-1].inv() * turns[1:]).magnitude()), step)


def test_zoom_shift_and_optics_change_along_the_way():
    start = CAMERA.clipped(1, 10).focused(2, 0.1)
    halfway = interpolate(start, start.zoom(3).shift(up=0.5).clipped(3, 20).focused(4, 0.3).exposed(2), 3)[1]
    same([*halfway.focal_length_px, *halfway.lens_shift, halfway.near, halfway.far], [640, 640, 0, 0.25, 2, 15])
    same([halfway.focus.distance, halfway.focus.aperture, halfway.exposure], [3, 0.2, 2])


def test_distortion_changes_too():
    ends = [Camera.from_colmap("SIMPLE_RADIAL", [500, 320, 240, k], (640, 480)) for k in (0, -0.2)]
    assert interpolate(*ends, 3)[1].to_colmap() == ("SIMPLE_RADIAL", [500, 320, 240, -0.1])


def test_keyframes_keep_their_times():
    path = CameraPath([Keyframe(CAMERA.translate(right=x), time) for x, time in [(0, 1), (1, 2), (7, 5)]])
    same([camera.center[0] for camera in path.cameras(5)], [0, 1, 3, 5, 7])
    assert (path.duration, path.at(-9), path.at(9)) == (4, CAMERA, CAMERA.translate(right=7))


@pytest.mark.parametrize("closed", [False, True])
def test_a_smooth_path_meets_its_keyframes_without_a_jolt(closed):
    times, poses = [0, 1, 3, 3.5], np.random.default_rng(0).normal(size=(4, 3, 3))
    frames = [Keyframe(CAMERA.look_at(*pose).zoom(1 + time), time) for pose, time in zip(poses, times, strict=True)]
    path = CameraPath(frames, "smooth", closed)
    assert [path.at(time) for time in times] == [frame.camera for frame in frames]
    for time in times if closed else times[1:-1]:
        cameras = [path.at(time + offset) for offset in (-1e-6, 0, 1e-6)]
        before, after = np.diff([[*camera.view_matrix.flat, camera.hfov / 90] for camera in cameras], axis=0) / 1e-6
        assert np.abs(before).max() > 0.1
        assert_allclose(before, after, atol=1e-3)


def test_a_smooth_path_keeps_a_hold_and_never_overshoots_a_zoom():
    held = CAMERA.translate(right=1).pan(30).zoom(0.01)
    path = CameraPath([CAMERA, held, held, CAMERA.zoom(50)], "smooth")
    same(path.at(1.5).view_matrix, held.view_matrix)
    same(min(camera.focal_length_px[0] for camera in path.cameras(50)), 3.2)


@pytest.mark.parametrize("interpolation", ["linear", "smooth"])
def test_a_path_tracks_its_target_and_stays_level(interpolation):
    eyes = [(5, 0, 1), (0, 6, 3), (-4, -1, 2)]
    frames = [Keyframe(CAMERA.translate(x, y, -z), target=(index, 0, 0)) for index, (x, y, z) in enumerate(eyes)]
    for index, camera in enumerate(CameraPath(frames, interpolation, up=(0, 0, 1)).cameras(9)):
        same(camera.project((index / 4, 0, 0)), MIDDLE)
        same(camera.right[2], 0)


def test_a_turntable_is_an_even_circle_that_does_not_repeat_its_start():
    camera = CAMERA.look_at((1, -3, 2), (1.2, 0, 0), up=(0, 0, 1))
    cameras = CameraPath.turntable(camera, (1, 0, 0), up=(0, 0, 1)).cameras(7)
    angles = np.arange(7) * math.tau / 7
    assert cameras[0] == camera
    same([each.center for each in cameras], np.c_[1 + 3 * np.sin(angles), -3 * np.cos(angles), [2] * 7])
    same([each.project((1, 0, 0)) for each in cameras], [camera.project((1, 0, 0))] * 7)


def test_views_spread_evenly_over_a_sphere():
    center = np.array([0, 0, -2])
    path = CameraPath.sphere(CAMERA, center, 60)
    cameras = path.cameras()
    assert cameras == path.cameras(60)
    offsets = np.array([camera.center for camera in cameras]) - center
    same(np.linalg.norm(offsets, axis=1), 2)
    same([camera.project(center) for camera in cameras], [MIDDLE] * 60)
    assert ConvexHull(offsets).volume > 0.89 * 4 / 3 * math.pi * 2**3


def test_a_dolly_zoom_keeps_the_subjects_size_and_focus():
    cameras = CameraPath.dolly_zoom(CAMERA.focused(4, 0.1), (1, 0, -4), 3).cameras(5)
    same([camera.project((1, 2, -4)) for camera in cameras], [(400, 80)] * 5)
    same([(camera.center[2], camera.focus.distance) for camera in cameras], [(z, z + 4) for z in (0, 2, 4, 6, 8)])


def test_one_keyframe_stands_still():
    assert CameraPath([CAMERA], closed=True).cameras(3) == [CAMERA] * 3


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: CameraPath([]), "at least one"),
        (lambda: CameraPath(CAMERA), "keyframes must be a list"),
        (lambda: CameraPath([CAMERA, "next"]), "must be a Camera"),
        (lambda: CameraPath([Keyframe(CAMERA, 1), Keyframe(CAMERA, 1)]), "increasing times"),
        (lambda: CameraPath([Keyframe(CAMERA, 1), CAMERA]), "all have a time"),
        (lambda: CameraPath([CAMERA], "bouncy"), "interpolation"),
        (lambda: CameraPath([CAMERA, CAMERA], "orbit"), "needs a target"),
        (lambda: CameraPath.dolly_zoom(CAMERA, (0, 0, 1), 2), "in front"),
        (lambda: interpolate(CAMERA, CAMERA, 0), "n must be"),
        (lambda: interpolate(CAMERA, CAMERA.resize(2), 3), "one size"),
        (lambda: interpolate(CAMERA, Camera.orthographic((640, 480)), 3), "parallel and pinhole"),
    ],
)
def test_bad_input_names_the_argument(build, words):
    with pytest.raises(InputError, match=words):
        build()


@pytest.mark.parametrize("elevation", [-90, -20, 0, 55, 90])
@pytest.mark.parametrize("eye", [(1, -3, 2), (1, 0, 4)])
def test_a_turntable_at_an_elevation_keeps_its_distance_and_its_centres_place(elevation, eye):
    camera = CAMERA.look_at(eye, (1.2, 0.1, 0), up=(0, 0, 1))
    for view in CameraPath.turntable(camera, (1, 0, 0), (0, 0, 2), elevation).cameras(5):
        distance = math.dist(eye, (1, 0, 0))
        assert math.dist(view.center, (1, 0, 0)) == pytest.approx(distance)
        assert view.center[2] == pytest.approx(distance * math.sin(math.radians(elevation)), abs=1e-9)
        assert view.project((1, 0, 0)) == pytest.approx(camera.project((1, 0, 0)))
