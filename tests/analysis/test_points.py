import numpy as np
import pytest

import pinray
from support.lenses import example_cameras
from support.oracle import cast
from support.shapes import floor, onlooker, sphere, sphere_over_floor, square, transform

CAMERAS = example_cameras((80, 60))
LENSES = ["perspective", "oblique", "barrel", "fisheye 220", "EQUIRECTANGULAR", "magnified twice", "ray image"]
HEAD_ON = pinray.Camera.perspective((64, 48), hfov=90)


@pytest.mark.parametrize("name", LENSES)
def test_a_convex_meshs_vertex_is_seen_if_one_of_its_faces_is(renderer, name):
    ball, camera = sphere(4), CAMERAS[name].look_at((0.8, 0.9, 2.3), (0.3, 0, 0))
    a, b, c = ball.vertices[ball.faces].swapaxes(0, 1)
    rays = camera.rays((0, 0))[1] if camera.is_parallel else a - camera.center
    cosines = np.vecdot(*(v / np.linalg.norm(v, axis=-1, keepdims=True) for v in (np.cross(b - a, c - a), rays)))
    facing = np.full(len(ball.vertices), np.inf)
    np.minimum.at(facing, ball.faces, cosines[:, None])
    uv = camera.project(ball.vertices)
    wanted = (facing < 0) & ((uv >= 0) & (uv <= camera.size)).all(axis=1)

    seen = pinray.visible_points(ball, camera, ball.vertices, renderer=renderer)
    clear = np.abs(facing) > 1e-3
    assert wanted.sum() > 200 and clear.mean() > 0.995
    assert np.array_equal(seen[clear], wanted[clear])


def test_points_in_the_air_are_seen_as_the_ray_caster_sees_them(renderer):
    scene, camera = sphere_over_floor(4), CAMERAS["fisheye 220"].look_at((2.9, 1, 1.3), (0, 0, 0))
    points = np.random.default_rng(0).uniform(-3, 3, (50, 100, 3))
    offsets = (points - camera.center).reshape(-1, 3)
    truth = cast(scene, pinray.Camera.from_rays(offsets).with_pose(transform(camera.center)))
    uv = camera.project(points).reshape(-1, 2)
    wanted = ((uv >= 0) & (uv <= camera.size)).all(axis=1)
    wanted &= ~truth.mask | (truth.distance > np.linalg.norm(offsets, axis=1))
    assert 0.3 < wanted.mean() < 0.7
    assert np.array_equal(pinray.visible_points(scene, camera, points, renderer=renderer), wanted.reshape(50, 100))


def test_points_on_a_floor_are_seen_at_a_grazing_angle_and_those_just_under_it_are_not(renderer):
    camera = HEAD_ON.look_at((5e5, 1, 5e6), (5e5, 0, 5e6 - 50))
    scene = pinray.Scene()
    scene.add(floor(100, 0), transform((5e5, 0, 5e6)))
    points = np.column_stack([np.full(99, 5e5), np.zeros(99), 5e6 - np.linspace(2, 90, 99)])
    assert pinray.visible_points(scene, camera, points, renderer=renderer).all()
    assert not pinray.visible_points(scene, camera, points - (0, 0.002, 0), renderer=renderer).any()


def test_a_joint_under_the_skin_needs_a_tolerance(renderer):
    points = [(0, 0, -0.5), (0, 0, -1.02), (0, 0, -1.2), (0, 0, 1), (9, 0, -1), (np.nan, 0, -1), (0, 0, 0)]
    seen = [pinray.visible_points(square(), HEAD_ON, points, tolerance=t, renderer=renderer) for t in (0, 0.05)]
    assert [np.flatnonzero(each).tolist() for each in seen] == [[0], [0, 1]]


@pytest.mark.parametrize("lens", [HEAD_ON, pinray.Camera.cavalier((64, 48), 12)], ids=["pinhole", "oblique"])
def test_a_linear_cameras_limits_are_planes_even_in_the_corners(renderer, lens):
    scene, points = pinray.Scene([square(99, -1), square(99, -2)]), [(0, 0, -2), (1.9, 1.4, -2), (0, 0, -1)]
    for limits, wanted in {(0.9, 2.1): [0, 0, 1], (1.1, 2.1): [1, 1, 0], (1.1, 1.9): [0, 0, 0]}.items():
        assert pinray.visible_points(scene, lens.clipped(*limits), points, renderer=renderer).tolist() == wanted


def test_a_negative_near_lets_points_behind_the_image_plane_be_seen(renderer):
    camera = pinray.Camera.orthographic((8, 8), 4, near=-1000)
    points = [(0, 0, 1), (0, 0, 0), (0, 0, -1), (1.5, 0, 0)]
    assert pinray.visible_points(square(z=1), camera, points, renderer=renderer).tolist() == [1, 0, 0, 1]


def test_culled_faces_hide_nothing(renderer):
    camera, point = HEAD_ON.look_at((0, 0, -3), (0, 0, 0)), (0, 0, 0)
    assert not pinray.visible_points(square(), camera, point, renderer=renderer)
    assert pinray.visible_points(square(), camera, point, cull="back", renderer=renderer)


def test_no_points_and_bad_arguments():
    assert pinray.visible_points(square(), HEAD_ON, np.zeros((0, 3))).shape == (0,)
    for words, arguments in {
        "points must have shape": {"points": [1, 2]},
        "camera must be an image": {"camera": onlooker().sampled([(1, 1)])},
        "tolerance": {"tolerance": -1},
        "cull": {"cull": "front"},
        "renderer": {"renderer": "gpu"},
    }.items():
        with pytest.raises(pinray.InputError, match=words):
            pinray.visible_points(**{"scene": square(), "camera": HEAD_ON, "points": (0, 0, 1)} | arguments)
