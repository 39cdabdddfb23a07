"""No near or far planes to fiddle with, at any scale or offset."""

import numpy as np
import pytest

import pinray
from support import shapes
from support.oracle import GEOMETRY, assert_exact, cast

SIZE = (200, 150)
K = [[150, 0, 99.5], [0, 150, 74.5], [0, 0, 1]]
LENSES = {
    "pinhole": pinray.Camera.from_opencv(K, SIZE).with_pose(np.eye(4)),
    "barrel": pinray.Camera.from_opencv(K, SIZE, dist=[-0.2, 0.05, 0, 0]).with_pose(np.eye(4)),
}
EYE = np.array([2.9, 1, 1.3])
each_lens = pytest.mark.parametrize("lens", LENSES.values(), ids=LENSES)


def moved(scene, scale=1.0, offset=0.0):
    return pinray.Scene([pinray.Mesh(i.mesh.vertices * scale + offset, i.mesh.faces) for i in scene.instances])


@each_lens
@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_a_scaled_scene_is_as_exact(renderer, lens, scale):
    scene, camera = moved(shapes.sphere_over_floor(), scale), lens.look_at(EYE * scale, (0, 0, 0))
    assert_exact(renderer.render(scene, camera, GEOMETRY), cast(scene, camera))


@each_lens
@pytest.mark.parametrize("by_transform", [False, True])
def test_map_coordinates_keep_depth_within_a_tenth_of_a_millimetre(renderer, lens, by_transform):
    offset, scene = np.array([5e5, 5e6, 0]), shapes.sphere_over_floor()
    truth = cast(scene, lens.look_at(EYE, (0, 0, 0)))
    if by_transform:
        for number in range(2):
            scene.set_transform(number, shapes.transform(offset))
    far = scene if by_transform else moved(scene, offset=offset)
    frame = renderer.render(far, lens.look_at(EYE + offset, offset), (*GEOMETRY, "position"))
    assert_exact(frame, truth)
    assert np.abs(frame.position - offset - truth.position)[truth.agrees_with(frame) & truth.mask].max() < 1e-4


@each_lens
def test_a_camera_inside_a_room_sees_no_background(renderer, lens):
    random = np.random.default_rng(1)
    for eye in [(0, 0, 0), (0.4999, 0.4999, 0), *random.uniform(-0.49, 0.49, (10, 3))]:
        assert renderer.render(shapes.box(), lens.look_along(eye, random.normal(size=3)), GEOMETRY).mask.all()


@each_lens
@pytest.mark.parametrize("order", [1, -1])
def test_sheets_a_centimetre_apart_at_100_m_keep_their_order(renderer, lens, order):
    parts = [shapes.square(1e-4, -1e-3), shapes.square(200, -100), shapes.square(200, -100.01)][::order]
    one_mesh = pinray.Mesh(
        np.vstack([p.vertices for p in parts]), np.vstack([shapes.QUAD_FACES + 4 * i for i in range(3)])
    )
    frame = renderer.render(one_mesh, lens.roll(20), ("depth", "triangle_id"))
    near = frame.depth < 1
    assert 500 < near.sum() < 1500
    np.testing.assert_allclose(frame.depth[near], 1e-3, rtol=1e-5)
    assert (frame.triangle_id[~near] // 2 == 1).all()


def test_close_detail_far_from_a_meshs_middle_keeps_its_depth(renderer):
    ball, there = shapes.bumpy_sphere(3), np.array([900.0, 0, 0])
    mesh = pinray.Mesh(
        np.vstack([ball.vertices + there, ball.vertices - there]), np.vstack([ball.faces, ball.faces + 642])
    )
    scene, camera = pinray.Scene([mesh]), LENSES["pinhole"].look_at(there + EYE, there)
    assert_exact(renderer.render(scene, camera, GEOMETRY), cast(scene, camera))


@pytest.mark.parametrize("camera", [LENSES["pinhole"], pinray.Camera.orthographic(SIZE, height=1)])
def test_near_and_far_clip_when_set(renderer, camera):
    scene = pinray.Scene([shapes.square(50, -z) for z in (1, 2, 3)])
    for near, far, seen in [
        (None, None, 0),
        (1.5, None, 1),
        (2.5, 3.5, 2),
        (None, 0.5, -1),
        (1.2, 1.8, -1),
        (4, 5, -1),
    ]:
        assert (renderer.render(scene, camera.clipped(near, far), GEOMETRY).instance_id == seen).all()


def test_a_lens_clips_by_distance(renderer):
    frame = renderer.render(shapes.square(50, -1), LENSES["barrel"].clipped(1.05, 1.2), GEOMETRY)
    distance = 1 / -LENSES["barrel"].rays()[1][..., 2]
    assert (frame.mask == ((distance > 1.05) & (distance < 1.2))).all()


@each_lens
def test_long_slivers_keep_their_depth(renderer, lens):
    random = np.random.default_rng(11)
    along, across = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in random.normal(size=(2, 40, 3)) * (1, 1, 0.2))
    middles = random.uniform(-1, 1, (40, 3)) - (0, 0, 3)
    corners = np.stack([middles - 25 * along, middles + 25 * along, middles + 25 * along + 0.04 * across], axis=1)
    scene = pinray.Scene([pinray.Mesh(corners.reshape(-1, 3), np.arange(120).reshape(-1, 3))])
    frame, truth = renderer.render(scene, lens, (*GEOMETRY, "position")), cast(scene, lens)
    same = truth.agrees_with(frame) & truth.mask
    assert same.sum() > 1000
    assert_exact(frame, truth)
    assert (np.linalg.norm(frame.position - truth.position, axis=-1) <= truth.distance_error)[same].all()
    assert np.percentile(np.abs(frame.position - truth.position)[same], 99) <= 3e-5


@each_lens
def test_a_camera_on_a_surface_sees_past_it(renderer, lens):
    camera = lens.look_along((0.3, -1.2, 0.2), (1, 0.1, -2)).roll(10)
    assert (renderer.render([shapes.floor(), shapes.box((30, 30, 30))], camera, GEOMETRY).instance_id == 1).all()


def test_a_stray_vertex_past_float32_is_named(renderer):
    with pytest.raises(pinray.LimitError, match="stray vertex"):
        renderer.render(shapes.square(1e39), LENSES["pinhole"])


def test_parallel_rays_start_on_the_image_plane(renderer):
    scene = pinray.Scene([shapes.square(9, 0.001), shapes.square(9, -0.001)])
    frame = renderer.render(scene, pinray.Camera.orthographic(SIZE, height=1), GEOMETRY)
    assert (frame.instance_id == 1).all()


def test_looking_straight_along_up(renderer):
    frame = renderer.render(shapes.floor(y=0), LENSES["pinhole"].look_at((0, 2, 0), (0, 0, 0)), "depth")
    np.testing.assert_allclose(frame.depth, 2, rtol=1e-6)
