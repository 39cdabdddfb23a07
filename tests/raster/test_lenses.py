"""Any lens, against Embree on the camera's own rays."""

import numpy as np
import pytest

import pinray
from pinray.raster.sampling import layout
from support import shapes
from support.lenses import lens_cameras, sampled_cameras
from support.oracle import GEOMETRY, assert_exact, cast

SIZE = (160, 120)
CAMERAS = lens_cameras(SIZE) | sampled_cameras(SIZE)
each_camera = pytest.mark.parametrize("camera", CAMERAS.values(), ids=CAMERAS)


def has_ray(camera):
    return np.isfinite(camera.rays()[1]).all(axis=-1)


@pytest.fixture(scope="module")
def dense_room():
    """The ball's triangles are smaller than a pixel, and the room's pass behind the camera."""
    return pinray.Scene([shapes.bumpy_sphere(5), shapes.box((9, 5, 8))])


@pytest.mark.filterwarnings("ignore:this parallel camera starts inside")  # as it must, in a room
@each_camera
def test_ids_equal_the_ray_casters_and_every_ray_hits(renderer, dense_room, camera):
    posed = camera.look_at((2.9, 1, 1.3), (0, 0, 0))
    frame = renderer.render(dense_room, posed, GEOMETRY)
    assert frame.mask.shape == camera.shape
    assert_exact(frame, cast(dense_room, posed), share=0.9995)
    assert (frame.mask == has_ray(camera)).all()


@pytest.mark.parametrize("name", ["barrel", "fisheye 220", "EQUIRECTANGULAR", "magnified twice"])
def test_a_two_triangle_wall_has_the_outline_of_a_finely_divided_one(renderer, name):
    x, y = np.meshgrid(*[np.linspace(-0.7, 0.7, 61)] * 2)
    corner = np.arange(61 * 61).reshape(61, 61)[:-1, :-1].reshape(-1, 1, 1)
    fine = pinray.Mesh(
        np.stack([x, y, -np.ones_like(x)], -1).reshape(-1, 3),
        (corner + np.array([[0, 1, 62], [0, 62, 61]])).reshape(-1, 3),
    )
    coarse = renderer.render(shapes.square(0.7), CAMERAS[name], GEOMETRY).mask
    assert 0 < coarse.mean() < 1
    assert (coarse == renderer.render(fine, CAMERAS[name], GEOMETRY).mask).all()


def test_rays_through_vertices_and_edges_do_not_slip_between_triangles(renderer):
    ball = shapes.bumpy_sphere(3)
    targets = np.vstack([ball.vertices, ball.vertices[ball.faces[:, :2]].mean(axis=1)])
    assert renderer.render(ball, pinray.Camera.from_rays(targets), GEOMETRY).mask.all()


def test_depth_is_negative_behind_a_panorama(renderer):
    camera = pinray.Camera.equirectangular((128, 64))
    frame = renderer.render(shapes.box((2, 2, 2)), camera, ("depth", "position"))
    np.testing.assert_allclose(frame.depth, -frame.position[..., 2], atol=1e-6)
    assert frame.depth[32, 64] == pytest.approx(1) and frame.depth[32, 0] == pytest.approx(-1)


def test_the_six_cube_faces_see_the_six_walls(renderer):
    faces = pinray.Camera.perspective((8, 8), hfov=60).cube_faces(16).values()
    normals = [renderer.render(shapes.box(), camera, "normal").normal for camera in faces]
    for camera, normal in zip(faces, normals, strict=True):
        np.testing.assert_allclose(normal, np.broadcast_to(camera.view_direction, normal.shape), atol=1e-6)


@pytest.mark.parametrize("shape", [(), (1,), (1, 1), (1, 700), (700, 1), (60, 70), (3, 4, 5), (30_000,)])
@pytest.mark.filterwarnings("ignore:samples of shape")
def test_samples_of_any_shape_keep_that_shape(renderer, dense_room, shape):
    camera = shapes.onlooker(SIZE).sampled(np.random.default_rng(2).random((*shape, 2)) * SIZE)
    frame = renderer.render(dense_room, camera, (*GEOMETRY, "color"))
    assert frame.color.shape == (*shape, 4)
    assert_exact(frame, cast(dense_room, camera), share=0.9995)


def test_a_camera_with_no_rays_sees_nothing(renderer):
    for shape in ((5,), (5, 6)):
        assert not renderer.render(shapes.box(), shapes.onlooker(SIZE).sampled(np.full((*shape, 2), np.nan))).mask.any()


def test_the_size_of_a_table_follows_the_number_of_samples_not_their_spacing(renderer):
    random = np.random.default_rng(3)
    crowded = random.normal(size=(20_000, 2)) * np.logspace(-7, 1, 20_000)[:, None] + 60
    repeated = np.repeat(random.random((100, 2)) * SIZE, 500, axis=0)
    with renderer._context.current():
        tables = [renderer._pipeline._layouts.of(shapes.onlooker(SIZE).sampled(uv)) for uv in (crowded, repeated)]
    assert tables[0].tabled_samples < 2 * len(crowded)
    assert tables[1].tabled_samples <= 64 * 64


def test_a_table_is_built_once_for_all_poses(renderer, monkeypatch):
    built, original = [], layout.TabledRays
    monkeypatch.setattr(layout, "TabledRays", lambda *arguments: built.append(1) or original(*arguments))
    for x in (2, 3, 4):
        renderer.render(shapes.box(), pinray.Camera.fisheye((51, 49)).look_at((x, 1, 1), (0, 0, 0)), GEOMETRY)
    assert len(built) == 1
