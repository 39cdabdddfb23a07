"""Making lines, and how they go with scenes and objects."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera, Lines, Scene
from support.lenses import example_cameras
from support.shapes import box, transform

SIZE = (400, 200)
CAMERAS = {name: each.look_at((5, 2, 1), (0, 0, 0)) for name, each in example_cameras(SIZE).items() if each.is_image}
CORNERS = [(0, 0), (400, 0), (400, 200), (0, 200)]
TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 2, 0)]


def has(lines, points):
    return np.linalg.norm(lines.points[:, None] - np.reshape(points, (-1, 3)), axis=2).min(axis=0).max() < 1e-6


def test_points_are_a_polyline_or_pairs_or_joined_as_asked():
    assert Lines(TRIANGLE).segments.tolist() == [[0, 1], [1, 2]]
    assert Lines(np.zeros((2, 2, 3))).segments.tolist() == [[0, 1], [2, 3]]
    assert Lines(TRIANGLE, [(2, 0)]).bounds.tolist() == [[0, 0, 0], [0, 2, 0]]
    assert len(Lines([(1, 2, 3)]).segments) == len(Lines(np.zeros((0, 3))).segments) == 0
    assert Lines([*TRIANGLE, (np.nan,) * 3, (9, 9, 9)]).bounds.max() == 2


def test_colours_are_the_segments_or_the_points_and_a_doubt_is_warned_of():
    red, green, blue = colors = np.eye(3)
    assert_array_equal(Lines(TRIANGLE, None, colors)._drawn[1][..., :3], [(red, green), (green, blue)])
    assert_array_equal(Lines(TRIANGLE, None, colors[:2])._drawn[1][..., :3], [(red, red), (green, green)])
    with pytest.warns(pinray.PinrayWarning, match="taken as the segments'"):
        loop = Lines(TRIANGLE, [(0, 1), (1, 2), (2, 0)], colors)
    assert_array_equal(loop._drawn[1][2, :, :3], (blue, blue))


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Lines([(0, 0), (1, 1)]), "points must have shape"),
        (lambda: Lines(TRIANGLE, [(0, 3)]), r"segments\[0\] is \[0, 3\]"),
        (lambda: Lines(TRIANGLE, [(0, 0.5)]), "must hold integers"),
        (lambda: Lines(TRIANGLE, None, np.ones((5, 3))), "colors must have shape"),
        (lambda: Lines(TRIANGLE, width=0), "width must be positive"),
        (lambda: Lines(TRIANGLE, width=1e9), "width must be at most"),
        (lambda: Lines.frustum(np.eye(4)), "must be a pinray.Camera"),
        (lambda: Lines.frustum(CAMERAS["perspective"], 2, 1), "near must be less than far"),
        (lambda: Lines.frustum(CAMERAS["perspective"].sampled([(1, 1)])), "needs an image"),
        (lambda: Lines.grid(1, 1e-300), "more than the limit"),
        (lambda: Lines.grid(up="w"), "up must be one of"),
        (lambda: Lines.box((1, 2, 3)), "bounds must have shape"),
        (lambda: Scene(lines=[TRIANGLE]), r"lines\[0\] must be a pinray.Lines"),
    ],
)
def test_bad_arguments_are_named(make, complaint):
    with pytest.raises(pinray.PinrayError, match=complaint):
        make()


@pytest.mark.parametrize("name", ["perspective", "shifted", "skewed", "oblique", "barrel", "magnified", "fisheye 220"])
def test_a_frustum_is_the_volume_between_near_and_far(name):
    camera = CAMERAS[name].clipped(0.5, 3)
    lines = Lines.frustum(camera, axes=0)
    origins, directions = camera.rays(CORNERS)
    onward = directions / (directions @ camera.view_direction)[:, None] if camera.is_linear else directions
    assert has(lines, [origins + limit * onward for limit in (0.5, 3)])
    offsets = lines.points - camera.center
    assert (
        offsets @ camera.view_direction if camera.is_linear else np.linalg.norm(offsets, axis=1)
    ).max() == pytest.approx(3)


def test_a_frustums_image_plane_has_a_roof_and_the_bow_of_its_lens():
    camera = CAMERAS["barrel"]
    points = Lines.frustum(camera, image_plane=0.5, axes=0).points
    uv = camera.project(points[np.isclose((points - camera.center) @ camera.view_direction, 0.5)])
    on_border = (np.isclose(uv, 0, atol=1e-6) | np.isclose(uv, SIZE)).any(axis=1)
    assert on_border.sum() > 90 and (uv[~on_border, 1] < 5).all() and uv[:, 1].min() < -10


def test_a_lens_with_no_rays_in_its_corners_is_outlined_where_they_end():
    # r(1 - r²/3) folds over at r = 1, which is 45° off the axis.
    lines = Lines.frustum(Camera.from_colmap("SIMPLE_RADIAL", (100, 200, 100, -1 / 3), SIZE), image_plane=1)
    assert_allclose(np.linalg.norm(lines.points[:96, :2], axis=1), 1, atol=0.03)


def test_a_frustum_has_its_cameras_axes_in_red_green_and_blue():
    camera = CAMERAS["perspective"]
    ends, colors = Lines.frustum(camera, far=5)._drawn
    assert_allclose(ends[-3:, 1] - ends[-3:, 0], [camera.right, camera.up, -camera.view_direction], atol=1e-12)
    assert colors[-3:, 0, :3].argmax(axis=1).tolist() == [0, 1, 2]


@pytest.mark.parametrize("name", CAMERAS)
def test_every_lens_has_a_frustum(name):
    assert len(Lines.frustum(CAMERAS[name], 0.1, 2)._drawn[0]) > 12


def test_boxes_axes_and_grids():
    edges = np.diff(Lines.box([(0, 0, 0), (1, 2, 3)], transform((9, 0, 0), (0, 30, 0)))._drawn[0], axis=1)
    assert_allclose(np.sort(np.linalg.norm(edges[:, 0], axis=1)), np.repeat([1, 2, 3], 4))
    assert has(Lines.axes(transform((1, 1, 1), (0, 0, 90)), 2), [(1, 3, 1), (-1, 1, 1), (1, 1, 3)])
    grid = Lines.grid(0.6, 0.1, (0, 0, 5), "z")
    assert len(grid.segments) == 14 and has(grid, [(0.3, -0.3, 5), (0.1, 0.3, 5)])


def test_a_scenes_lines_are_its_own_list_and_no_part_of_its_bounds():
    scene = Scene(box())
    scene.lines.append(axes := Lines.axes(length=9))
    twin = scene.copy()
    twin.lines.clear()
    assert scene.lines == Scene([scene]).lines == [axes] and scene.bounds.max() == 0.5
    for restored in pickle.loads(pickle.dumps(scene)), copy.deepcopy(scene):
        assert_array_equal(restored.lines[0].points, axes.points)
        assert not restored.lines[0].points.flags.writeable
    assert Scene(box((4, 1, 1)), lines=[axes]).normalized().lines[0].bounds.max() == 9 / 4


def test_an_objects_lines_follow_it_until_they_are_taken_out():
    scene, model = Scene(lines=[own := Lines.grid()]), Scene(box(), lines=[Lines.axes()])
    held = scene.lines
    first, second = (scene.add_object(model, transform((x, 0, 0))) for x in (10, 20))
    scene.set_object_transform(first, transform((30, 0, 0)))
    assert held[0] is own and [each.bounds[0, 0] for each in held[1:]] == [30, 20]
    scene.set_transform(0, transform((40, 0, 0)))
    del held[2]
    scene.set_object_transform(second, np.eye(4))
    assert [each.bounds[0, 0] for each in scene.lines[1:]] == [40]


def test_a_camera_fits_lines_and_a_scene_of_nothing_else():
    lines, camera = Lines.box([(10, 10, 10), (12, 11, 13)]), Camera.perspective(SIZE)
    assert camera.fit(lines) == camera.fit(Scene(lines=[lines])) == camera.fit(lines.points)
