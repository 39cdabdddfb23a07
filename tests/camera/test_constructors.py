import math

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyglm import glm

from pinray import Camera, InputError, LimitError
from support.lenses import linear_cameras

SIZE = (640, 480)


def same(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-9)


def from_glm(matrix):
    return np.array(matrix.to_list()).T


def test_a_right_angle_gives_the_matrix_worked_out_by_hand():
    matrix = Camera.perspective((200, 100), hfov=90).projection_matrix(1, 3)
    same(matrix, [[1, 0, 0, 0], [0, 2, 0, 0], [0, 0, -2, -3], [0, 0, -1, 0]])


def test_an_infinite_far_plane():
    matrix = Camera.perspective((200, 100), hfov=90).projection_matrix(0.25, math.inf)
    same(matrix, [[1, 0, 0, 0], [0, 2, 0, 0], [0, 0, -1, -0.5], [0, 0, -1, 0]])


def test_perspective_matches_glm():
    expected = from_glm(glm.perspective(math.radians(50), 4 / 3, 0.1, 100))
    assert_allclose(Camera.perspective(SIZE, vfov=50, near=0.1, far=100).projection_matrix(), expected, rtol=1e-6)


@pytest.mark.parametrize(("parallel", "oracle"), [(False, glm.frustum), (True, glm.ortho)])
def test_a_frustum_gives_the_textbook_matrix_and_reads_back(parallel, oracle):
    planes = (-1, 3, -0.5, 1.25, 2, 50)
    camera = Camera.from_frustum(*planes, SIZE, parallel=parallel)
    assert_allclose(camera.projection_matrix(), from_glm(oracle(*planes)), rtol=1e-6)
    same(camera.frustum(), planes)
    spread = 1 if parallel else 25
    same(camera.frustum_corners()[0], [(-1, 1.25, -2), (3, 1.25, -2), (3, -0.5, -2), (-1, -0.5, -2)])
    same(camera.frustum_corners()[1, 2], (3 * spread, -0.5 * spread, -50))


@pytest.mark.parametrize("name", linear_cameras(SIZE))
def test_the_matrices_agree_with_rays_and_unproject(name):
    random = np.random.default_rng(1)
    camera = linear_cameras(SIZE)[name].look_at((1, 2, 3), (-2, 0, 1)).roll(20)
    uv, depth = random.random((50, 2)) * SIZE, random.uniform(0.5, 9, 50)
    points = camera.unproject(uv, depth)
    clip = np.c_[points, np.ones(50)] @ (camera.projection_matrix(0.5, 9) @ camera.view_matrix).T
    ndc = clip[:, :3] / clip[:, 3:]
    same((ndc[:, :2] * (1, -1) + 1) / 2 * SIZE, uv)
    assert (np.abs(ndc[:, 2]) <= 1).all()
    same(camera.project(points), uv)
    same((points - camera.center) @ camera.view_direction, depth)
    origins, directions = camera.rays(uv)
    same(np.cross(points - origins, directions), 0)


def test_a_field_of_view_gives_the_stated_planar_pinhole():
    same(Camera.perspective(SIZE, hfov=60).abc(), [(1, 0, 0), (0, -1, 0), (-320, 240, -320 * math.sqrt(3))])


@pytest.mark.parametrize("seed", range(8))
def test_any_planar_pinhole_projects_by_its_definition_and_reads_back(seed):
    random = np.random.default_rng(seed)
    a, b, c, center = random.normal(size=(4, 3)) * [[0.01], [0.02], [5], [3]]
    camera = Camera.from_abc(a, b, c, center, SIZE)
    same(camera.abc(), (a, b, c))
    uv, w = random.random((20, 2)) * SIZE, random.uniform(0.1, 4, (20, 1))
    steps = (uv[:, :1] * a + uv[:, 1:] * b + c) * w
    assert_allclose(camera.project(center + steps), uv, atol=1e-8)
    assert np.isnan(camera.project(center - steps)).all()
    same(np.linalg.det(camera.view_matrix), 1)


def test_a_mirrored_basis_mirrors_the_image():
    plain = Camera.from_abc((1, 0, 0), (0, -1, 0), (-320, 240, -500), (0, 0, 0), SIZE)
    mirrored = Camera.from_abc((-1, 0, 0), (0, -1, 0), (320, 240, -500), (0, 0, 0), SIZE)
    same(mirrored.rays()[1], plain.rays()[1][:, ::-1])
    same(mirrored.up, (0, 1, 0))


def test_both_fields_of_view_make_oblong_pixels():
    camera = Camera.perspective(SIZE, hfov=90, vfov=90)
    same([camera.hfov, camera.vfov, *camera.focal_length_px], [90, 90, 320, 240])


def test_fields_of_view_are_right_off_centre():
    camera = Camera.from_frustum(0, 1, 1, math.sqrt(3), 1, None, SIZE)
    same([camera.hfov, camera.vfov], [45, 15])


@pytest.mark.parametrize(("fit", "covered"), [("fill", (32, 24)), ("fit", (36, 27)), ("stretch", (36, 24))])
def test_a_sensor_of_another_aspect(fit, covered):
    camera = Camera.perspective(SIZE, focal_length_mm=50, sensor_mm="full-frame", sensor_fit=fit)
    same(camera.sensor_mm, covered)
    same([camera.hfov, camera.vfov], np.degrees(2 * np.arctan(np.divide(covered, 100))))


def test_any_two_of_focal_length_sensor_and_angle_give_the_third():
    same(Camera.perspective((600, 400), focal_length_mm=18, sensor_mm=(36, 24)).hfov, 90)
    same(Camera.perspective((600, 400), hfov=90, sensor_mm="35mm").focal_length_mm, 18)
    same(Camera.perspective((600, 400), vfov=90, sensor_mm="35mm").focal_length_mm, 12)
    same(Camera.perspective((600, 400), hfov=90, focal_length_mm=18).sensor_mm, (36, 24))
    assert Camera.perspective(SIZE, hfov=90).sensor_mm is None


def test_the_sensor_follows_zoom_resize_and_crop():
    camera = Camera.perspective((600, 400), focal_length_mm=50).zoom(2).resize(0.5).crop(0, 0, 150, 200)
    same([camera.focal_length_mm, *camera.sensor_mm], [100, 18, 24])


def test_a_viewport():
    camera = Camera.from_viewport((4, 2), 5, SIZE)
    same(camera.project([2, -1, -5]), SIZE)
    same(camera.viewport(5), (4, 2))


def test_lens_shift_keeps_verticals_parallel():
    camera = Camera.perspective(SIZE, hfov=90, shift=(0.1, 0.5))
    foot, top = camera.project([(2, 0, -10), (2, 15, -10)])
    same([foot, top], [(320, 480), (320, 0)])
    same(camera.lens_shift, (0.1, 0.5))
    same(Camera.perspective(SIZE, hfov=90).shift(0.1, 0.5).principal_point, camera.principal_point)


@pytest.mark.parametrize(
    ("view", "up", "direction", "top"),
    [
        ("front", (0, 1, 0), (0, 0, -1), (0, 1, 0)),
        ("back", (0, 1, 0), (0, 0, 1), (0, 1, 0)),
        ("right", (0, 1, 0), (-1, 0, 0), (0, 1, 0)),
        ("left", (0, 1, 0), (1, 0, 0), (0, 1, 0)),
        ("top", (0, 1, 0), (0, -1, 0), (0, 0, -1)),
        ("bottom", (0, 1, 0), (0, 1, 0), (0, 0, 1)),
        ("front", (0, 0, 1), (0, 1, 0), (0, 0, 1)),
        ("top", (0, 0, 1), (0, 0, -1), (0, 1, 0)),
    ],
)
def test_axis_views(view, up, direction, top):
    camera = Camera.orthographic(SIZE, view=view, up=up)
    assert (tuple(camera.view_direction), tuple(camera.up)) == (direction, top)


def axis_scales(camera):
    camera = camera.translate(forward=-5)
    return np.linalg.norm(camera.project(np.eye(3)) - camera.project([0, 0, 0]), axis=1) / camera.focal_length_px[0]


def test_axonometric_and_oblique_scales():
    same(axis_scales(Camera.orthographic(SIZE, view="isometric")), [math.sqrt(2 / 3)] * 3)
    same(axis_scales(Camera.orthographic(SIZE, view="dimetric")), np.sqrt([8 / 9, 8 / 9, 2 / 9]))
    assert np.diff(np.sort(axis_scales(Camera.orthographic(SIZE, view="trimetric")))).min() > 0.05
    same(axis_scales(Camera.cavalier(SIZE)), [1, 1, 1])
    same(axis_scales(Camera.cabinet(SIZE)), [1, 1, 0.5])


def test_oblique_depth_recedes_at_its_angle():
    camera = Camera.oblique(SIZE, 4.8, angle=30, depth_scale=0.8)
    same(camera.project([0, 0, -1]), (320 + 40 * math.sqrt(3), 240 - 40))
    same(camera.obliqueness(), (30, 0.8))


def test_parallel_rays_start_on_the_image_plane():
    camera = Camera.orthographic((4, 2), width=8)
    origins, directions = camera.rays()
    same(origins[0], [(-3, 1, 0), (-1, 1, 0), (1, 1, 0), (3, 1, 0)])
    assert (directions == (0, 0, -1)).all()
    assert np.isnan(camera.project([0, 0, 1e-6])).all()


def test_opencv_skew_and_a_principal_point_outside_the_image():
    K = np.array([[500, 7, -200], [0, 450, 900], [0, 0, 1]])
    rodrigues, t = np.array([0.3, -2, 0.5]), np.array([0.1, 0.2, 6])
    R = cv2.Rodrigues(rodrigues)[0]
    points = np.random.default_rng(0).normal(size=(30, 3))
    image = (points @ R.T + t) @ K.T
    for rotation in R, rodrigues, rodrigues[:, None]:
        camera = Camera.from_opencv(K, SIZE, R=rotation, t=t[:, None], dist=np.zeros((1, 5)))
        assert camera.is_linear
        same(camera.project(points), image[:, :2] / image[:, 2:] + 0.5)
        for actual, expected in zip(camera.to_opencv(), (K, R, t, np.zeros(5), False), strict=True):
            same(actual, expected)


def test_clipped_changes_only_what_it_is_given():
    camera = Camera.perspective(SIZE).clipped(near=1).clipped(far=5)
    assert (camera.near, camera.far) == (1, 5)
    assert camera.clipped(near=None, far=math.inf) == Camera.perspective(SIZE)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Camera.perspective((0, 480)), "size"),
        (lambda: Camera.perspective((64.5, 48)), "size"),
        (lambda: Camera.perspective(640), "size"),
        (lambda: Camera.perspective(SIZE, hfov=0), "hfov"),
        (lambda: Camera.perspective(SIZE, vfov=180), "vfov"),
        (lambda: Camera.perspective(SIZE, hfov=math.nan), "hfov"),
        (lambda: Camera.perspective(SIZE, near=2, far=2), "near must be less than far"),
        (lambda: Camera.perspective(SIZE, far=math.nan), "far"),
        (lambda: Camera.perspective(SIZE, sensor_mm="8x10"), "sensor_mm must be one of"),
        (lambda: Camera.perspective(SIZE, hfov=60, focal_length_mm=50, sensor_mm="35mm"), "give two"),
        (lambda: Camera.perspective(SIZE).projection_matrix(0, 1), "near"),
        (lambda: Camera.perspective(SIZE).project([1, 2]), "points"),
        (lambda: Camera.perspective(SIZE).unproject([(1, 2)] * 3, [1, 2]), "depth"),
        (lambda: Camera.orthographic(SIZE, height=-1), "height"),
        (lambda: Camera.orthographic(SIZE).abc(), "parallel"),
        (lambda: Camera.cabinet(SIZE).frustum(1, 2), "oblique"),
        (lambda: Camera.from_frustum(1, 1, 0, 1, 1, 2, SIZE), "left"),
        (lambda: Camera.from_abc((1, 0, 0), (-2, 0, 0), (0, 0, 1), (0, 0, 0), SIZE), "a and b"),
        (lambda: Camera.from_abc((1, 0, 0), (0, 1, 0), (3, 4, 0), (0, 0, 0), SIZE), "c must not"),
        (lambda: Camera.from_opencv([[5, 0, 0], [0, 5, 0], [3, 2, 1]], SIZE), "K must"),
        (lambda: Camera.from_opencv(np.diag([0, 1, 1]), SIZE), "K must"),
        (lambda: Camera.from_opencv(np.eye(3), SIZE, R=2 * np.eye(3)), "R must be rigid"),
        (lambda: Camera.from_opencv(np.eye(3), SIZE, dist=[0.1] * 6), "dist"),
        (lambda: Camera(SIZE), "constructors"),
    ],
)
def test_bad_input_names_the_argument(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_too_many_pixels_are_refused_at_once():
    with pytest.raises(LimitError):
        Camera.equirectangular((10**6, 10**6))
    with pytest.raises(LimitError):
        Camera.perspective(SIZE).resize(1e5)
    with pytest.raises(LimitError):
        Camera.perspective(SIZE).sampled(np.broadcast_to(np.float32(0), (10**5, 10**5, 2)))
