"""From keys and the mouse to the camera."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinray
from pinray.viewer.events import LEFT, MIDDLE, RIGHT, Button, Cursor, Key, Wheel
from support.shapes import floor, onlooker, sphere, transform

UP = np.array([0, 1, 0])
PROJECTION_STEPS = {"own": 0, "orthographic": 1, "oblique": 2, "distorted": 3, "fisheye": 4, "panorama": 5}


def degrees_between(a, b):
    return math.degrees(math.atan2(np.linalg.norm(np.cross(a, b)), a @ b))


def point_seen(renderer, user, uv):
    return renderer.render(user.session.scene, user.camera, "position").position[int(uv[1]), int(uv[0])]


@pytest.mark.parametrize(
    ("key", "direction"),
    [("W", (0, 0, -1)), ("S", (0, 0, 1)), ("A", (-1, 0, 0)), ("D", (1, 0, 0)), ("Q", (0, -1, 0)), ("E", (0, 1, 0))],
)
def test_keys_fly_along_the_cameras_axes(user, scene, key, direction):
    before = user.camera
    user.hold(key, 0.3)
    diagonal = math.dist(*scene.bounds)
    assert_allclose(
        (before.view_matrix @ (*user.camera.center, 1))[:3], np.multiply(direction, diagonal / 20), atol=1e-9
    )


def test_flight_does_not_depend_on_the_frame_rate(start):
    ends = []
    for frames in 3, 30:
        user = start()
        user.hold("W+D+Left", 0.6, frames)
        ends.append(user.camera)
    travelled = math.dist(onlooker().center, ends[0].center)
    assert math.dist(ends[0].center, ends[1].center) < 0.005 * travelled
    assert_allclose(ends[0].view_direction, ends[1].view_direction, atol=1e-9)


def test_a_diagonal_is_no_faster_and_shift_is_four_times_as_fast(start):
    def distance(gesture):
        user = start()
        user.hold(gesture, 0.1)
        return math.dist(onlooker().center, user.camera.center)

    assert distance("W+D") == pytest.approx(distance("W"))
    assert distance("Shift+W") == pytest.approx(4 * distance("W"))


@pytest.mark.parametrize("scale", [1e-4, 1e5])
def test_speed_scales_with_the_scene(start, scale):
    scene = pinray.Scene()
    scene.add(sphere(1), transform((7 * scale, 0, 0), scale=scale))
    user = start(scene, None)
    before = user.camera.center
    user.hold("S", 0.3)
    assert math.dist(before, user.camera.center) == pytest.approx(math.dist(*scene.bounds) / 20)


def test_a_tap_within_one_frame_still_moves_and_a_stall_is_no_long_flight(user):
    before = user.camera.center
    user.send(Key("S"), Key("S", down=False))
    assert math.dist(before, user.camera.center) == pytest.approx(user.session.speed / 30)
    user.hold("S", 60)
    assert math.dist(before, user.camera.center) < user.session.speed


def test_time_spent_idle_is_not_flown(user):
    before = user.camera
    user.now += 5
    user.send(Key("W"))
    assert user.camera == before


def test_mouse_look_turns_the_way_of_the_drag_and_stays_level(user):
    before = user.camera
    user.send(Cursor(100, 100), Button(RIGHT))
    assert user.window.captured
    user.send(Cursor(130, 120), Button(RIGHT, down=False))
    assert not user.window.captured
    u, v = before.project(user.camera.center + user.camera.view_direction)
    assert u > 170 and v > 130
    assert_allclose(user.camera.center, before.center)
    assert user.camera.right @ UP == pytest.approx(0, abs=1e-12)


def test_looking_stops_short_of_the_pole(user):
    user.drag(RIGHT, (100, 100), (100, 5000))
    assert degrees_between(user.camera.view_direction, -UP) == pytest.approx(1)
    assert user.camera.up @ UP > 0


@pytest.mark.parametrize("roll", [40, 90, 180])
def test_a_rolled_camera_turns_along_the_screen_and_keeps_its_roll(user, roll):
    user.session.viewpoint.camera = before = onlooker(eye=(3, 0, 1)).roll(roll)
    user.drag(RIGHT, (100, 100), (110, 100))
    u, v = before.project(user.camera.center + user.camera.view_direction)
    assert u > 175 and v == pytest.approx(120, abs=1)
    assert user.camera.roll(-roll).right @ UP == pytest.approx(0, abs=1e-9)


def test_roll_and_level(user):
    before = user.camera
    user.hold("X", 0.5)
    assert degrees_between(user.camera.up, before.up) == pytest.approx(35)
    assert user.camera.up @ before.right > 0
    user.press("R")
    assert_allclose(user.camera.up, before.up, atol=1e-12)


@pytest.mark.parametrize("projection", PROJECTION_STEPS)
def test_the_point_under_the_cursor_obeys_the_mouse_through_every_projection(user, renderer, projection):
    user.press(*"P" * PROJECTION_STEPS[projection])
    user.settle()
    corner = np.array(user.session.viewpoint.corner)
    cursor = np.array([166.5, 114.5])
    point = point_seen(renderer, user, cursor - corner)
    before = user.camera

    user.drag(LEFT, cursor, cursor + np.array([30, 10]))
    assert_allclose(user.camera.project(point) + corner, cursor, atol=0.01)
    assert (user.camera.center - before.center) @ before.right < 0
    assert degrees_between(user.camera.view_direction, before.view_direction) > 15

    user.press("Home", *"P" * PROJECTION_STEPS[projection])
    user.settle()
    point = point_seen(renderer, user, cursor - corner)
    user.drag(MIDDLE, cursor, cursor := cursor + np.array([-40, 20]))
    assert_allclose(user.camera.project(point) + corner, cursor, atol=0.01)
    assert_allclose(user.camera.view_direction, before.view_direction)

    user.settle()
    point, beside = point_seen(renderer, user, cursor - corner), user.camera.up * 1e-4
    size = math.dist(*user.camera.project([point, point + beside]))
    user.send(Wheel(2))
    assert_allclose(user.camera.project(point) + corner, cursor, atol=0.01)
    assert math.dist(*user.camera.project([point, point + beside])) == pytest.approx(size * 1.18**2, rel=1e-3)


def test_zooming_never_passes_the_surface_or_loses_the_scene(user, renderer):
    user.settle()
    target = point_seen(renderer, user, (160, 120))
    user.send(Cursor(160.5, 120.5), *[Wheel(10)] * 50)
    assert 0 < (target - user.camera.center) @ user.camera.view_direction < 1e-3
    user.send(*[Wheel(-10)] * 500)
    assert np.linalg.norm(user.camera.center) < 1e3 * user.session.extent


def test_f_frames_the_whole_scene(user, scene):
    user.drag(RIGHT, (0, 0), (400, 0))
    user.press("F")
    shares = user.camera.project(np.concatenate([each.mesh.vertices for each in scene.instances])) / (320, 240)
    assert shares.min() > 0.05 and shares.max() < 0.95 and np.ptp(shares, axis=0).max() > 0.8


def test_f_frames_the_cameras_too_while_they_show(start):
    views = {str(x): onlooker(eye=(x, 9, 0.5)) for x in (-40, 40)}
    user = start(cameras=views)
    for are_framed in True, False:
        user.press("F")
        shares = user.camera.project([view.center for view in views.values()]) / (320, 240)
        assert ((shares > 0.05) & (shares < 0.95)).all() == are_framed
        user.press("V")


def test_a_clouds_strays_do_not_set_the_speed(start):
    points = np.random.default_rng(0).uniform(size=(1000, 3))
    user = start(pinray.Scene([pinray.PointCloud([*points, (500, 0, 0)], radius=0.01)]))
    assert user.session.extent == pytest.approx(3**0.5, rel=0.05)


def test_an_empty_scene_can_be_flown_through(start):
    user = start(pinray.Scene(), None)
    user.press("F", "W")
    user.drag(LEFT, (10, 10), (50, 50))
    assert np.isfinite(user.camera.center).all() and user.camera.center.any()


def test_up_follows_cameras_that_disagree_with_the_scene(start):
    eyes = [(3, -1, 0), (0, -1, 3), (-3, -1, 0.5)]
    views = {str(eye): onlooker().look_at(eye, (0, 0, 0), up=(0, -1, 0)) for eye in eyes}
    assert start(pinray.Scene([floor()]), None, views).session.up.tolist() == [0, -1, 0]
    assert start(pinray.Scene([floor()]), None, {"level": onlooker()}).session.up.tolist() == [0, 1, 0]


def test_u_takes_the_views_up(start):
    user = start(camera=onlooker(eye=(0, 0, 4)))
    user.hold("X", 1.2, frames=3)
    user.press("U")
    assert_allclose(user.camera.up, (1, 0, 0), atol=1e-12)
