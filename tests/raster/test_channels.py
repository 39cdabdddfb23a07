"""Every channel against Embree or a closed form."""

import cv2
import numpy as np
import pytest

import pinray
from pinray.channels import CHANNELS
from support import shapes
from support.lenses import linear_cameras
from support.oracle import GEOMETRY, assert_exact, cast

HEAD_ON = pinray.Camera.perspective((64, 48), hfov=90)
ALL_BUT_RAW = tuple(name for name in CHANNELS if name != "raw")


@pytest.fixture(scope="module")
def everything(renderer):
    scene = shapes.sphere_over_floor()
    scene.add(shapes.box(), shapes.transform((1.2, 0.2, 1.0), (20, 40, 10), (0.3, -0.6, 0.4)))
    camera = shapes.onlooker().tilt(12)
    return scene, renderer.render(scene, camera, ALL_BUT_RAW), cast(scene, camera)


def test_ids_and_distance_equal_the_ray_casters(everything):
    _, frame, truth = everything
    assert set(np.unique(frame.instance_id)) == {-1, 0, 1, 2}
    assert_exact(frame, truth)


def test_vector_channels_equal_the_ray_casters(everything):
    _, frame, truth = everything
    same = truth.agrees_with(frame) & truth.mask
    depth = (truth.position - frame.camera.center) @ frame.camera.view_direction
    assert (np.abs(frame.depth - depth) <= truth.distance_error)[same].all()
    assert np.abs(frame.normal - truth.normal)[same].max() < 1e-5
    right, up, back = frame.camera.right, frame.camera.up, -frame.camera.view_direction
    assert np.abs(frame.camera_normal - truth.normal @ np.transpose([right, up, back]))[same].max() < 1e-5
    assert (np.linalg.norm(frame.position - truth.position, axis=-1) <= truth.distance_error)[same].all()
    assert (np.abs(frame.barycentric - truth.barycentric).max(axis=-1) <= truth.barycentric_error)[same].all()
    # Most samples are far better than the worst case.
    assert np.percentile(np.abs(frame.depth[same] / depth[same] - 1), 99) <= 1e-5
    assert np.percentile(np.abs(frame.position - truth.position)[same], 99) < 1e-5
    assert np.percentile(np.abs(frame.barycentric - truth.barycentric)[same], 99) < 1e-5


def test_arrays_have_the_stated_type_and_missed_value(everything):
    _, frame, _ = everything
    for name in ALL_BUT_RAW:
        array, channel = frame[name], CHANNELS[name]
        assert (array.dtype, array.shape) == (channel.dtype, (240, 320, *channel.shape))
        assert array.flags.c_contiguous and array.flags.writeable
        if name != "superpixels":
            np.testing.assert_array_equal(array[~frame.mask & ~frame.superpixels], channel.missed)


def test_texcoords_start_at_the_top_left(everything):
    _, frame, _ = everything
    on_floor = frame.instance_id == 1
    np.testing.assert_allclose(frame.texcoord[on_floor], frame.position[on_floor][:, [0, 2]] / 12 + 0.5, atol=1e-5)


def test_only_the_channels_asked_for_are_there(renderer):
    frame = renderer.render(shapes.square(0.5), HEAD_ON, "depth")
    assert frame.channels == ("depth",)
    assert frame.mask.sum() == 32 * 32
    with pytest.raises(pinray.PinrayError, match="channels="):
        _ = frame.color
    assert not hasattr(frame, "normal")


def test_a_square_before_a_wall_gives_only_their_two_depths(renderer):
    frame = renderer.render([shapes.square(0.37, -1), shapes.square(9, -2)], HEAD_ON)
    assert np.unique(frame.depth).tolist() == [1, 2]


def test_ids_are_rows_of_each_meshs_own_faces(renderer):
    frame = renderer.render([shapes.square(0.3, -1), shapes.square(1, -2)], HEAD_ON, GEOMETRY)
    pairs = {*zip(frame.instance_id.ravel().tolist(), frame.triangle_id.ravel().tolist(), strict=True)}
    assert pairs == {(-1, -1), (0, 0), (0, 1), (1, 0), (1, 1)}
    assert frame.triangle_id[30, 39] == 0  # below the diagonal


@pytest.mark.parametrize("name", linear_cameras((8, 6)))
def test_every_linear_camera_agrees_with_its_rays_and_projection(renderer, name):
    camera = linear_cameras((200, 150))[name].look_at((2.9, 1, 1.3), (0, 0, 0))
    scene = shapes.sphere_over_floor()
    frame = renderer.render(scene, camera, (*GEOMETRY, "position", "depth"))
    assert_exact(frame, cast(scene, camera))
    assert np.abs(camera.project(frame.position) - camera.pixel_centers())[frame.mask].max() < 5e-3
    assert np.abs(camera.unproject(None, frame.depth) - frame.position)[frame.mask].max() < 1e-4


@pytest.mark.parametrize("name", linear_cameras((8, 6)))
def test_triangles_far_smaller_than_a_pixel_are_as_exact(renderer, name):
    camera = linear_cameras((64, 48))[name].look_at((1.9, 0.7, 0.8), (0, 0, 0))
    scene = shapes.sphere_over_floor(6)
    assert_exact(renderer.render(scene, camera, GEOMETRY), cast(scene, camera, ray_tested=True), share=0.9995)
    assert renderer.render(scene, camera.clipped(1.5, 2), "depth").depth.max() == pytest.approx(1.99, abs=0.01)


def test_an_opencv_camera_puts_hits_where_opencv_projects_them(renderer):
    K = np.array([[210.0, 0, -15.5], [0, 190, 70.25], [0, 0, 1]])
    rodrigues, t = np.array([2.8, 0.2, -0.1]), np.array([2.0, 0.1, 4.0])
    frame = renderer.render(
        shapes.sphere_over_floor(), pinray.Camera.from_opencv(K, (200, 150), R=rodrigues, t=t), "position"
    )
    projected = cv2.projectPoints(frame.position[frame.mask], rodrigues, t, K, None)[0][:, 0]
    assert np.abs(projected - np.argwhere(frame.mask)[:, ::-1]).max() < 5e-3


@pytest.mark.parametrize("size", [(64, 48), (65, 47)])
def test_a_centred_square_equals_its_mirror_images(renderer, size):
    K = [[50, 0, (size[0] - 1) / 2], [0, 50, (size[1] - 1) / 2], [0, 0, 1]]
    mask = renderer.render(shapes.square(0.333, 1), pinray.Camera.from_opencv(K, size), "mask").mask
    assert 1000 < mask.sum() < 1200
    assert (mask == mask[::-1]).all() and (mask == mask[:, ::-1]).all()


def test_the_bunny_equals_the_ray_caster(renderer, corpus):
    scene = pinray.load(corpus / "meshes/ply_stanford_bunny/bunny.ply")
    for camera in (pinray.Camera.perspective((640, 480), hfov=50), pinray.Camera.orthographic((640, 480), height=1)):
        fitted = camera.look_at((1, 0.6, 2), (0, 0, 0)).fit(scene)
        assert_exact(renderer.render(scene, fitted, GEOMETRY), cast(scene, fitted))


def test_normals_are_carried_by_the_inverse_transpose(renderer):
    ball = shapes.sphere(4)
    smooth = pinray.Mesh(ball.vertices, ball.faces, normals=ball.vertices)
    placement = shapes.transform((0, 0, -3), (30, 10, 50), (1.5, -0.7, 1))
    for mesh in (smooth, ball):
        scene = pinray.Scene()
        scene.add(mesh, placement)
        frame = renderer.render(scene, HEAD_ON, ("shading_normal", "position"))
        inverse = np.linalg.inv(placement[:3, :3])
        gradient = (frame.position[frame.mask] - placement[:3, 3]) @ inverse.T @ inverse
        gradient /= np.linalg.norm(gradient, axis=1, keepdims=True)
        assert np.abs(frame.shading_normal[frame.mask] - gradient).max() < (2e-4 if mesh is smooth else 0.01)


def test_made_normals_keep_creases_and_smooth_a_soup(renderer):
    camera = shapes.onlooker((96, 72))
    cube = renderer.render(shapes.box(), camera, ("normal", "shading_normal"))
    np.testing.assert_allclose(cube.shading_normal, cube.normal, atol=1e-6)

    ball = shapes.sphere(3)
    soup = pinray.Mesh(ball.vertices[ball.faces].reshape(-1, 3), np.arange(ball.faces.size).reshape(-1, 3))
    frame = renderer.render(soup, camera, ("normal", "shading_normal", "position"))
    assert np.abs(frame.shading_normal - frame.position)[frame.mask].max() < 0.015
    assert np.abs(frame.normal - frame.position)[frame.mask].max() > 0.05


@pytest.mark.parametrize("camera", [HEAD_ON, linear_cameras((64, 48))["mirrored"], HEAD_ON.magnified((32, 24), 9, 2)])
@pytest.mark.parametrize("mirror", [1, -1])
def test_a_single_sided_face_is_hit_only_from_the_front(renderer, camera, mirror):
    scene = pinray.Scene()
    scene.add(
        shapes.square(0.4, 0, material=pinray.Material(double_sided=False)), shapes.transform(scale=(mirror, 1, 1))
    )
    front, back = (camera.look_at((0, 0, z), (0, 0, 0)) for z in (2, -2))
    assert renderer.render(scene, front, GEOMETRY).mask.any()
    assert not renderer.render(scene, back, GEOMETRY).mask.any()
    assert renderer.render(scene, back, GEOMETRY, cull="none").mask.any()


def test_a_hidden_instance_keeps_the_others_ids(renderer):
    scene = pinray.Scene([shapes.square(9, -1), shapes.square(9, -2)])
    scene.set_visible(0, False)
    assert (renderer.render(scene, HEAD_ON, GEOMETRY).instance_id == 1).all()
    scene.set_visible(0, True)
    assert (renderer.render(scene, HEAD_ON, GEOMETRY).instance_id == 0).all()


def test_an_empty_scene_is_all_background(renderer):
    frame = renderer.render(pinray.Scene(background=(10, 20, 30)), HEAD_ON)
    assert not frame.mask.any()
    assert (frame.color == (10, 20, 30, 255)).all()


def test_degenerate_triangles_and_flattened_instances_are_harmless(renderer):
    quad = shapes.square(0.5)
    scene = pinray.Scene([pinray.Mesh(quad.vertices, [[0, 0, 0], [0, 1, 1], *quad.faces])])
    scene.add(shapes.box(), shapes.transform(scale=0))
    for camera in (HEAD_ON, HEAD_ON.sampled(HEAD_ON.pixel_centers())):
        frame = renderer.render(scene, camera, GEOMETRY)
        assert np.unique(frame.triangle_id).tolist() == [-1, 2, 3]
        assert frame.mask.sum() == 32 * 32
