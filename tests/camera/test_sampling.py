import math
import warnings

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pinray import Camera, InputError, LimitError, PinrayWarning
from support.lenses import OPENCV_EXAMPLES, opencv_matrix

SIZE = (120, 80)
PLAIN = Camera.perspective(SIZE, hfov=90)


def looked_at(camera, uv=None):
    """Where the camera's rays meet the plain camera's image."""
    directions = camera.rays(uv)[1]
    return directions[..., :2] / -directions[..., 2:] * (60, -60) + (60, 40)


@pytest.mark.parametrize("shape", [(), (7,), (5, 6), (1, 4), (2, 3, 4)])
@pytest.mark.filterwarnings("ignore:samples of shape")
def test_samples_keep_their_shape(shape):
    uv = np.random.default_rng(0).uniform(-50, 200, (*shape, 2))
    for camera in PLAIN.sampled(uv), Camera.from_rays(3 * PLAIN.rays(uv)[1]):
        assert (camera.shape, camera.is_image, camera.is_linear) == (shape, len(shape) == 2, False)
        assert_allclose(looked_at(camera), uv)


def test_a_sampled_image_has_its_own_pixel_coordinates():
    camera = PLAIN.sampled(PLAIN.pixel_centers()[::-2, ::4])
    assert camera.size == (30, 40)
    assert_allclose(camera.project(PLAIN.unproject([(4.5, 79.5), (6.5, 76.5)], 2)), [(1.5, 0.5), (2, 2)])
    assert np.isnan(camera.project(PLAIN.unproject((125, 40), 2))).all()


def test_point_samples_project_to_the_image_they_were_taken_from():
    uv = [(3.0, 4.0), (100.0, 70.0)]
    camera = PLAIN.sampled(uv)
    assert_allclose(camera.project(camera.unproject(None, [2, 5])), uv)


def test_the_callers_array_stays_theirs():
    uv = np.ones((3, 2))
    camera = PLAIN.sampled(uv)
    uv[:] = 9
    assert camera == PLAIN.sampled(np.ones((3, 2), int)) != PLAIN.sampled(uv)


def test_nan_and_zero_mean_no_ray():
    assert np.isnan(PLAIN.sampled([(1, 2), (math.nan, 2)]).rays()[1]).all(1).tolist() == [False, True]
    rays = Camera.from_rays([(0, 0, 0), (0, 0, 2), (1, math.inf, 0)]).rays()[1]
    assert np.isnan(rays).all(1).tolist() == [True, False, True]


def test_footprints():
    assert PLAIN.sampled([(60, 40)]).lens.footprint is None
    # A pinhole's pixel covers cos³(angle) / f² steradians.
    footprint = PLAIN.sampled([(60, 40), (120, 40)], footprint=[2, 3]).lens.footprint
    assert_allclose(footprint, [2 / 60, 3 / 60 * 0.5**0.75], rtol=1e-3)
    assert Camera.from_rays([(0, 0, 1)], footprint=180).lens.footprint == math.pi
    assert_allclose(Camera.orthographic(SIZE, 8).sampled([(1, 1)], footprint=2).lens.footprint, 0.2)


@pytest.mark.parametrize("camera", [PLAIN.sampled([(1, 2)]), Camera.from_rays([(0, 0, 1)])])
@pytest.mark.parametrize(
    ("name", "arguments"),
    [("resize", [2]), ("crop", [0, 0, 1, 1]), ("shift", [1]), ("magnified", [(0, 0), 1, 2]), ("sampled", [(0, 0)])],
)
def test_point_samples_refuse_image_operations_by_name(camera, name, arguments):
    with pytest.raises(InputError, match=f"{name} needs an image"):
        getattr(camera, name)(*arguments)


@pytest.mark.parametrize(("shape", "order"), [("circle", 2), ("rectangle", math.inf)])
@pytest.mark.parametrize(("zoom", "transition"), [(3, 10), (40, 2), (0.75, 10)])
def test_a_magnifier_zooms_inside_leaves_the_outside_and_never_folds(shape, order, zoom, transition):
    center = np.array([50, 42])
    camera = PLAIN.magnified(center, 20, zoom, transition=transition, shape=shape)
    offsets = PLAIN.pixel_centers() - center
    distance = np.linalg.norm(offsets, order, axis=-1)
    assert_allclose(looked_at(camera)[distance <= 20], center + offsets[distance <= 20] / zoom)
    outside = distance >= 20 + transition
    assert (camera.rays()[1][outside] == PLAIN.rays()[1][outside]).all()

    for direction in (1, 0), (0.6, 0.8), (-0.7, 0.7):
        uv = center + np.linspace(0, 50, 20_001)[:, None] * direction
        slope = np.diff(np.linalg.norm(looked_at(camera, uv) - center, axis=1))
        assert slope.min() > 0
        assert np.abs(np.diff(slope)).max() < 0.02 * slope.max()
        assert_allclose(camera.project(camera.unproject(uv[::50], 1)), uv[::50], atol=1e-6)


def test_a_later_magnifier_enlarges_the_earlier_ones_picture():
    camera = PLAIN.magnified((40, 40), 20, 2).magnified((50, 40), 10, 4)
    assert_allclose(looked_at(camera, (54, 40)), (45.5, 40))


def test_resampling_uses_the_cameras_mapping():
    camera = PLAIN.magnified((50, 42), (25, 15), 3, shape="rectangle")
    assert_allclose(camera.resample(PLAIN.pixel_centers()), looked_at(camera))
    labels = np.arange(120 * 80, dtype=np.int32).reshape(80, 120)
    assert camera.resample(labels)[42, 50:54].tolist() == [labels[42, 50]] * 3 + [labels[42, 51]]


def test_resampling_fills_what_the_picture_does_not_show():
    picture = np.full((80, 120, 3), 200, np.uint8)
    result = PLAIN.sampled([(1, 1), (-1, 5), (math.nan, 5)]).resample(picture, fill=7)
    assert (result.dtype, result[:, 0].tolist()) == (np.uint8, [200, 7, 7])


def test_resampling_from_another_camera_undistorts_as_opencv_does():
    K, dist = opencv_matrix(SIZE), np.array(OPENCV_EXAMPLES["barrel"])
    turn = cv2.Rodrigues(np.array([0, 0.03, 0.02]))[0]
    expected, _ = cv2.initUndistortRectifyMap(K, dist, turn, K, SIZE, cv2.CV_32FC2)
    source = Camera.from_opencv(K, SIZE, dist=dist)
    actual = Camera.from_opencv(K, SIZE, R=turn).resample(source.pixel_centers(), source)
    assert_allclose(actual, expected + 0.5, atol=1e-4)


@pytest.mark.parametrize("place", [(0, 0, 0), (3, 1, 2), (5e5, 5e6, 0)])
def test_resampling_refuses_a_source_that_stands_elsewhere(place):
    here, picture = PLAIN.look_along(place, (1, 0, 1)), PLAIN.pixel_centers()
    with pytest.raises(InputError, match=r"source stands 0\.01 from this camera"):
        here.resample(picture, here.translate(right=0.01))
    through_a_matrix = PLAIN.with_pose(camera_from_world=here.view_matrix)
    assert_allclose(here.resample(picture, through_a_matrix), picture)


@pytest.mark.parametrize(("dtype", "bands"), [(np.uint8, ()), (np.uint16, ()), (np.uint16, (1,))])
def test_one_band_of_integers_is_not_blended_unasked_in_silence(dtype, bands):
    labels = np.where(np.arange(120) < 61, 3, 40).astype(dtype)[None].repeat(80, axis=0).reshape(80, 120, *bands)
    zoomed = PLAIN.zoom(3)
    with pytest.warns(PinrayWarning, match='interpolation="nearest"'):
        blended = zoomed.resample(labels, PLAIN)
    with warnings.catch_warnings(action="error"):
        assert np.unique(zoomed.resample(labels, PLAIN, interpolation="nearest")).tolist() == [3, 40]
        assert np.array_equal(zoomed.resample(labels, PLAIN, interpolation="linear"), blended)
    assert np.unique(blended).tolist() == [3, 15, 28, 40]


@pytest.mark.parametrize("size", [(10, 8), (40, 4), (120, 20), (2, 2), (1, 8), (120, 1), (1, 1)])
def test_a_smaller_image_gets_the_mean_over_each_pixel(size):
    noise = np.random.default_rng(0).random((80, 120, 3))
    width, height = size
    means = noise.reshape(height, 80 // height, width, 120 // width, 3).mean(axis=(1, 3))
    assert_allclose(PLAIN.resize(size=size).resample(noise, PLAIN), means, atol=1e-9)


def test_stripes_finer_than_a_pixel_turn_grey_through_any_lens_and_a_seam_is_not_smeared():
    panorama = Camera.equirectangular((1024, 512))
    stripes = np.broadcast_to(np.arange(1024) % 2.0, (512, 1024))
    sides = np.broadcast_to(np.arange(1024) // 512 * 1.0, (512, 1024))
    behind = Camera.fisheye((24, 18), 90).pan(179).roll(30)
    assert_allclose(behind.resample(stripes, panorama), 0.5, atol=0.05)
    is_right = behind.rays()[1][..., 0]
    clear = np.abs(is_right) > 0.07
    assert_allclose(behind.resample(sides, panorama)[clear], is_right[clear] > 0)


def test_transparent_pixels_lend_no_colour():
    picture = np.zeros((80, 120, 4), np.uint8)
    picture[:, 62:] = (250, 120, 10, 255)
    row = PLAIN.resize(0.25).resample(picture, PLAIN)[0, 14:17]
    assert row.tolist() == [[0, 0, 0, 0], [250, 120, 10, 128], [250, 120, 10, 255]]


@pytest.mark.parametrize("shape", [(8, 100), (4, 17), (1, 17), (17, 1)])
def test_a_batch_of_keypoints_is_points_if_told_and_warned_of_if_not(shape):
    uv = np.random.default_rng(0).uniform(0, 80, (*shape, 2))
    for build, samples in (PLAIN.sampled, uv), (Camera.from_rays, PLAIN.rays(uv)[1]):
        for batch in samples, samples[:1, :2].repeat(3, axis=0) if shape[1] > 1 else samples:
            with pytest.warns(PinrayWarning, match="points=True"):
                assert build(batch).is_image
        with warnings.catch_warnings(action="error"):
            image, points = build(samples, points=False), build(samples, 1, points=True)
        assert image.is_image and not points.is_image and points.shape == shape
        assert_allclose(looked_at(points), uv)
    assert_allclose(PLAIN.sampled(uv, points=True).project((0, 0, -1)), (60, 40))


@pytest.mark.filterwarnings("error")
def test_grids_are_images_even_when_jittered_cut_or_holed():
    grid, random = PLAIN.pixel_centers(), np.random.default_rng(0)
    holed = np.where(random.random((80, 120, 1)) < 0.3, np.nan, grid)
    for uv in grid + random.uniform(-0.5, 0.5, grid.shape), np.roll(grid, 7, axis=1), holed, grid[:1], grid.round(-1):
        assert PLAIN.sampled(uv).is_image
    # A measured map is noisy, or coarser than its own pixels. A single line may cross a seam.
    for uv in random.normal(grid, 0.7), grid // 2, np.roll(grid[:1], 7, axis=1):
        assert PLAIN.sampled(uv).is_image


def test_a_flattened_grid_is_warned_of_as_a_batch_of_one():
    with pytest.warns(PinrayWarning, match="points=True"):
        PLAIN.sampled(PLAIN.pixel_centers()[::8, ::12].reshape(1, -1, 2))


def test_a_single_column_across_a_seam_keeps_its_own_width():
    panorama = Camera.equirectangular((256, 128))
    behind = np.broadcast_to(np.abs(np.arange(256) - 127.5) > 120, (128, 256)).astype(float)
    assert_allclose(Camera.perspective((1, 4), hfov=10).pan(180).resample(behind, panorama), 1)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: PLAIN.sampled(np.zeros((4, 2)), points=False), r"uv must have shape \(H, W, 2\)"),
        (lambda: PLAIN.sampled(np.zeros((4, 3))), "uv must have shape"),
        (lambda: PLAIN.sampled(np.zeros((0, 2))), "at least one sample"),
        (lambda: PLAIN.sampled(np.zeros((4, 2)), footprint=[1, 2]), "footprint"),
        (lambda: PLAIN.sampled(np.zeros((4, 4, 2)), footprint=1), "point samples"),
        (lambda: PLAIN.magnified((0, 0), 0, 2), "radius"),
        (lambda: PLAIN.magnified((0, 0), 10, 0.5, transition=10), "transition must be more than 10"),
        (lambda: PLAIN.magnified((0, 0), 10, 2, shape="star"), "shape"),
        (lambda: PLAIN.resample(np.zeros((3, 3))), r"picture must have shape \(80, 120\)"),
        (lambda: PLAIN.resample(np.zeros((80, 120, 3), np.uint8), fill=-1), "fill"),
        (lambda: Camera.from_rays([(0, 0, 1)]).project((0, 0, 1)), "project needs an image"),
    ],
)
def test_bad_input_names_the_argument(ask, words):
    with pytest.raises(InputError, match=words):
        ask()


def test_there_is_a_limit_to_magnifiers():
    camera = PLAIN
    for _ in range(64):
        camera = camera.magnified((0, 0), 10, 2)
    with pytest.raises(LimitError, match="magnifiers"):
        camera.magnified((0, 0), 10, 2)
