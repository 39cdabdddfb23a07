import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pinray import Camera, InputError, Sensor

CAMERA = Camera.perspective((3600, 2400), focal_length_mm=50).look_at((1, 2, 3), (0, 0, 0))


def same_view(actual, expected):
    assert_allclose(actual.view_matrix, expected.view_matrix, atol=1e-12)
    assert_allclose(actual.projection_matrix(1, 2), expected.projection_matrix(1, 2), atol=1e-12)


def test_an_f_number_divides_the_physical_focal_length():
    assert CAMERA.focused(3, f_number=2).focus.aperture == pytest.approx(0.025)
    assert CAMERA.focused(3, f_number=2, unit="mm").focus.aperture == pytest.approx(25)
    assert CAMERA.focused(3, f_number=2, unit=0.5).focus.aperture == pytest.approx(0.05)
    assert CAMERA.zoom(2).focused(3, f_number=2).focus.aperture == pytest.approx(0.05)
    assert Camera.fisheye((8, 8)).focused(3, f_number=4, focal_length_mm=8).focus.aperture == pytest.approx(0.002)


def test_focus_can_be_removed():
    assert CAMERA.focused(3, 0.1, blades=6).focused(None) == CAMERA == CAMERA.focused(3, aperture=0)


def test_the_hyperfocal_distance_is_the_photographers():
    # f² / (N · c), for 50 mm at f/8 with a circle of confusion of 0.03 mm, which is 3 pixels.
    hyperfocal = CAMERA.focused(2, f_number=8).hyperfocal_distance(blur=3)
    assert hyperfocal == pytest.approx(0.05**2 / (8 * 0.03e-3))
    near, far = CAMERA.focused(hyperfocal * (1 + 1e-9), f_number=8).sharp_range(blur=3)
    assert (near, far) == (pytest.approx(hyperfocal / 2), math.inf)
    assert CAMERA.focused(math.inf, f_number=8).sharp_range(blur=3) == (pytest.approx(hyperfocal), math.inf)


def test_the_limits_of_sharpness_blur_by_the_given_pixels():
    near, far = CAMERA.focused(2, aperture=0.01).sharp_range(blur=1.5)
    assert_allclose([5000 * 0.01 * (1 / depth - 1 / 2) for depth in (near, far)], [1.5, -1.5])
    assert CAMERA.sharp_range() == (0, math.inf)
    assert Camera.orthographic((100, 100), 1).focused(4, aperture=0.1).sharp_range() == pytest.approx((3.6, 4.4))


@pytest.mark.parametrize(
    ("settings", "factor"),
    [
        ({"f_number": 16, "shutter": 1 / 100, "iso": 100}, 1),
        ({"stops": 1}, 2),
        ({"f_number": 8}, 4),
        ({"f_number": 8, "shutter": 1 / 800, "iso": 400, "stops": -3}, 1 / 4),
    ],
)
def test_exposure(settings, factor):
    assert CAMERA.exposed(5).exposed(**settings).exposure == pytest.approx(factor)


def test_optics_survive_moves_and_leave_the_lens_alone():
    camera = CAMERA.focused(2, 0.1, blades=5).exposed(1).with_sensor(Sensor(iso=800)).pan(4).resize(0.5)
    assert (camera.focus.blades, camera.exposure, camera.sensor.iso) == (5, 2, 800)
    assert camera.lens == CAMERA.resize(0.5).lens


def test_a_moving_camera_stands_at_mid_shutter():
    end = CAMERA.translate(1, 0, 2).pan(40).zoom(3).shift(up=0.2)
    moving = CAMERA.moving(to=end)
    assert moving.is_moving
    assert not moving.at_shutter(0.3).is_moving
    same_view(moving.at_shutter(0), CAMERA)
    same_view(moving.at_shutter(1), end)
    same_view(moving, CAMERA.translate(0.5, 0, 1).pan(20).zoom(2).shift(up=0.1))
    assert moving.at_shutter(0.5).pose == moving.pose
    assert not CAMERA.moving(to=CAMERA).is_moving


def test_later_moves_carry_the_motion_along():
    end = CAMERA.translate(right=1).tilt(10).zoom(2)
    later = CAMERA.moving(to=end).orbit((0, 0, 0), 70).resize(0.5).crop(10, 10, 90, 90)
    same_view(later.at_shutter(1), end.orbit((0, 0, 0), 70).resize(0.5).crop(10, 10, 90, 90))


def test_cube_faces_move_together():
    end = CAMERA.translate(1, 2, 3).roll(20)
    for name, face in CAMERA.moving(to=end).cube_faces(4).items():
        same_view(face.at_shutter(1), end.cube_faces(4)[name])


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: CAMERA.focused(0, 0.1), "distance"),
        (lambda: CAMERA.focused(np.nan, 0.1), "distance"),
        (lambda: CAMERA.focused(1), "exactly one of aperture and f_number"),
        (lambda: CAMERA.focused(1, -0.1), "aperture"),
        (lambda: CAMERA.focused(1, 0.1, blades=2), "blades"),
        (lambda: CAMERA.focused(1, f_number=2, unit="furlong"), "unit"),
        (lambda: Camera.perspective((8, 8)).focused(1, f_number=2), "physical focal length"),
        (lambda: CAMERA.exposed(shutter=0), "shutter"),
        (lambda: CAMERA.with_sensor(800), "Sensor"),
        (lambda: Sensor(bayer="RGBG"), "bayer"),
        (lambda: Sensor(bits=17), "bits"),
        (lambda: CAMERA.moving(to=CAMERA.resize(2)), "one size"),
        (lambda: CAMERA.at_shutter(1.5), "fraction"),
    ],
)
def test_bad_input_names_the_argument(ask, words):
    with pytest.raises(InputError, match=words):
        ask()
