import math

import cv2
import numpy as np
import pycolmap
import pytest
from numpy.testing import assert_allclose

from pinray import Camera, InputError, load_cameras
from pinray.camera import colmap
from pinray.camera.lenses.unified import DoubleSphere, Unified
from support.lenses import OPENCV_EXAMPLES, colmap_params, example_cameras, lens_cameras, opencv_matrix, with_model

SIZE = (1920, 1080)
SMALL = (48, 32)
LENSES = lens_cameras(SIZE)
TO_OPENCV = (1, -1, -1)


def positions(count=500):
    return np.r_[np.random.default_rng(0).random((count, 2)) * SIZE, [(0.5, 0.5), (1919.5, 1079.5)]]


@pytest.mark.parametrize("name", [name for name, camera in example_cameras(SMALL).items() if camera.is_image])
def test_every_lens_round_trips(name):
    camera = (LENSES.get(name) or example_cameras(SMALL)[name]).look_at((1, 2, 3), (0, 0, 0))
    uv = positions() / SIZE * camera.size
    origins, directions = camera.rays(uv)
    has_ray = np.isfinite(directions[:, 0])
    assert has_ray.mean() > 0.85 if name in ("folding", "pixel map") else has_ray.all()
    assert_allclose(np.linalg.norm(directions[has_ray], axis=1), 1, rtol=1e-14)
    found = camera.project(origins + 2 * directions)
    if name == "offset grid":  # Strong jitter overlaps between pixel centres, so one ray may have two positions.
        assert_allclose(camera.rays(found)[1], directions, rtol=0, atol=1e-6 / 48)
        uv, found, has_ray = camera.pixel_centers(), camera.project(sum(camera.rays())), ...
    assert_allclose(found[has_ray], uv[has_ray], rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", LENSES)
def test_no_point_has_a_ghost(name):
    directions = np.random.default_rng(0).normal(size=(4000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    uv = LENSES[name].project(directions)
    seen = (np.abs(uv - np.divide(SIZE, 2)) < SIZE).all(1)
    assert seen.sum() > 200
    assert_allclose(LENSES[name].rays(uv[seen])[1], directions[seen], atol=1e-8)


@pytest.mark.parametrize("name", example_cameras(SMALL))
def test_the_renderers_samples_are_the_cameras_rays(name):
    camera = example_cameras(SMALL)[name]
    origins, directions = camera.rays()
    assert directions.shape == (*camera.shape, 3)
    assert_allclose(camera.lens.sample_directions(), directions, atol=1e-4 / 48)
    assert_allclose(camera.lens.sample_origins(), origins, atol=1e-12)
    if name != "ray points":
        assert_allclose(camera.rays(camera.pixel_centers())[1], directions, atol=1e-12)


def test_the_models_are_colmaps_in_its_order():
    assert [int(getattr(pycolmap.CameraModelId, name)) for name in colmap.MODELS] == list(range(18))


@pytest.mark.parametrize("model", colmap.MODELS)
def test_colmap_models_match_pycolmap_and_read_back(model):
    params = colmap_params(model, SIZE)
    camera = Camera.from_colmap(model, params, SIZE)
    directions = camera.rays(positions())[1] * TO_OPENCV
    judged = (directions[:, 2] > 0) | (model == "EQUIRECTANGULAR")  # COLMAP's fisheyes stop at 180°.
    assert judged.mean() > 0.9
    for name, values in (model, params), camera.to_colmap():
        oracle = pycolmap.Camera(model=name, width=SIZE[0], height=SIZE[1], params=values)
        assert_allclose(oracle.img_from_cam(directions[judged]), positions()[judged], rtol=0, atol=1e-6)
    assert Camera.from_colmap(*camera.to_colmap(), SIZE) == camera


@pytest.mark.parametrize("name", OPENCV_EXAMPLES)
def test_distortion_matches_opencv_and_reads_back(name):
    K, dist = opencv_matrix(SIZE), np.array(OPENCV_EXAMPLES[name], float)
    rodrigues, t = np.array([0.2, -0.4, 1.0]), np.array([0.1, -0.2, 4])
    camera = Camera.from_opencv(K, SIZE, R=rodrigues, t=t, dist=dist)
    points = camera.unproject(positions(), 3.0)
    assert_allclose(cv2.projectPoints(points, rodrigues, t, K, dist)[0][:, 0] + 0.5, positions(), rtol=0, atol=1e-6)
    assert camera.to_opencv().dist.tolist() == [*dist, 0][: max(len(dist), 5)]


def test_the_fisheye_matches_opencv_and_goes_past_180_degrees():
    K, dist = opencv_matrix(SIZE, 0.25), np.array([-0.013, 1e-3, 2e-4, -1e-5])
    camera = Camera.from_opencv(K, SIZE, dist=dist, fisheye=True)
    points = np.random.default_rng(0).normal(size=(1, 200, 3))
    points[..., 2] = np.abs(points[..., 2])
    expected = cv2.fisheye.projectPoints(points, np.zeros(3), np.zeros(3), K, dist)[0]
    assert_allclose(camera.project(points), expected + 0.5, rtol=0, atol=1e-9)
    angle = math.radians(110)
    radius = angle + dist @ angle ** np.array([3, 5, 7, 9])
    assert_allclose(camera.project([math.sin(angle), 0, math.cos(angle)]), K[:2, 2] + (K[0, 0] * radius + 0.5, 0.5))
    assert camera.to_opencv().fisheye


def test_nerfstudios_fourth_term_multiplies_r_to_the_eighth():
    K, dist = [[100, 0, 50], [0, 100, 40], [0, 0, 1]], [0.1, 0.2, 0.3, 0.4, 0, 0]
    camera = Camera.from_nerfstudio(K, SIZE, dist)
    assert_allclose(camera.project([0.5, 0, -1]), (50 + 50 * (1 + 0.1 / 4 + 0.2 / 16 + 0.3 / 64 + 0.4 / 256), 40))
    assert [part.tolist() for part in camera.to_nerfstudio()] == [K, dist]


def published_unified(model, x, y, z):
    """Mei and Rives, with OpenCV for the distortion; and Usenko, Demmel and Cremers."""
    shifted = z + model.xi * np.sqrt(x * x + y * y + z * z)
    if isinstance(model, DoubleSphere):
        divisor = model.alpha * np.sqrt(x * x + y * y + shifted**2) + (1 - model.alpha) * shifted
        return np.c_[x / divisor, y / divisor]
    terms = np.array([model.k1, model.k2, model.p1, model.p2])
    return cv2.projectPoints(np.c_[x, y, shifted], np.zeros(3), np.zeros(3), np.eye(3), terms)[0][:, 0]


@pytest.mark.parametrize("name", ["unified", "unified outside", "double sphere"])
def test_the_unified_models_match_their_papers_past_180_degrees(name):
    lens = LENSES[name].lens
    directions = LENSES[name].rays(positions())[1] * TO_OPENCV
    assert directions[:, 2].min() < 0
    found = published_unified(lens.model, *(3 * directions).T) * (lens.fx, lens.fy) + (lens.cx, lens.cy)
    assert_allclose(found, positions(), rtol=0, atol=1e-6)


@pytest.mark.parametrize("model", [Unified(0.7), Unified(1.0), Unified(3.2), DoubleSphere(0, 0.6)], ids=repr)
def test_the_plain_unified_models_are_colmaps_eucm(model):
    alpha, scale = (model.alpha, 1) if isinstance(model, DoubleSphere) else (model.xi / (1 + model.xi), 1 + model.xi)
    oracle = pycolmap.Camera(model="EUCM", width=9, height=9, params=[400 / scale, 400 / scale, 4.5, 4.5, alpha, 1])
    points = np.random.default_rng(0).uniform((-3, -3, 0.1), 3, (200, 3))
    camera = with_model([[400, 0, 4], [0, 400, 4], [0, 0, 1]], (9, 9), model).with_pose(np.eye(4))
    assert_allclose(camera.project(points * TO_OPENCV), oracle.img_from_cam(points), rtol=0, atol=1e-9)


def test_from_outside_its_sphere_a_unified_lens_sees_up_to_the_outline():
    # With xi = 2 the outline is 120° off the axis, at a radius of 1/√3.
    camera = with_model([[300, 0, -0.5], [0, 300, -0.5], [0, 0, 1]], SIZE, Unified(2.0)).with_pose(np.eye(4))
    inside, outside = (camera.project([math.sin(a), 0, -math.cos(a)]) for a in np.radians([119.9, 120.1]))
    assert_allclose(inside, (300 / math.sqrt(3), 0), atol=1e-2)
    assert np.isnan(outside).all() and np.isnan(camera.rays([174, 0])[1]).all()


def test_a_fold_ends_the_valid_region():
    # r − r³/3 turns back at r = 1, where it is 2/3.
    camera = Camera.from_colmap("SIMPLE_RADIAL", [300, 0, 0, -1 / 3], SIZE)
    assert np.isfinite(camera.project([(0.999, 0, -1), (0, 0.999, -1)])).all()
    assert np.isnan(camera.project([(1.001, 0, -1), (0, 1.7, -1), (3, 0, -1), (0.1, 0, 1)])).all()
    assert np.isfinite(camera.rays([199.999, 0])[1]).all()
    assert np.isnan(camera.rays([(200.001, 0), (0, 900)])[1]).all()
    assert camera.hfov == pytest.approx(45, abs=0.01)


@pytest.mark.filterwarnings("ignore:K looks normalised")
def test_a_pole_of_the_rational_model_ends_it_too():
    camera = Camera.from_opencv(np.eye(3), SIZE, dist=[0, 0, 0, 0, 0, -1, 0, 0])
    assert_allclose(camera.rays([0.5 + 0.9 / 0.19, 0.5])[1], np.array([0.9, 0, 1]) / math.hypot(0.9, 1))
    assert np.isnan(camera.project([1.1, 0, 1])).all()


@pytest.mark.parametrize("seed", range(10))
def test_rays_are_found_right_up_to_the_fold(seed):
    random = np.random.default_rng(seed)
    dist = random.normal(size=12) * [0.1, 0.01, 0.01, 0.01, 0, 0.1, 0, 0, 0.01, 0.003, 0.01, 0.003]
    dist[4] = -0.05
    camera = Camera.from_opencv(opencv_matrix(SIZE), SIZE, dist=dist)
    radius, azimuth = np.meshgrid(np.linspace(0, 2, 400), np.arange(12) * 0.53)
    points = np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), np.ones_like(radius)], axis=-1)
    uv = camera.project(points)
    seen = np.isfinite(uv[..., 0])
    assert 0.3 < seen.mean() < 0.9
    assert_allclose(camera.unproject(uv[seen], 1), points[seen], atol=1e-7)


@pytest.mark.parametrize(
    ("file", "folds"),
    [
        ("ros_rational_14/camera1_info.yaml", False),
        ("ros_rational_14/camera5_info.yaml", True),
        ("ros_equidistant_grandtour/cam1.yaml", False),
        ("ros_equidistant_json_isaac/camera_info.json", True),
        ("opencv_xml_webcam/out_camera_data.xml", False),
    ],
)
def test_real_calibrations_lose_only_what_lies_past_their_fold(corpus, file, folds):
    camera = next(iter(load_cameras(corpus / "cameras" / file).values()))
    K, _, _, dist, fisheye = camera.to_opencv()
    # OpenCV's own image radius, on the way out from the axis along the diagonal.
    tangents = np.tan(np.linspace(0, 1.5, 3000)) / math.sqrt(2)
    points = np.stack([tangents, tangents, np.ones(3000)], axis=-1)[None]
    uv = (cv2.fisheye if fisheye else cv2).projectPoints(points, np.zeros(3), np.zeros(3), K, dist)[0].reshape(-1, 2)
    rising = np.logical_and.accumulate(np.diff(np.linalg.norm(uv - K[:2, 2], axis=1)) > 0)
    farthest = uv[rising.sum()] - K[:2, 2]
    assert np.isfinite(camera.rays(camera.principal_point + 0.999 * farthest)[1]).all()
    assert np.isnan(camera.resize(0.05).rays()[1]).any() == folds


def test_equirectangular_looks_forward_and_covers_the_sphere():
    camera = Camera.equirectangular((360, 180))
    uv = [(180, 90), (270, 90), (0, 90), (360, 90), (77, 0), (300, 180)]
    assert_allclose(
        camera.rays(uv)[1], [(0, 0, -1), (1, 0, 0), (0, 0, 1), (0, 0, 1), (0, 1, 0), (0, -1, 0)], atol=1e-15
    )
    assert np.isfinite(camera.project([(0, 1, 0), (0, 0, 1)])).all()
    assert (camera.hfov, camera.vfov) == pytest.approx((360, 180))
    assert Camera.fisheye(SIZE, hfov=220).hfov == pytest.approx(220)


def test_near_and_far_are_distances_for_a_curved_lens():
    corners = Camera.fisheye(SMALL).clipped(1, 3).frustum_corners()
    assert_allclose(np.linalg.norm(corners, axis=-1), [[1] * 4, [3] * 4])


def test_the_cube_faces_share_out_the_sphere():
    camera = Camera.equirectangular(SMALL).look_at((1, 2, 3), (0, 0, 0))
    faces = camera.cube_faces(8)
    points = camera.center + np.random.default_rng(0).normal(size=(500, 3))
    assert (sum((np.abs(face.project(points) - 4) < 4).all(1) for face in faces.values()) == 1).all()
    assert_allclose([faces["right"].view_direction, faces["up"].view_direction], [camera.right, camera.up], atol=1e-15)


@pytest.mark.parametrize(
    "name", ["perspective", "oblique", "tilted", "EUCM", "EQUIRECTANGULAR", "magnified", "ray image"]
)
def test_nan_and_infinity_are_quietly_no_answer(name):
    camera = example_cameras(SMALL)[name]
    assert np.isnan(camera.project([(math.nan, 0, -1), (0, math.nan, -1), (0, 0, math.nan), (math.inf, 0, -1)])).all()
    assert np.isnan(camera.rays([(math.nan, 1), (1, math.nan), (math.inf, 1)])[1]).all()
    assert camera.project(np.zeros((0, 3))).shape == (0, 2)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: LENSES["barrel"].projection_matrix(1, 2), "bends straight lines"),
        (lambda: Camera.perspective(SIZE).magnified((5, 5), 3, 2).projection_matrix(1, 2), "magnified"),
        (lambda: LENSES["tilted"].to_colmap(), "tau_x"),
        (lambda: LENSES["nerfstudio"].to_opencv(), "k8"),
        (lambda: LENSES["rational"].to_nerfstudio(), "k4, k5, k6"),
        (lambda: LENSES["THIN_PRISM_FISHEYE"].to_opencv(), "sx1"),
        (lambda: LENSES["EUCM"].to_opencv(), "eucm"),
        (lambda: LENSES["EQUIRECTANGULAR"].zoom(2).to_colmap(), "zoomed panorama"),
        (lambda: Camera.orthographic(SIZE).to_colmap(), "parallel"),
        (lambda: Camera.from_colmap("PINHOLE", [1, 2, 3], SIZE), "4 numbers"),
        (lambda: Camera.from_colmap("SIMPLE_PINHOLE", [0, 2, 3], SIZE), "focal length"),
        (lambda: Camera.from_colmap("EUCM", [1, 1, 0, 0, 1.5, 1], SIZE), "alpha"),
        (lambda: Camera.from_colmap("PANINI", [], SIZE), "model must be one of"),
    ],
)
def test_what_a_lens_cannot_do_says_why(ask, words):
    with pytest.raises(InputError, match=words):
        ask()
