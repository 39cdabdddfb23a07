"""The colours, light and vector channels of points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera, PointCloud, Scene
from pinray.scene.color import srgb_from_linear
from support import shapes
from support.lenses import example_cameras
from support.points import grid, on_sphere

AHEAD = Camera.perspective((128, 96), hfov=60).look_at((0, 0, 3), (0, 0, 0))
SPHERE = on_sphere(4000)
COLORS = np.random.default_rng(1).integers(256, size=(len(SPHERE), 3), dtype=np.uint8)
SHOWN = ("color", "point_id")


def assert_own_colors(frame, colors=COLORS):
    on_points = frame.point_id >= 0
    assert on_points.sum() > 500
    assert_array_equal(frame.color[on_points], np.insert(colors[frame.point_id[on_points]], 3, 255, axis=1))


@pytest.mark.parametrize("radius", [None, 0])
def test_colours_come_back_byte_for_byte_among_lit_and_smoothed_meshes(renderer, radius):
    cloud = PointCloud(SPHERE, COLORS, radius=radius)
    assert_own_colors(renderer.render(cloud, AHEAD, SHOWN))
    texture = pinray.Material(base_color_texture=COLORS[:64].reshape(8, 8, 3))
    meshes = [shapes.square(1.2, z=-0.5, material=texture), shapes.box((2.2, 0.3, 0.3))]
    scene = Scene([cloud, *meshes], lights=[pinray.DirectionalLight((0, -1, -1))])
    frame = renderer.render(scene, AHEAD, (*SHOWN, "superpixels"))
    assert_own_colors(frame)
    assert frame.superpixels.any() and not frame.superpixels[frame.point_id >= 0].any()


def test_float_colours_are_linear_and_alpha_is_ignored(renderer):
    colors = np.random.default_rng(2).random((len(SPHERE), 4)).astype(np.float32)
    frame = renderer.render(PointCloud(SPHERE, colors), AHEAD, SHOWN)
    assert_own_colors(frame, np.rint(srgb_from_linear(colors[:, :3]) * 255))


def test_each_of_several_clouds_has_its_own_colours(renderer):
    scene = Scene([shapes.sphere(1)])
    for x, count in (-1, 1000), (1, 4000):
        scene.add(PointCloud(SPHERE[-count:], COLORS[:count]), shapes.transform((x, 0, 0), scale=0.6))
    assert_own_colors(renderer.render(scene, AHEAD, SHOWN))


def test_a_cloud_with_normals_is_lit_as_a_mesh_is_and_does_not_shadow_itself(renderer):
    sun, color = pinray.DirectionalLight((-1, -0.4, -0.6), shadows=True), np.uint8([200, 120, 40])
    points = grid(60)
    cloud = PointCloud(points, np.tile(color, (len(points), 1)), np.tile((0, 0, 1), (len(points), 1)))
    square = shapes.square(z=0, face_colors=np.tile(color, (2, 1)))
    ours, theirs = (renderer.render(Scene(each, lights=[sun]), AHEAD, antialias=False) for each in (cloud, square))
    assert_allclose(ours.color[theirs.mask].astype(int), theirs.color[theirs.mask], atol=1)
    assert (ours.color[48, 64, :3] != color).any()
    assert_own_colors(renderer.render(PointCloud(SPHERE, COLORS, SPHERE), AHEAD, SHOWN, shading="unlit"))


def test_discs_cast_shadows_and_marks_do_not(renderer):
    def light_at_the_middle(*clouds):
        sun = pinray.DirectionalLight((-1, 0, -1), shadows=True)
        return renderer.render(Scene([shapes.square(2, z=0), *clouds], lights=[sun]), AHEAD).color[48, 64, 0]

    roof = grid(100) * 0.3 + (1, 0, 1)
    assert light_at_the_middle(PointCloud(roof)) < 0.7 * light_at_the_middle()
    assert light_at_the_middle(PointCloud(roof, radius=0)) == light_at_the_middle()


@pytest.mark.parametrize("shading", ["lit", "unlit"])
def test_a_bare_cloud_is_lighter_where_it_faces_the_eye_whatever_the_lights(renderer, shading):
    cloud = PointCloud(on_sphere(20_000))
    frame = renderer.render(cloud, AHEAD, ("color", "position", "normal"), shading=shading)
    facing = np.vecdot(frame.position, frame.normal)[frame.mask]
    assert np.corrcoef(facing, frame.color[frame.mask][:, 0])[0, 1] > 0.9
    in_the_dark = renderer.render(Scene(cloud, environment=None), AHEAD, "color", shading=shading)
    assert_array_equal(in_the_dark.color, frame.color)


def test_glass_tints_the_points_behind_it_and_no_others(renderer):
    glass = shapes.square(2, z=0.8, material=shapes.unlit((0.0, 0.0, 0.0, 0.4), alpha_mode="blend"))
    frame = renderer.render([PointCloud(SPHERE, np.full_like(COLORS, 255)), glass], AHEAD, ("radiance", "position"))
    in_front = frame.position[frame.mask][:, 2] > 0.8
    is_clear = np.abs(frame.position[frame.mask][:, 2] - 0.8) > 0.03
    assert in_front.any() and not in_front.all()
    assert_allclose(frame.radiance[frame.mask][is_clear, 0], np.where(in_front, 1, 0.6)[is_clear], atol=1e-5)


def test_uniform_anti_aliasing_smooths_discs_and_leaves_marks_whole(renderer):
    uniform, camera = (
        pinray.Antialias(uniform=True),
        Camera.orthographic((64, 64), height=2).look_at((0, 0, 3), (0, 0, 0)),
    )
    alpha = renderer.render(PointCloud([(0, 0, 0)], radius=0.5), camera, antialias=uniform).color[..., 3] / 255
    assert ((alpha > 0) & (alpha < 1)).sum() > 50
    assert alpha.sum() == pytest.approx(np.pi * 16**2, rel=2e-3)
    for each in AHEAD.crop(40, 30, 90, 70), example_cameras((128, 96))["barrel"].with_pose(AHEAD.world_from_camera):
        frame = renderer.render(PointCloud(SPHERE, COLORS, radius=0), each, SHOWN, antialias=uniform)
        assert_own_colors(frame)
        assert not frame.color[~frame.mask].any()


def test_the_vector_channels_on_points(renderer):
    channels = ("point_id", "normal", "shading_normal", "camera_normal", "barycentric", "texcoord")
    camera, transform = AHEAD.orbit((0, 0, 0), 40, 20), shapes.transform(degrees=(10, 50, 0), scale=(1, 0.6, -0.8))
    given = SPHERE * 3 * (np.arange(len(SPHERE)) % 5 > 0)[:, None]
    for normals in given, None:
        scene = Scene([shapes.floor()])
        scene.add(PointCloud(SPHERE, normals=normals), transform)
        frame = renderer.render(scene, camera, channels)
        hit = frame.point_id >= 0
        expected = camera.center - SPHERE @ transform[:3, :3].T
        if normals is not None:
            expected = np.where(given.any(axis=1)[:, None], given @ np.linalg.inv(transform[:3, :3]), expected)
        expected = (expected / np.linalg.norm(expected, axis=1, keepdims=True))[frame.point_id[hit]]
        assert_allclose(frame.normal[hit], expected, atol=2e-4)
        assert_array_equal(frame.shading_normal[hit], frame.normal[hit])
        assert_allclose(frame.camera_normal[hit], expected @ camera.view_matrix[:3, :3].T, atol=2e-4)
        assert (frame.barycentric[hit] == (1, 0, 0)).all() and not frame.texcoord[hit].any()
        assert_allclose(frame.normal[frame.mask & ~hit] - (0, 1, 0), 0, atol=1e-6)
