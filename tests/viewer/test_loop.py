"""When the window draws, how finely, and when it sleeps."""

import random

import numpy as np
import pytest

import pinray
from pinray.formats.frames.colormaps import STOPS
from pinray.viewer import hud
from pinray.viewer.bindings import BINDINGS
from pinray.viewer.dynamic_resolution import DynamicResolution
from pinray.viewer.events import LEFT, MIDDLE, RIGHT, Damage, Wheel
from support.shapes import onlooker


def test_it_is_coarse_in_motion_sharp_at_rest_and_then_asleep(user):
    user.window.size = (640, 480)
    user.press("W")
    assert user.app.renderer.size[0] < 640 or not user.app.device.software
    user.settle()
    assert user.app.renderer.size == (640, 480)
    frames = len(user.window.frames)
    user.wait(10, frames=20)
    assert len(user.window.frames) == frames and min(user.window.sleeps[-20:]) >= 0.5
    user.send(Damage())
    assert len(user.window.frames) == frames + 1


def test_a_minimised_window_draws_nothing(user):
    frames = len(user.window.frames)
    user.window.is_visible, user.window.size = False, (0, 0)
    user.hold("W", 1, frames=3)
    assert len(user.window.frames) == frames and user.window.sleeps[-1] >= 0.5
    user.window.is_visible, user.window.size = True, (320, 240)
    assert user.settle().shape == (240, 320, 3)


@pytest.mark.parametrize("size", [(1, 1), (3, 500), (500, 2), (401, 233)])
def test_any_window_size_keeps_square_pixels(user, size):
    user.window.size = size
    user.press("H", "W")
    assert user.settle().shape == (*size[::-1], 3) and user.camera.size == size
    if min(size) > 100:
        assert user.camera.focal_length_px[0] == pytest.approx(user.camera.focal_length_px[1], rel=0.005)


def test_text_grows_with_the_screens_scale(user):
    heights = []
    for user.session.viewpoint.pixel_scale in 1, 2:
        heights.append(len(hud.panels(user.session, "status")[0].pixels))
    assert heights[1] == pytest.approx(2 * heights[0], abs=2)


def test_esc_closes_the_help_before_the_window(user):
    user.press("H", "Esc")
    assert not user.session.help_page and user.update()
    user.press("Esc")
    assert not user.update() and user.window.is_destroyed


def test_the_axes_point_where_the_worlds_do_in_the_image(start):
    user = start(pinray.Scene(), onlooker(eye=(30, 20, 40)).roll(25))
    corner = user.settle()[7:91, -91:-7].astype(int)
    for axis in range(3):
        rows, columns = np.nonzero(corner[..., axis] > np.delete(corner, axis, axis=2).max(axis=2) + 70)
        drawn = np.array([columns.mean(), rows.mean()]) - 41.5
        wanted = user.camera.project(np.eye(3)[axis]) - user.camera.project((0, 0, 0))
        assert drawn @ wanted > 0.99 * np.linalg.norm(drawn) * np.linalg.norm(wanted)


def test_only_depth_has_a_legend_and_its_near_end_is_on_top(user):
    assert len(hud.panels(user.session, "status")) == 2
    user.press("2")
    bar = hud.panels(user.session, "status")[2].pixels[35:175, 14, :3]
    assert np.abs(bar[[0, -1]] - STOPS[[0, -1]]).max() <= 2


def test_the_status_line(user):
    user.session.viewpoint.window_size = (960, 720)
    assert hud.status(user.session, 0.0321, (160, 120), software=True).split("  |  ") == [
        *("160×120 in 32 ms", "at (2.90, 1.00, 1.30)", "perspective 58°", "color", "software OpenGL", "H for help")
    ]


@pytest.mark.parametrize(
    ("fixed", "per_megapixel", "width"),
    [(0.002, 0.005, 1280), (0.02, 0.07, 640), (0.01, 0.5, 320), (0.01, 5, 213), (0.5, 0.5, 427)],
)
def test_dynamic_resolution_settles_on_the_finest_size_that_is_quick_or_no_slower(fixed, per_megapixel, width):
    resolution, widths = DynamicResolution(software=True), []
    for frame in range(90):
        size = resolution.size_for((1280, 720))
        compiling = 2.0 * (frame % 20 == 0)
        resolution.record(fixed + per_megapixel * size[0] * size[1] / 1e6 + compiling)
        widths.append(size[0])
    assert set(widths[45:]) == {width}


def test_a_burst_of_load_does_not_pass_for_a_step_that_gains_nothing():
    resolution = DynamicResolution(software=True)
    for frame in range(30):
        width, _ = resolution.size_for((1280, 720))
        resolution.record(0.07 if width > 400 or frame < 6 else 0.04)
    assert width < 400


def ray_table():
    return pinray.Camera.from_rays(pinray.Camera.fisheye((40, 30), 150).lens.sample_directions())


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_gestures_leaves_a_picture_and_a_camera_that_loads(start, scene, seed):
    lenses = [
        ray_table(),
        pinray.Camera.equirectangular((64, 32)).focused(np.inf, 0.1),
        pinray.Camera.cabinet((50, 80), 3).magnified((20, 20), 10, 2),
        pinray.Camera.from_colmap("SIMPLE_RADIAL", (30, 32, 24, -0.3), (64, 48)).clipped(0.5, 9),
        onlooker().moving(onlooker().pan(5).zoom(1.1)),
    ]
    cloud = pinray.PointCloud(np.random.default_rng(seed).normal(size=(50, 3)), vertex_attributes={"label": range(50)})
    scene = pinray.Scene([scene, cloud], lines=[pinray.Lines.grid()])
    user = start(scene, None, {str(i): each.look_at((i, 1, 3), (0, 0, 0)) for i, each in enumerate(lenses)})
    user.window.size = (64, 48)
    gestures = [name for rows in BINDINGS.values() for row in rows for name in row.actions]
    keys = [name for name in gestures if " " not in name and "Wheel" not in name and name != "Esc"] + list("NP") * 5
    choose = random.Random(seed)
    for _ in range(80):
        here, there = ((choose.uniform(-10, 74), choose.uniform(-10, 58)) for _ in range(2))
        user.hold(choose.choice(keys), 0.1)
        match choose.randrange(6):
            case 0:
                user.drag(choose.choice([LEFT, MIDDLE, RIGHT]), here, there)
            case 1:
                user.click(*here)
            case 2:
                user.send(Wheel(choose.uniform(-3, 3)))
    user.press("C")
    saved = user.session.notices.current.text.removeprefix("saved ")
    assert list(pinray.load_cameras(saved).values()) == [user.camera]
    assert user.window.frames[-1].any()
