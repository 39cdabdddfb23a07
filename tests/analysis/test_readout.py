"""Visible points, optical flow and masks through cameras whose rays share no centre."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera
from support import moving, shapes

SPIN = shapes.transform((1.2, 0, 0), (0, 0, -20)), shapes.transform((1.5, 0.2, 0.6), (0, 50, 30))


def rolling(camera, readout="rows"):
    return camera.moving(camera.translate(0.4, 0.05, 0.2).pan(5), readout)


def cameras():
    pinhole = shapes.onlooker((64, 48), (3.5, 1, 1.5))
    origins, directions = rolling(pinhole).rays()
    return {
        "pinhole": rolling(pinhole.clipped(0.5, 9)),
        "fisheye": rolling(Camera.fisheye((64, 48), 120).with_pose(pinhole.world_from_camera), "columns"),
        "parallel": rolling(Camera.orthographic((64, 48), 4).with_pose(pinhole.world_from_camera)),
        "table": Camera.from_rays(directions, origins=origins),
    }


def with_a_spinning_bar():
    scene = shapes.sphere_over_floor()
    scene.set_motion(scene.add(shapes.box((0.2, 0.2, 1.8))), *SPIN)
    return scene


@pytest.mark.parametrize("name", cameras())
def test_what_is_hit_is_visible_and_what_lies_behind_it_is_not(renderer, name):
    camera, scene = cameras()[name], with_a_spinning_bar()
    frame = renderer.render(scene, camera, ["position", "depth"])
    hits, directions = frame.position[frame.mask], camera.rays()[1][frame.mask]
    assert_allclose(camera.project(hits), camera.pixel_centers()[frame.mask], atol=2e-3)
    assert_allclose(camera.unproject(None, frame.depth)[frame.mask], hits, atol=1e-4)
    assert pinray.visible_points(scene, camera, hits, renderer=renderer).mean() > 0.999
    assert not pinray.visible_points(scene, camera, hits + 0.05 * directions, renderer=renderer).any()


@pytest.mark.parametrize("name", cameras())
def test_the_flow_from_a_camera_to_itself_is_zero(renderer, name):
    camera, scene = cameras()[name], with_a_spinning_bar()
    flow, occluded = pinray.optical_flow(scene, camera, camera, scene1=scene, renderer=renderer)
    assert np.nanmax(np.abs(flow)) < 2e-3 and occluded.mean() < 0.001


def test_flow_follows_a_point_from_its_instant_in_one_frame_to_its_instant_in_the_next(renderer):
    scene, first = with_a_spinning_bar(), shapes.onlooker((96, 72), (3.5, 1, 1.5))
    later, onward = scene.copy(), (SPIN[1], shapes.transform((1.6, 0.4, 0.9), (0, 70, 50)))
    later.set_motion(2, *onward)
    second, third = first.translate(0.2).pan(3), first.translate(0.4).pan(6)
    camera0, camera1 = first.moving(second, "rows"), second.moving(third, "rows")
    frame = renderer.render(scene, camera0, ["position", "instance_id"])
    flow, occluded = pinray.optical_flow(scene, camera0, camera1, scene1=later, renderer=renderer)

    on_bar = frame.instance_id == 2
    uv0 = camera0.pixel_centers()[on_bar]
    uv1 = uv0 + flow[on_bar]
    turns, places = moving.poses_between(*SPIN, uv0[:, 1] / 72)
    in_mesh = np.einsum("nji,nj->ni", turns, frame.position[on_bar] - places)
    times = (uv1[:, 1] / 72).clip(0, 1)
    turns, places = moving.poses_between(*onward, times)
    points = np.einsum("nij,nj->ni", turns, in_mesh) + places
    turns, eyes = moving.poses_between(second.world_from_camera, third.world_from_camera, times)
    x, y, z = np.einsum("nji,nj->in", turns, points - eyes)
    focal = 48 / np.tan(np.radians(29))
    assert on_bar.sum() > 100 and 0 < occluded[on_bar].mean() < 0.8
    assert_allclose(uv1, np.column_stack([48 - focal * x / z, 36 + focal * y / z]), atol=1e-3)


@pytest.mark.parametrize("name", cameras())
def test_masks_are_those_of_each_instance_alone(renderer, name):
    camera, scene = cameras()[name], with_a_spinning_bar()
    scene.add(shapes.box((0.2, 0.2, 0.2)), shapes.transform((0.5, 0.9, -1)))
    ids = renderer.render(scene, camera, "instance_id").instance_id
    for masks in pinray.instance_masks(scene, camera, renderer=renderer):
        alone = scene.copy()
        for other in range(len(scene.instances)):
            alone.set_visible(other, other == masks.instance_id)
        assert masks.full.any()
        assert_array_equal(masks.full, renderer.render(alone, camera, "mask").mask)
        assert_array_equal(masks.visible, ids == masks.instance_id)


def test_a_folder_notices_another_read_out_even_in_depth(renderer, tmp_path):
    start, scene = shapes.onlooker((24, 18)), shapes.sphere_over_floor()
    pinray.render_dataset(scene, {"a": rolling(start)}, tmp_path, ["depth"], renderer=renderer)
    assert pinray.load_cameras(tmp_path / "cameras.json") == {"a": rolling(start)}
    assert_array_equal(np.load(tmp_path / "depth/a.npy"), renderer.render(scene, rolling(start), "depth").depth)
    pinray.render_dataset(scene, tmp_path / "cameras.json", tmp_path, ["depth"], renderer=renderer)
    for other in rolling(start, "columns"), rolling(start, None):
        with pytest.raises(pinray.PinrayError, match="the cameras"):
            pinray.render_dataset(scene, {"a": other}, tmp_path, ["depth"], renderer=renderer)
