import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pinray import Camera, InputError
from support.lenses import example_cameras

SIZE = (48, 32)
IMAGES = {name: camera for name, camera in example_cameras(SIZE).items() if camera.is_image}
BOX = SimpleNamespace(bounds=np.array([(5e5, 5e6, 0), (5e5 + 3, 5e6 + 1, 2)]))


def same_rays(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", IMAGES)
def test_a_crop_is_that_window_of_the_whole(name):
    whole = np.array(IMAGES[name].rays())
    same_rays(IMAGES[name].crop(5, 7, 40, 32).rays(), whole[:, 7:32, 5:40])
    same_rays(np.array(IMAGES[name].crop(-3, -2, 50, 40).rays())[:, 2:34, 3:51], whole)


@pytest.mark.parametrize("name", IMAGES)
def test_resize_keeps_the_view(name):
    resized = IMAGES[name].resize(size=(31, 50))
    same_rays(resized.rays(), IMAGES[name].rays(resized.pixel_centers() * (48 / 31, 32 / 50)))


@pytest.mark.parametrize("name", IMAGES)
def test_a_crop_with_a_size_has_the_edges_of_a_fractional_box(name):
    crop = IMAGES[name].crop(5.25, 7.6, 30.1, 20.9, size=(16, 20))
    assert crop.size == (16, 20)
    same_rays(crop.rays(), IMAGES[name].rays((5.25, 7.6) + crop.pixel_centers() * (24.85 / 16, 13.3 / 20)))


def test_a_fractional_box_needs_a_size_and_an_area():
    with pytest.raises(InputError, match="or give size"):
        IMAGES["perspective"].crop(0, 0, 1.5, 2)
    with pytest.raises(InputError, match="v1 - v0 must be positive"):
        IMAGES["perspective"].crop(0, 2, 1.5, 2, size=(4, 4))


def test_sizes_round_to_nearest():
    assert Camera.perspective((641, 483)).resize(0.5).size == (321, 242)
    assert Camera.perspective((100, 10)).resize(0.01).size == (1, 1)


@pytest.mark.parametrize("name", ["shifted", "skewed", "oblique", "tilted", "EQUIRECTANGULAR", "ray image"])
def test_zoom_scales_about_the_principal_point(name):
    camera = IMAGES[name]
    zoomed, middle = camera.zoom(1.5), np.array(camera.principal_point)
    same_rays(zoomed.rays(), camera.rays(middle + (camera.pixel_centers() - middle) / 1.5))


@pytest.mark.parametrize("name", [name for name in IMAGES if name not in ("offset grid", "pixel map")])
def test_fit_frames_wholly_and_tightly_without_turning(name):
    camera = IMAGES[name].look_at((1, 2, 3), (0, 0, 0))
    fitted = camera.fit(BOX)
    assert (fitted.view_matrix[:3, :3] == camera.view_matrix[:3, :3]).all()
    steps = np.moveaxis(np.mgrid[0:1:6j, 0:1:6j, 0:1:6j], 0, -1).reshape(-1, 3)
    uv = fitted.project(BOX.bounds[0] + steps * np.ptp(BOX.bounds, axis=0)) / SIZE
    assert uv.min() > 0.025
    assert uv.max() < 0.975
    # The widest lenses cannot be filled from outside the box.
    assert np.ptp(uv, axis=0).max() > (0.85 if camera.hfov < 130 else 0.4)


def test_fit_follows_a_pixel_map():
    plain = Camera.perspective(SIZE)
    corners = list(itertools.product(*BOX.bounds.T))
    uv = plain.sampled(plain.pixel_centers()[:, ::-1] / 3).fit(BOX).project(corners) / SIZE
    assert np.ptp(uv, axis=0).max() > 0.85
    assert np.abs(uv - 0.5).max() < 0.5


def test_fit_to_points_touches_the_margin_and_centres_them():
    points = np.random.default_rng(0).normal(size=(1000, 3)) * (5, 1, 2)
    for name in "shifted", "skewed", "mirrored", "oblique":
        uv = IMAGES[name].fit(points, margin=0.1).project(points) / SIZE
        assert_allclose([uv[:, 0].min(), uv[:, 0].max(), uv[:, 1].min() + uv[:, 1].max()], [0.1, 0.9, 1], atol=1e-9)


@pytest.mark.parametrize("name", ["perspective", "orthographic", "barrel"])
@pytest.mark.parametrize("points", [[(1, 2, 3)], [(0, 0, 0), (0, 0, 1)], [(0, 0, 0), (1e-7, 0, 0)]])
def test_fit_takes_subjects_with_no_volume(name, points):
    assert np.abs(IMAGES[name].fit(points).project(points) / SIZE - 0.5).max() < 0.5


def test_fit_removes_only_limits_that_would_cut_the_subject():
    fitted = Camera.perspective(SIZE, near=0.1, far=2).fit(BOX)
    assert (fitted.near, fitted.far) == (0.1, None)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda camera: camera.zoom(0), "factor"),
        (lambda camera: camera.resize((64, 48)), r"resize\(size="),
        (lambda camera: camera.resize(), "exactly one"),
        (lambda camera: camera.crop(10, 0, 10, 5), "u1 - u0"),
        (lambda camera: camera.crop(0, 0, 10, 5.5), "v1 - v0"),
        (lambda camera: camera.fit(np.zeros((0, 3))), "points"),
        (lambda camera: camera.fit(BOX, margin=0.5), "margin"),
    ],
)
def test_bad_input_names_the_argument(change, words):
    with pytest.raises(InputError, match=words):
        change(Camera.perspective(SIZE))
