import warnings

import numpy as np
import pytest

import pinray
from support.oracle import cast
from support.shapes import onlooker, sphere_over_floor, square, transform


def assert_follows(flow, occluded, first, there, points, later, second):
    """The hits `there` of the first camera move to `points` of the `later` scene. Only a ray on an edge may differ."""
    uv = second.project(points)
    back = cast(later, second.sampled(uv.reshape(-1, 2)))
    gaps = np.linalg.norm(back.position.reshape(points.shape) - points, axis=-1)
    seen = ((uv >= 0) & (uv <= second.size)).all(-1) & (gaps < 1e-4)
    differs = occluded != (there.mask & ~seen)
    assert (there.passes_an_edge(differs) | back.passes_an_edge(differs)).all()
    is_right = np.isclose(flow, uv - first.pixel_centers(), rtol=1e-4, atol=1e-3, equal_nan=True).all(axis=-1)
    assert there.passes_an_edge(~is_right).all()


def test_a_sidestep_gives_the_disparity_and_the_band_behind_the_near_square(renderer):
    scene = pinray.Scene([square(0.25, z=-1), square(9, z=-2)])
    camera = pinray.Camera.perspective((64, 48), hfov=90)
    flow, occluded = pinray.optical_flow(scene, camera, camera.translate(right=0.25), renderer=renderer)

    wanted = np.full((48, 64, 2), (-4.0, 0.0))
    wanted[16:32, 24:40, 0] = -8
    hidden = np.zeros((48, 64), bool)
    hidden[:, :4] = hidden[16:32, 20:24] = True
    assert np.abs(flow - wanted).max() < 1e-4
    assert np.array_equal(occluded, hidden)


@pytest.mark.parametrize("lens", [pinray.Camera.fisheye((80, 60), 100), pinray.Camera.orthographic((80, 60), 5)])
def test_occlusion_is_the_ray_casters_through_any_lens(lens, renderer):
    scene, first, second = sphere_over_floor(2), onlooker((80, 60)), lens.look_at((-1, 3, 4), (0, 0, 0))
    flow, occluded = pinray.optical_flow(scene, first, second, renderer=renderer)

    there = cast(scene, first)
    assert 0.1 < occluded.mean() < 0.6
    assert_follows(flow, occluded, first, there, there.position, scene, second)


def test_the_second_cameras_far_plane_is_a_plane(renderer):
    camera = pinray.Camera.perspective((8, 6), hfov=90)
    assert not pinray.optical_flow(square(9), camera, camera.clipped(far=1.01), renderer=renderer).occluded.any()
    assert pinray.optical_flow(square(9), camera, camera.clipped(near=1.01), renderer=renderer).occluded.all()


def test_a_camera_that_sees_none_of_it(renderer):
    camera = pinray.Camera.perspective((8, 6))
    flow, occluded = pinray.optical_flow(square(), camera, camera.pan(180), renderer=renderer)
    assert np.isnan(flow).all()
    assert occluded.all()


def test_a_square_that_slides_before_a_still_camera(renderer):
    scene, camera = pinray.Scene([square(0.25, z=-1), square(9, z=-2)]), pinray.Camera.perspective((64, 48), hfov=90)
    later = scene.copy()
    later.set_transform(0, transform((0.125, 0, 0)))
    flow, occluded = pinray.optical_flow(scene, camera, camera, scene1=later, renderer=renderer)

    wanted, hidden = np.zeros((48, 64, 2)), np.zeros((48, 64), bool)
    wanted[16:32, 24:40, 0], hidden[16:32, 40:44] = 4, True
    assert np.abs(flow - wanted).max() < 1e-4
    assert np.array_equal(occluded, hidden)

    later.set_visible(0, False)
    later.add(square(0.25, -1, (-0.75, 0)))
    hidden = wanted[..., 0] > 0
    hidden[16:32, :16] = True
    assert np.array_equal(pinray.optical_flow(scene, camera, camera, scene1=later, renderer=renderer).occluded, hidden)


@pytest.mark.parametrize("lens", [pinray.Camera.fisheye((80, 60), 100), pinray.Camera.orthographic((80, 60), 5)])
def test_a_mesh_that_turns_and_deforms_is_followed_as_the_ray_caster_follows_it(lens, renderer):
    scene, first, second = sphere_over_floor(2), onlooker((80, 60)), lens.look_at((3, 2, 2), (0, 0, 0))
    ball, move, later = scene.instances[0].mesh, transform((0.2, 0.1, 0), (0, 50, 10)), scene.copy()
    bent = ball.vertices + 0.3 * np.sin(3 * ball.vertices[:, ::-1])
    later.set_mesh(0, ball.with_vertices(bent))
    later.set_transform(0, move)
    flow, occluded = pinray.optical_flow(scene, first, second, scene1=later, renderer=renderer)

    there = cast(scene, first)
    points, on_ball = there.position.copy(), there.instance_id == 0
    corners = (bent @ move[:3, :3].T + move[:3, 3])[ball.faces[there.triangle_id[on_ball]]]
    points[on_ball] = np.einsum("pc,pcx->px", there.barycentric[on_ball], corners)
    assert 0.1 < occluded[on_ball].mean() < 0.6
    assert_follows(flow, occluded, first, there, points, later, second)


def test_what_the_near_plane_removes_hides_nothing(renderer):
    scene, camera = pinray.Scene([square(9, -1), square(9, -2)]), pinray.Camera.perspective((8, 6), hfov=90, near=1.05)
    assert not pinray.optical_flow(scene, camera, camera, renderer=renderer).occluded.any()


def test_motion_blur_alone_gives_no_flow_and_says_so(renderer):
    scene, camera = pinray.Scene([square()]), pinray.Camera.perspective((8, 6))
    scene.set_motion(0, np.eye(4), transform((0.1, 0, 0)))
    with pytest.warns(pinray.PinrayWarning, match="give scene1"):
        pinray.optical_flow(scene, camera, camera, renderer=renderer)
    with warnings.catch_warnings(action="error"):
        pinray.optical_flow(scene, camera, camera, scene1=scene, renderer=renderer)


def test_a_second_scene_that_does_not_correspond_is_refused():
    camera = pinray.Camera.perspective((8, 6))
    with pytest.raises(pinray.InputError, match="has 1 instances"):
        pinray.optical_flow([square(), square()], camera, camera, scene1=square())
    with pytest.raises(pinray.InputError, match="other faces"):
        pinray.optical_flow(square(), camera, camera, scene1=pinray.Mesh(square().vertices, [(0, 1, 3), (1, 2, 3)]))


def test_a_batch_of_keypoints_flows_from_where_each_is(renderer):
    camera, uv = pinray.Camera.perspective((64, 48), hfov=90), np.random.default_rng(0).uniform(9, 40, (4, 17, 2))
    wall, aside = square(9, z=-2), camera.translate(right=0.25)
    flow, occluded = pinray.optical_flow(wall, camera.sampled(uv, points=True), aside, renderer=renderer)
    assert flow.shape == (4, 17, 2) and np.abs(flow - (-4, 0)).max() < 1e-4 and not occluded.any()
    with pytest.warns(pinray.PinrayWarning, match="points=True"):
        pinray.optical_flow(wall, camera.sampled(uv, points=False), aside, renderer=renderer)
