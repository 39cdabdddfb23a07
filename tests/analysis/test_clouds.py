"""The analyses on point clouds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import PointCloud, Scene
from support import shapes
from support.lenses import example_cameras
from support.points import grid, on_sphere, z_buffer

CAMERAS = {name: each.look_at((0.5, 0.4, 3.2), (0, 0, 0)) for name, each in example_cameras((160, 120)).items()}
CAMERA = CAMERAS["perspective"]
SPHERE = on_sphere(10_000)
IDS = ("triangle_id", "point_id", "instance_id")


@pytest.mark.parametrize("name", ["perspective", "barrel", "orthographic"])
@pytest.mark.parametrize("has_normals", [False, True])
def test_a_clouds_near_side_is_visible_and_its_far_side_is_not(renderer, name, has_normals):
    camera, points = CAMERAS[name], SPHERE * 0.9
    cloud = PointCloud(points, normals=points if has_normals else None)
    visible = pinray.visible_points(cloud, camera, points, renderer=renderer)
    facing = -np.vecdot(camera.rays(camera.project(points))[1], SPHERE)
    assert visible[facing > 0.3].all()
    # The default radius leaves up to 0.5% of a surface open, and the far side shows through those holes.
    assert visible[facing < -0.3].mean() < 0.005


def test_a_wall_of_discs_hides_what_is_more_than_a_radius_behind_it(renderer):
    wall, camera = PointCloud(grid(40), radius=0.05), CAMERA.look_at((0, 0, 3), (0, 0, 0))
    points = [(0.01, 0.01, 0.2), (0.01, 0.01, -0.04), (0.01, 0.01, -0.07), (1.3, 0, -0.07)]
    assert pinray.visible_points(wall, camera, points, renderer=renderer).tolist() == [True, True, False, True]


@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_of_points_of_radius_0_the_nearest_in_each_pixel_is_visible(renderer, name):
    points = np.random.default_rng(0).uniform(-1, 1, (8000, 3))
    visible = pinray.visible_points(PointCloud(points, radius=0), CAMERAS[name], points, renderer=renderer)
    winners = np.isin(np.arange(len(points)), z_buffer(points, 0, CAMERAS[name])[0])
    assert 0.3 < winners.mean() < 0.8
    assert_array_equal(visible, winners)


def test_values_of_points_are_copied_into_an_image(renderer):
    frame = renderer.render(cloud := PointCloud(SPHERE), CAMERA)
    labels = np.arange(len(SPHERE), dtype=np.int16) % 7
    for name in "per_vertex", "per_face":
        image = pinray.interpolate_attribute(cloud, frame, **{name: labels}, fill=-1)
        assert image.dtype == np.int16
        assert_array_equal(image, np.where(frame.mask, frame.point_id % 7, -1))
    with pytest.raises(pinray.InputError, match="has 10,000 points"):
        pinray.interpolate_attribute(cloud, frame, per_vertex=labels[:5])


def test_values_labels_and_faces_of_a_mesh_beside_a_cloud(renderer):
    scene = Scene([floor := shapes.floor(), PointCloud(SPHERE)])
    frame = renderer.render(scene, CAMERA, (*IDS, "barycentric", "position"))
    image = pinray.interpolate_attribute(scene, frame, per_vertex={0: floor.vertices, 1: SPHERE}, fill=np.nan)
    assert_allclose(image, frame.position, atol=1e-4)

    of_faces, of_points = pinray.lift_labels(scene, [(frame, np.maximum(frame.triangle_id, frame.point_id) + 5)])
    rows = np.arange(len(SPHERE))
    assert of_faces.tolist() == [5, 6]
    assert_array_equal(of_points, np.where(np.isin(rows, frame.point_id), rows + 5, -1))

    faces = pinray.visible_faces(scene, frame)
    assert faces.instance_id.tolist() == [0, 0] and faces.pixels.sum() == (frame.triangle_id >= 0).sum()
    with pytest.raises(pinray.InputError, match="no 'point_id'"):
        pinray.visible_faces(scene, renderer.render(scene, CAMERA, ("triangle_id", "instance_id")))


@pytest.mark.parametrize("radius", [0.03, 0])
def test_a_clouds_mask_includes_what_a_mesh_hides(renderer, radius):
    cloud, camera = PointCloud(SPHERE, radius=radius), CAMERAS["barrel"]
    mask, _ = pinray.instance_masks([cloud, shapes.square(0.3, z=1.5)], camera, renderer=renderer)
    assert_array_equal(mask.full, renderer.render(cloud, camera, "mask").mask)
    assert 0.3 < mask.visible_share < 0.9


@pytest.mark.parametrize("radius", [None, 0])
def test_flow_is_the_motion_of_the_point_that_is_hit(renderer, radius):
    points = grid(50) * 0.6
    scene = Scene([PointCloud(points, radius=radius)])
    later, shift = scene.copy(), (0.2, 0.1, 0)
    later.set_transform(0, shapes.transform(shift))
    later.add(shapes.square(0.15, z=1))
    flow, occluded = pinray.optical_flow(scene, CAMERA, CAMERA, scene1=later, renderer=renderer)

    frame = renderer.render(scene, CAMERA)
    shown = points[frame.point_id[frame.mask]]
    assert_allclose(flow[frame.mask], CAMERA.project(shown + shift) - CAMERA.project(shown), atol=1e-3)
    behind = ~pinray.visible_points(later, CAMERA, shown + shift, renderer=renderer)
    assert 0.05 < behind.mean() < 0.5
    assert_array_equal(occluded[frame.mask], behind)

    later.set_mesh(0, PointCloud(points[:5]))
    with pytest.raises(pinray.InputError, match="another number of points"):
        pinray.optical_flow(scene, CAMERA, CAMERA, scene1=later, renderer=renderer)
