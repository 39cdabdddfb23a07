import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyglm import glm
from scipy.spatial.transform import Rotation

from pinray import Camera, InputError
from pinray.camera import algebra

AT_ORIGIN = Camera.perspective((640, 480), hfov=60)
POSED = AT_ORIGIN.look_at((1, 2, 3), (-1, 0.5, 0))
MAP = np.array([5e5, 5e6, 0])


def same(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_look_at_matches_glm(seed):
    eye, target, up = np.random.default_rng(seed).normal(size=(3, 3))
    expected = np.array(glm.lookAt(glm.dvec3(*eye), glm.dvec3(*target), glm.dvec3(*up)).to_list()).T
    same(AT_ORIGIN.look_at(eye, target, up).view_matrix, expected)
    same(AT_ORIGIN.look_along(eye, 3 * (target - eye), up).view_matrix, expected)
    same(AT_ORIGIN.look_from(target, target - eye, math.dist(eye, target), up).view_matrix, expected)


def test_integers_give_the_view_matrix_worked_out_by_hand():
    same(
        AT_ORIGIN.look_at((5, 1, 0), (0, 1, 0)).view_matrix, [[0, 0, -1, 0], [0, 1, 0, -1], [1, 0, 0, -5], [0, 0, 0, 1]]
    )


@pytest.mark.parametrize("up", [(0, 1, 0), (0, 0, 1), (0, 0, -2), (1, 0, 0), (1, 2, 3)])
@pytest.mark.parametrize("height", [4, -4])
@pytest.mark.parametrize("off_axis", [0, 1e-12, 1e-8])
def test_looking_straight_along_up(up, height, off_axis):
    eye = np.multiply(up, height) + off_axis * np.array([0.3, -0.7, 0.5])
    camera = AT_ORIGIN.look_at(eye, (0, 0, 0), up)
    same(camera.view_direction, -eye / np.linalg.norm(eye))
    same(np.cross(camera.right, camera.up), -camera.view_direction)


def test_rotations_match_scipy_at_every_angle():
    axes = np.r_[np.eye(3), -np.eye(3), np.random.default_rng(0).normal(size=(20, 3))]
    for axis in axes / np.linalg.norm(axes, axis=1, keepdims=True):
        for angle in 1e-10, 0.2, 2.5, math.pi - 1e-9, math.pi:
            matrix = Rotation.from_rotvec(axis * angle).as_matrix()
            assert_allclose(algebra.rotation_from_vector(axis * angle), matrix, atol=1e-14)
            vector = algebra.vector_from_rotation(matrix)
            assert_allclose(Rotation.from_rotvec(vector).as_matrix(), matrix, atol=1e-14)
            assert np.linalg.norm(vector) == pytest.approx(angle, abs=1e-14)


@pytest.mark.parametrize(("axes", "local"), [("opengl", (1, 2, -3)), ("opencv", (1, -2, 3)), ("uvn", (1, 2, 3))])
@pytest.mark.parametrize("row_vectors", [False, True])
def test_pose_matrices_in_every_convention(axes, local, row_vectors):
    world = [*(POSED.center + POSED.right + 2 * POSED.up + 3 * POSED.view_direction), 1]
    local = [*local, 1]
    for direction, source, destination in ("world_from_camera", local, world), ("camera_from_world", world, local):
        matrix = POSED.pose_matrix(direction, axes=axes, row_vectors=row_vectors)
        same(source @ matrix if row_vectors else matrix @ source, destination)
        back = AT_ORIGIN.with_pose(**{direction: matrix}, axes=axes, row_vectors=row_vectors)
        same(back.view_matrix, POSED.view_matrix)


def test_to_look_at_reads_back():
    rolled = POSED.roll(30)
    same(AT_ORIGIN.look_at(*rolled.to_look_at()).view_matrix, rolled.view_matrix)


def test_a_rounded_rotation_is_made_exact_without_moving_a_distant_camera():
    view = POSED.look_at(MAP, MAP + 1).roll(10).view_matrix.copy()
    view[:3, :3] = view[:3, :3].round(4)
    camera = AT_ORIGIN.with_pose(camera_from_world=view)
    rotation = camera.view_matrix[:3, :3]
    assert_allclose(rotation @ rotation.T, np.eye(3), atol=1e-14)
    assert_allclose(view @ [*camera.center, 1], (0, 0, 0, 1), atol=1e-8)


def test_any_rotation_typed_to_three_decimals_is_taken():
    for rotation in Rotation.random(300, random_state=0).as_matrix():
        camera = AT_ORIGIN.with_pose(np.column_stack([rotation.round(3), np.zeros(3)]))
        assert_allclose(camera.view_matrix[:3, :3], rotation.T, atol=1.5e-3)
    with pytest.raises(InputError, match="scales"):
        AT_ORIGIN.with_pose(np.diag([1.001, 1, 1, 1]))


def test_map_coordinates_lose_nothing():
    points = np.random.default_rng(0).integers(-1024, 1024, (20, 3)) / 1024
    far_away = AT_ORIGIN.look_at(MAP + POSED.center, MAP + np.array([-1, 0.5, 0]))
    assert (far_away.project(MAP + points) == POSED.project(points)).all()


def test_the_directions_of_moves():
    same(AT_ORIGIN.pan(90).view_direction, (-1, 0, 0))
    same(AT_ORIGIN.tilt(90).view_direction, (0, 1, 0))
    same(AT_ORIGIN.roll(90).up, (1, 0, 0))
    same(AT_ORIGIN.tilt(90).pan(90).view_direction, (-1, 0, 0))
    same(AT_ORIGIN.pan(90).translate(right=1, up=2, forward=3).center, (-3, 2, -1))


def test_orbit_turns_about_world_up():
    camera = AT_ORIGIN.look_at((0, 0, 2), (0, 0, 0))
    same(camera.orbit((0, 0, 0), horizontal=90).center, (2, 0, 0))
    same(camera.orbit((0, 0, 0), vertical=30).orbit((0, 0, 0), horizontal=90).center, (math.sqrt(3), 1, 0))
    same(camera.roll(40).orbit((0, 0, 0), vertical=30).center, (0, 1, math.sqrt(3)))
    z_up = AT_ORIGIN.look_at((0, -2, 1), (0, 0, 0), up=(0, 0, 1))
    same(z_up.orbit((0, 0, 0), 90, up=(0, 0, 1)).center, (2, 0, 1))
    same(POSED.orbit((0, 1, 0), 70, -25).project((0, 1, 0)), POSED.project((0, 1, 0)))


def test_orbit_carries_on_over_the_pole():
    camera = start = AT_ORIGIN.look_at((0, 0, 2), (0, 0, 0))
    for step in range(1, 13):
        camera = camera.orbit((0, 0, 0), vertical=30)
        same(camera.center, (0, 2 * math.sin(step * math.pi / 6), 2 * math.cos(step * math.pi / 6)))
    same(camera.view_matrix, start.view_matrix)


@pytest.mark.parametrize("seed", range(5))
def test_inverse_moves_come_back(seed):
    a, b, c = np.random.default_rng(seed).uniform(-50, 50, 3)
    there = POSED.orbit((1, 0, 0), a, b).pan(a).tilt(b).roll(c).translate(a, b, c)
    back = there.translate(-a, -b, -c).roll(-c).tilt(-b).pan(-a).orbit((1, 0, 0), -a, -b)
    same(back.view_matrix, POSED.view_matrix)


def test_ten_thousand_small_rotations_stay_orthonormal():
    camera, angles = AT_ORIGIN, np.random.default_rng(0).normal(size=(3334, 3))
    expected = Rotation.identity()
    for pan, tilt, roll in angles.tolist():
        camera = camera.pan(pan).tilt(tilt).roll(roll)
    for turn in Rotation.from_euler("YXZ", angles * (1, 1, -1), degrees=True):
        expected = expected * turn
    rotation = camera.world_from_camera[:3, :3]
    assert_allclose(rotation.T @ rotation, np.eye(3), atol=1e-12)
    same(rotation, expected.as_matrix())


@pytest.mark.parametrize(
    ("move", "words"),
    [
        (lambda: POSED.look_at((1, 1, 1), (1, 1, 1)), "target must differ from eye"),
        (lambda: POSED.look_at((math.nan, 1, 1), (0, 0, 0)), "eye"),
        (lambda: POSED.look_at((1, 1, 1), (0, 0, 0), up=(0, 0, 0)), "up"),
        (lambda: POSED.look_along((1, 1, 1), (0, 0, 0)), "direction"),
        (lambda: POSED.with_pose(np.diag([1.01, 1, 1, 1])), "world_from_camera must be rigid.*scales"),
        (lambda: POSED.with_pose(camera_from_world=np.diag([1, -1, 1, 1])), "camera_from_world must be rigid.*mirrors"),
        (lambda: POSED.with_pose(POSED.world_from_camera.T), "transpose"),
        (lambda: POSED.with_pose(), "exactly one"),
        (lambda: POSED.with_pose(np.eye(4), axes="blender"), "axes"),
        (lambda: POSED.pan(math.inf), "degrees"),
        (lambda: POSED.translate(up="1"), "up"),
    ],
)
def test_bad_input_names_the_argument(move, words):
    with pytest.raises(InputError, match=words):
        move()
