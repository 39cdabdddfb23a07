"""A cloud's checks, its order, and the radius that follows its spacing."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial import KDTree

import pinray
from pinray import PointCloud
from pinray.scene.kdtree import LEAF_SIZE, kdtree_order
from support.lenses import example_cameras
from support.points import grid, on_sphere

POINTS = on_sphere(4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": []}, "points is empty"),
        ({"points": [[1, 2]]}, r"points must have shape \(N, 3\)"),
        ({"points": "scan.ply"}, "points must be an array of numbers"),
        ({"points": [[np.nan, 0, 0]]}, "every one of the points is NaN"),
        ({"colors": np.zeros((3, 3))}, "colors must have shape"),
        ({"colors": np.full((4, 3), 200.0)}, "floats are linear"),
        ({"normals": np.full((4, 3), np.nan)}, "normals must be finite"),
        ({"radius": -1}, "radius must lie between 0"),
        ({"radius": np.inf}, "radius must be finite"),
        ({"radius": [1, 2]}, r"radius must have shape \(\) or \(4,\)"),
        ({"vertex_attributes": {"label": [1]}}, "label"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(pinray.InputError, match=message):
        PointCloud(**{"points": POINTS, **arguments})


def test_too_many_points_are_refused_before_they_are_copied():
    with pytest.raises(pinray.LimitError, match="100,000,001 points"):
        PointCloud(np.broadcast_to(np.zeros(3), (100_000_001, 3)))


def test_a_cloud_is_a_frozen_copy_that_pickles():
    given = POINTS.copy()
    cloud = PointCloud(given, radius=[1, 2, 3, 4], vertex_attributes={"label": [5, 6, 7, 8]})
    given[:] = 0
    for each in cloud, pickle.loads(pickle.dumps(cloud)):
        assert_array_equal(each.points, POINTS)
        assert not (each.points.flags.writeable or each.radius.flags.writeable)
        with pytest.raises(AttributeError):
            each.radius = 0
    resized = cloud.with_radius(0)
    assert (resized.radius, cloud.radius[0], resized.vertex_attributes["label"][0]) == (0, 1, 5)
    assert_array_equal(resized.with_radius(None).radius, PointCloud(POINTS).radius)


@pytest.mark.parametrize("count", [1, 63, 64, 1025, 5000])
def test_the_order_is_a_permutation_whose_runs_lie_in_boxes_of_their_own(count):
    points = np.random.default_rng(count).normal(size=(count, 3))
    order = kdtree_order(points)
    assert sorted(order) == list(range(count))
    runs = np.split(points[order], range(LEAF_SIZE, count, LEAF_SIZE))
    low, high = np.array([[run.min(axis=0), run.max(axis=0)] for run in runs]).swapaxes(0, 1)
    assert_array_equal(((low[:, None] <= high) & (high[:, None] >= low)).all(axis=2), np.eye(len(runs), dtype=bool))


def test_the_radius_follows_the_local_spacing_at_any_scale_and_place():
    dense, sparse = grid(128), grid(32) * 4 + (6, 0, 0)
    for scale, offset in (1, 0), (1e-6, 0), (3, 5e6):
        radius = PointCloud(np.vstack([dense, sparse]) * scale + offset).radius / scale
        for part, spacing in zip(np.split(radius, [len(dense)]), (2 / 127, 8 / 31), strict=True):
            assert 0.5**0.5 < np.median(part) / spacing < 1.5


def test_scattered_points_leave_few_gaps():
    random = np.random.default_rng(0)
    points, probes = random.random((20_000, 3)) * (1, 1, 0), random.uniform(0.05, 0.95, (5000, 3)) * (1, 1, 0)
    distances, rows = KDTree(points).query(probes, 16)
    assert (distances <= PointCloud(points).radius[rows]).any(axis=1).mean() > 0.995


def test_stray_points_do_not_become_huge_discs():
    strays = np.random.default_rng(0).uniform(-30, 30, (1000, 3))
    radius = PointCloud(np.vstack([on_sphere(20_000), strays])).radius
    assert np.percentile(radius[20_000:], 99) < 3 * np.median(radius)


def test_the_sparse_corners_of_a_scan_are_as_closed_as_its_sparse_walls():
    ridges = grid(64) * 4 + (6, 0, 0)
    ridges[:, 2] = np.abs(ridges[:, 0] % 3 - 1.5) * 2
    radius = PointCloud(np.vstack([grid(128), ridges])).radius
    assert np.percentile(radius[128**2 :], 5) > 8 / 63


def test_points_in_one_place_count_once_and_a_lone_point_marks_a_pixel():
    repeated, single = (np.median(PointCloud(np.repeat(grid(40), times, axis=0)).radius) for times in (9, 1))
    assert repeated == pytest.approx(single)
    assert PointCloud(np.vstack([np.zeros((200, 3)), on_sphere(20_000)])).radius.all()
    assert not PointCloud([(1, 2, 3)] * 5).radius.any()


@pytest.mark.parametrize("name", ["perspective", "barrel", "orthographic"])
def test_a_camera_fits_a_cloud(name):
    cloud = PointCloud(on_sphere(50_000) * (3, 1, 1) + (5, 6, 7))
    camera = example_cameras((200, 100))[name]
    for subject in cloud, pinray.Scene(cloud):
        uv = camera.fit(subject).project(cloud.points) / (200, 100)
        assert uv.min() >= 0 and uv.max() <= 1 and np.ptp(uv, axis=0).max() > 0.8
    assert_array_equal(pinray.Scene(cloud).bounds, [cloud.points.min(axis=0), cloud.points.max(axis=0)])
