"""Point clouds against a brute-force z-buffer, and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera, PointCloud, Scene
from pinray.raster.visibility.compute import rasterizer as compute
from support import shapes
from support.lenses import example_cameras
from support.oracle import cast
from support.points import all_around, assert_is_nearest, grid, lengths, on_sphere

SIZE = (128, 96)
CAMERAS = {name: each.look_along((0.1, 0.2, 0.3), (1, 0.3, 0.4)) for name, each in example_cameras(SIZE).items()}
LENSES = ["perspective", "barrel", "fisheye 220", "EQUIRECTANGULAR"]
OTHERS = ["skewed", "mirrored", "orthographic", "oblique", "tilted"]
IDS = ("point_id", "triangle_id", "instance_id")
LENGTHS = ("point_id", "depth", "distance", "position")
AHEAD = Camera.perspective(SIZE, hfov=60).look_at((0, 0, 3), (0, 0, 0))

RADII = np.random.default_rng(0).choice([0.01, 0.05, 0.12, 0.7], 1500, p=[0.4, 0.4, 0.19, 0.01])
DISCS = PointCloud(all_around(1500), radius=RADII)
MARKS = PointCloud(all_around(30_000), radius=0)


def assert_is_the_z_buffers(frame, points, radius):
    rows = assert_is_nearest(frame.point_id, points, radius, frame.camera)
    assert (rows >= 0).sum() > 100
    assert_array_equal(frame.mask, frame.point_id >= 0)

    shown = points[frame.point_id[frame.mask]]
    depths, distances = lengths(shown, frame.camera)
    assert_allclose(frame.depth[frame.mask], depths, atol=3e-6)
    assert_allclose(frame.distance[frame.mask], distances, atol=3e-6)
    assert_allclose(frame.position[frame.mask], shown, atol=3e-6, rtol=0)


@pytest.mark.parametrize("name", [*LENSES, *OTHERS, "magnified", "parallel magnified", "scattered", "ray points"])
@pytest.mark.filterwarnings("ignore:this parallel camera starts inside")
def test_discs_of_every_size_equal_the_z_buffers(renderer, name):
    assert_is_the_z_buffers(renderer.render(DISCS, CAMERAS[name], LENGTHS), DISCS.points, RADII)


@pytest.mark.parametrize("name", [*LENSES, *OTHERS])
@pytest.mark.filterwarnings("ignore:this parallel camera starts inside")
def test_points_of_radius_0_mark_the_pixels_that_project_puts_them_in(renderer, name):
    assert_is_the_z_buffers(renderer.render(MARKS, CAMERAS[name], LENGTHS), MARKS.points, 0)


@pytest.mark.parametrize("size", [(64, 64), (400, 300), (300, 100)])
def test_points_behind_a_fisheye_of_360_degrees_mark_the_pixels_of_its_rim(renderer, size):
    camera = Camera.fisheye(size, 360)
    directions = camera.rays()[1]
    rows, columns = np.nonzero(directions[..., 2] > np.cos(np.radians(15)))
    within = np.random.default_rng(0).uniform(0.05, 0.95, (len(rows), 2))
    points = 2 * camera.rays(np.column_stack([columns, rows]) + within)[1]
    exists = np.isfinite(points[:, 0])
    frame = renderer.render(PointCloud(points[exists], radius=0), camera, "point_id")
    assert frame.mask.sum() == exists.sum() > 400
    assert_array_equal(frame.point_id[rows[exists], columns[exists]], np.arange(exists.sum()))


@pytest.mark.parametrize("name", ["perspective", "barrel", "EQUIRECTANGULAR"])
def test_marks_are_found_in_the_corners_of_an_image_and_of_its_tiles(name):
    """Each point lies in a pixel of its own, so near its edge that no pixel's ray is in its cluster's box."""
    camera = example_cameras((600, 40))[name]
    pixels = np.array([(u, v) for u in (0, 199, 200, 201, 399, 400, 599) for v in (0, 39)])
    with pinray.Renderer(tile_size=256) as tiled:
        for within in (0.05, 0.1), (0.95, 0.9):
            points = 3 * camera.rays(pixels + within)[1]
            frame = tiled.render([PointCloud([point], radius=0) for point in points], camera, "instance_id")
            assert frame.mask.sum() == len(pixels)
            assert_array_equal(frame.instance_id[pixels[:, 1], pixels[:, 0]], np.arange(len(pixels)))


@pytest.mark.parametrize("name", LENSES)
def test_discs_marks_and_meshes_hide_one_another(renderer, name):
    points, radii = all_around(6000, seed=3), np.repeat([0.1, 0], [1000, 5000])
    meshes = Scene([shapes.box((7, 6, 8))])
    frame = renderer.render([meshes, PointCloud(points, radius=radii)], CAMERAS[name], IDS)
    truth = cast(meshes, CAMERAS[name], ray_tested=True)
    point_id = assert_is_nearest(frame.point_id, points, radii, CAMERAS[name], truth)
    assert 0.1 < (point_id >= 0).mean() < 0.9
    assert truth.passes_an_edge((frame.point_id < 0) & (frame.triangle_id != truth.triangle_id)).all()
    assert frame.mask.all()
    assert_array_equal(frame.instance_id, frame.point_id >= 0)
    assert_array_equal(frame.triangle_id < 0, frame.point_id >= 0)


@pytest.mark.parametrize("radius", [0, 0.006])
def test_culling_the_hidden_side_of_a_large_cloud_changes_nothing(renderer, monkeypatch, radius):
    cloud = PointCloud(on_sphere(300_000), radius=radius)
    frame = renderer.render(cloud, AHEAD, "point_id")
    monkeypatch.setattr(compute, "_OCCLUSION_PASSES", {0: ((0, 2),)})
    monkeypatch.setattr("pinray.raster.visibility.hardware.culling._FEWEST_TO_TEST", 10**9)
    assert_array_equal(renderer.render(cloud, AHEAD, "point_id").point_id, frame.point_id)


@pytest.mark.parametrize("name", ["perspective", "fisheye 220"])
def test_a_disc_beside_or_around_the_eye(renderer, name):
    camera = example_cameras(SIZE)[name]
    for point, radius in ((0.3, 0, -0.05), 0.25), ((0.1, 0.05, -0.02), 0.5):
        frame = renderer.render(PointCloud([point], radius=radius), camera, LENGTHS)
        assert_is_the_z_buffers(frame, np.array([point]), radius)


@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_near_and_far_clip_a_point_whole(renderer, name):
    camera = CAMERAS[name].clipped(3, 4.5)
    assert_is_the_z_buffers(renderer.render(DISCS, camera, LENGTHS), DISCS.points, RADII)


def test_a_negative_near_shows_points_behind_a_parallel_camera(renderer):
    camera = CAMERAS["oblique"].clipped(-4, None)
    frame = renderer.render(DISCS, camera, LENGTHS)
    assert frame.depth.min() < 0
    assert_is_the_z_buffers(frame, DISCS.points, RADII)


@pytest.mark.parametrize("scale", [2.0, -0.5, (3, 0.2, 1), (1, 0, 1)])
def test_an_instances_discs_grow_by_its_greatest_stretch_and_stay_round(renderer, scale):
    scene, transform = Scene(), shapes.transform((0.2, 0, -1), (20, 30, 0), scale)
    points, stretch = on_sphere(400) * 0.5, np.abs(scale).max()
    scene.add(PointCloud(points, radius=0.04), transform)
    frame = renderer.render(scene, AHEAD, LENGTHS)
    assert_is_the_z_buffers(frame, points @ transform[:3, :3].T + transform[:3, 3], 0.04 * stretch)


def test_instances_of_a_cloud_move_and_hide(renderer):
    scene, cloud = Scene(), PointCloud([(0, 0, 0), (0, 0.5, 0)], radius=0.1)
    for x in -1, 0, 1:
        scene.add(cloud, shapes.transform((x, 0, 0)))
    scene.set_visible(1, False)
    scene.set_transform(2, shapes.transform((0.5, -0.5, 0)))
    frame = renderer.render(scene, AHEAD, IDS)
    columns, rows = AHEAD.project([(-1, 0.5, 0), (0, 0, 0), (1, 0, 0), (0.5, -0.5, 0)]).astype(int).T
    assert frame.instance_id[rows, columns].tolist() == [0, -1, -1, 2]
    assert frame.point_id[rows, columns].tolist() == [1, -1, -1, 0]
    scene.set_mesh(0, shapes.square(0.3, z=0))
    assert set(renderer.render(scene, AHEAD, IDS).triangle_id.ravel()) == {-1, 0, 1}


def test_map_coordinates_keep_their_precision(renderer):
    offset = np.array([665_187.5, 5_648_349.9, 241.7])
    points = np.vstack([all_around(20_000), [(3000, 2000, 0)]]) + offset
    camera = CAMERAS["perspective"].look_along(offset, (1, 0.3, 0.4))
    frame = renderer.render(PointCloud(points, radius=0), camera.clipped(None, 10), LENGTHS)
    assert_is_the_z_buffers(frame, points, 0)


def test_of_points_in_one_place_the_first_row_wins(renderer):
    points = np.tile(grid(30), (3, 1))
    for radius in 0, 0.02:
        frame = renderer.render(PointCloud(points, radius=radius), AHEAD, "point_id")
        assert 0 < frame.point_id.max() < 900


def test_missing_points_keep_their_rows(renderer):
    points = DISCS.points.copy()
    points[::3, 1] = np.nan
    with pytest.warns(pinray.PinrayWarning, match="500 of 1,500 points are NaN"):
        cloud = PointCloud(points, radius=RADII)
    assert_is_the_z_buffers(renderer.render(cloud, CAMERAS["perspective"], LENGTHS), points, RADII)


def test_scattered_samples_have_no_pixels_to_mark_and_say_so(renderer):
    with pytest.warns(pinray.PinrayWarning, match="radius 0 mark pixels"):
        assert not renderer.render(MARKS, CAMERAS["scattered"], "point_id").mask.any()


@pytest.mark.parametrize("points", [on_sphere(20_000), grid(100), np.repeat(grid(60), 6, axis=0)])
def test_the_default_radius_closes_a_surface_without_swelling_it(renderer, points):
    frame = renderer.render(PointCloud(points), AHEAD, "position")
    is_sphere = bool(points[:, 2].any())
    solid = renderer.render(shapes.sphere(5) if is_sphere else shapes.square(z=0), AHEAD, "position")
    inside = np.abs(frame.position - solid.position).max(axis=-1) < 0.3
    assert inside[solid.mask].mean() > 0.995
    assert frame.mask.sum() < 1.1 * solid.mask.sum()


def test_the_default_channels_and_the_mask_cover_points(renderer):
    assert renderer.render(DISCS, AHEAD).channels == ("color", "depth", "triangle_id", "point_id")
    assert "point_id" not in renderer.render(shapes.box(), AHEAD).channels
    assert (renderer.render(shapes.box(), AHEAD, "point_id").point_id == -1).all()
    for scene in DISCS, [DISCS, shapes.box()]:
        frame = renderer.render(scene, AHEAD, ("depth", "triangle_id"))
        assert_array_equal(frame.mask, frame.depth > 0)
