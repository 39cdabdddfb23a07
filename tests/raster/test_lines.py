"""Lines and triangles' edges in a picture, against closed forms and against points that the camera projects."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import binary_dilation
from scipy.spatial import cKDTree

import pinray
from pinray import Camera, Lines, Scene
from pinray.channels import CHANNELS
from pinray.scene.color import linear_from_srgb, srgb_from_linear
from support.lenses import example_cameras
from support.shapes import box, floor, onlooker, sphere, square, transform, unlit

SIZE = (120, 90)
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)
PINHOLE = Camera.perspective(SIZE, 90)
EVERY_LENS = example_cameras(SIZE)
# A read-out and these lenses give a point one position, which is all that the oracle knows of.
LENSES = {name: each for name, each in EVERY_LENS.items() if each.is_image and name not in ("offset grid", "pixel map")}
LENSES["read-out"] = PINHOLE.moving(PINHOLE.translate(0.3).pan(8), readout="rows")
A_FEW = ("perspective", "oblique", "barrel", "EQUIRECTANGULAR", "parallel magnified", "read-out")
# These cross the image, pass behind the eye, cross a panorama's seam, and reach far past both sides.
SEGMENTS = np.array(
    [
        [(-3, 0.3, -2), (3, 0.1, -1.5)],
        [(0.3, -0.2, -5), (0.5, -0.3, 4)],
        [(-2, 0.5, 1), (1.7, 0.4, 1.1)],
        [(-0.4, -500, -1), (-0.6, 3000, -1.2)],
    ]
)


def opacity(renderer, camera, *lines, meshes=(), **options):
    """How much of each pixel the lines cover. They are white, and all else is black."""
    scene = Scene(meshes, lines=lines, environment=None)
    color = renderer.render(scene, camera, "color", **options).color / 255
    return color[..., 3] * linear_from_srgb(color[..., 0])


def white(points, width=1.0):
    return Lines(points, None, (1.0, 1.0, 1.0), width)


def closely_along(camera, segments):
    """Points of the segments, some hundredths of a pixel apart."""
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    foot = ((camera.center - start) * along).sum(axis=1) / (along * along).sum(axis=1)
    offsets = np.tan(np.linspace(-1.5707, 1.5707, 20_000))[:, None] / np.linalg.norm(along, axis=1)
    return (start + (foot + offsets).clip(0, 1)[..., None] * along).reshape(-1, 3)


def coverage_of(camera, points, width):
    uv = camera.project(points)
    distances, _ = cKDTree(uv[np.isfinite(uv[:, 0])]).query(camera.pixel_centers(), distance_upper_bound=width + 1)
    return np.clip(width / 2 + 0.5 - distances, 0, min(width, 1))


@pytest.mark.parametrize("name", LENSES)
def test_lines_bend_with_every_lens(renderer, name):
    camera = LENSES[name]
    wanted = coverage_of(camera, closely_along(camera, SEGMENTS), 2.5)
    has_rays = np.isfinite(camera.rays()[1][..., 0])
    errors = np.abs(opacity(renderer, camera, white(SEGMENTS, 2.5)) - wanted)[has_rays]
    # A piece is straight within 0.1 pixels, and an opacity is a byte.
    assert wanted.sum() > 300 and errors.max() < 0.15


@pytest.mark.parametrize("width", [0.4, 1, 3, 7.5])
@pytest.mark.parametrize("row", [30, 30.5, 30.8])
def test_the_width_is_in_pixels_at_any_distance(renderer, width, row):
    ends = PINHOLE.unproject([(5, row), (115, row)], [0.01, 900])
    assert_allclose(opacity(renderer, PINHOLE, white(ends, width))[:, 20:100].sum(axis=0), width, atol=0.02)


def test_joints_do_not_show_even_in_a_translucent_line(renderer):
    ends = np.array([(-1, -0.3, -1), (4, 2, -6)])
    whole, cut = (
        renderer.render(Scene(lines=[Lines(np.linspace(*ends, count), None, (0, 0, 255, 128), 3)]), PINHOLE, "color")
        for count in (2, 700)
    )
    assert whole.color[..., 3].max() == 128 and np.abs(whole.color[..., 3].astype(int) - cut.color[..., 3]).max() <= 1


@pytest.mark.parametrize("name", A_FEW)
def test_a_wall_hides_the_part_behind_it_and_nothing_else(renderer, name):
    camera, wall = LENSES[name], square(50, z=-2)
    through = np.array([[(-0.6, 0.2, -1), (0.9, -0.3, -3)]])
    seen = opacity(renderer, camera, white(through, 2), meshes=[wall])
    before = np.linspace(through[0, 0], through[0].mean(axis=0), 5000)
    from_the_wall = np.linalg.norm(camera.pixel_centers() - camera.project(before[-1]), axis=-1)
    assert seen.sum() > 10 and np.abs(seen - coverage_of(camera, before, 2))[from_the_wall > 3].max() < 0.15


@pytest.mark.parametrize("name", ["perspective", "oblique", "barrel", "EQUIRECTANGULAR", "read-out"])
def test_a_wide_line_on_a_slanting_surface_shows_whole_and_one_under_it_not_at_all(renderer, name):
    camera = LENSES[name]
    camera = camera.look_at((0, 0.3, 4), (0, -0.9, 0))
    grid = Lines.grid(2, 1, (0, -1.2, 0), colors=(1.0, 1.0, 1.0), width=4)
    alone = opacity(renderer, camera, grid)
    assert alone.sum() > 50 and np.abs(opacity(renderer, camera, grid, meshes=[floor(30)]) - alone).max() < 0.02
    assert not opacity(renderer, camera, grid, meshes=[floor(30, y=-0.6)]).any()


def test_a_boxs_near_edges_show_and_its_far_ones_do_not(renderer):
    camera, edges = onlooker(SIZE, (1.5, 1.2, 1.8)), Lines.box(box(), colors=(1.0, 1.0, 1.0), width=3)
    ends = edges.points[edges.segments]
    near = ends[(ends > 0).all(axis=1).any(axis=1)]
    difference = opacity(renderer, camera, edges, meshes=[box()]) - opacity(renderer, camera, white(near, 3))
    from_corners, _ = cKDTree(camera.project(edges.points)).query(camera.pixel_centers())
    assert len(near) == 9 and np.abs(difference)[from_corners > 4].max() < 0.02


def test_a_silhouette_in_front_lets_no_hidden_line_through(renderer):
    behind = Lines.grid(4, 0.1, (0, 0, -5), "z", (1.0, 1.0, 1.0), 3)
    scene = Scene([square(50, z=-4)])
    scene.add(sphere(2), transform((0, 0, -2), scale=0.5))
    assert not opacity(renderer, PINHOLE, behind, meshes=scene).any()


@pytest.mark.parametrize("name", ["perspective", "barrel", "orthographic"])
def test_near_and_far_clip_lines(renderer, name):
    camera, points = LENSES[name].clipped(1.5, 2.5), np.linspace((-0.7, 0.2, -1), (1.2, -0.4, -3), 5000)
    lengths = -points[:, 2] if camera.is_linear else np.linalg.norm(points, axis=1)
    columns = np.flatnonzero(opacity(renderer, camera, white(points[[0, -1]])).any(axis=0))
    wanted = camera.project(points[(lengths > 1.5) & (lengths < 2.5)])[[0, -1], 0]
    assert_allclose(columns[[0, -1]] + 0.5, wanted, atol=1.5)


def test_the_nearer_line_covers_the_farther_and_the_later_one_in_the_same_place(renderer):
    across, down = np.array([(-1, 0, -2), (1, 0, -2)]), np.array([(0, -1, -3), (0, 1, -3)])
    lines = [Lines(across, None, RED, 5), Lines(down, None, GREEN, 5), Lines([(0.5, 0, -2), (9, 0, -2)], None, BLUE, 5)]
    rgb = renderer.render(Scene(lines=lines), PINHOLE, "color").rgb
    assert [tuple(rgb[at]) for at in ((45, 60), (35, 60), (45, 82))] == [RED, GREEN, BLUE]


def test_colours_blend_along_the_world_and_over_the_picture_in_linear_light(renderer):
    line = Lines([(-0.9, 0, -1), (4, 0, -5)], None, [(1.0, 0, 0), (0, 0, 1.0)], 3)
    color = renderer.render(Scene(lines=[line], background=GREEN), PINHOLE.shift(up=0.5 / 90), "color").color
    x = (np.arange(20, 100) + 0.5 - 60) / 60
    share = (x + 0.9) / (4.9 - 4 * x)
    assert_allclose(color[45, 20:100, :3], 255 * srgb_from_linear(np.c_[1 - share, 0 * x, share]), atol=1.5)
    half = renderer.render(Scene(lines=[Lines(line.points, None, RED)], background=GREEN), PINHOLE, "color").color
    assert_allclose(half[44:46, 60], [(188, 188, 0, 255)] * 2, atol=1)


def test_lines_and_edges_change_no_other_channel_and_no_other_pixel(renderer):
    scene, camera = Scene([sphere(1), floor()]), onlooker(SIZE)
    names = ("color", "depth", "triangle_id", "radiance", "superpixels", "wireframe")
    before = renderer.render(scene, camera, names)
    scene.lines.append(Lines.axes(length=2))
    after = renderer.render(scene, camera, names, wireframe=True)
    assert [name for name in before if not np.array_equal(before[name], after[name])] == ["color"]
    near_axes = coverage_of(camera, np.linspace(0, 2 * np.eye(3), 999).reshape(-1, 3), 1) > 0
    assert not (before.color != after.color)[~near_axes & ~binary_dilation(before.wireframe > 0)].any()
    assert (after.rgb.sum(axis=2) < 0.7 * before.rgb.sum(axis=2))[~near_axes & (before.wireframe > 0.8)].all()


def test_edges_show_on_a_black_surface(renderer):
    frame = renderer.render(square(material=unlit((0.0, 0.0, 0.0))), PINHOLE, ("color", "wireframe"), wireframe=True)
    assert frame.rgb[frame.wireframe > 0.8].min() > 60


@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_map_coordinates_tiles_and_batches_give_the_same_lines(renderer, name):
    def scene_at(place):
        scene = Scene(lines=[Lines(SEGMENTS[:3] + place, None, RED, 2)])
        scene.add(square(0.4, material=unlit(BLUE)), transform(place))
        return scene

    camera, far_away = LENSES[name], np.array([5e5, 5e6, 100])
    cameras = [camera, camera.pan(10), camera.translate(0.2).roll(30)]
    options = {"channels": "color", "antialias": False, "wireframe": True}
    alone = np.array([renderer.render(scene_at(np.zeros(3)), each, **options).color for each in cameras])
    assert_array_equal(pinray.render_batch(scene_at(np.zeros(3)), cameras, renderer=renderer, **options).color, alone)
    moved = renderer.render(scene_at(far_away), camera.with_pose(transform(far_away)), **options).color
    with pinray.Renderer(tile_size=64) as tiled:
        in_tiles = tiled.render(scene_at(np.zeros(3)), camera, **options).color
    assert np.abs(np.array([moved, in_tiles], int) - alone[0]).max() <= 2


def test_an_objects_lines_move_with_it_in_each_view_of_a_batch(renderer):
    scene = Scene()
    scene.add_object(Scene(lines=[white([(0, -1, -1), (0, 1, -1)])]))
    moves = {0: [transform((x, 0, 0)) for x in (-0.5, 0.5)]}
    frames = pinray.render_batch(scene, PINHOLE, "color", object_transforms=moves, renderer=renderer)
    assert [np.flatnonzero(each[45, :, 3]).tolist() for each in frames.color] == [[29, 30], [89, 90]]


@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_a_ray_from_the_eye_is_a_dot(renderer, name):
    camera = LENSES[name].look_at((5e5 + 0.1, 0.7, 0.3), (5e5, 0, -9))
    origin, direction = camera.rays((40.5, 20.5))
    assert np.argwhere(opacity(renderer, camera, white([origin, origin + direction])) > 0.1).tolist() == [[20, 40]]


@pytest.mark.parametrize("like", [PINHOLE, EVERY_LENS["orthographic"]])
def test_rays_with_origins_of_their_own_see_lines_through_their_cameras_centre(renderer, like):
    camera, axes = like.look_at((2, 1.5, 3), (0, 0, 0)), white([[(0, -0.7, 0), (0, 0.7, 0)], [(0, 0, 0), (1, 0, 0)]], 3)
    origins, directions = camera.rays()
    seen = opacity(renderer, Camera.from_rays(directions, origins=origins), axes)
    assert np.abs(seen - opacity(renderer, camera, axes)).max() < 0.15 and seen.sum() > 80


def test_an_edge_along_a_silhouette_is_as_wide_all_along(renderer):
    scene = Scene(square(0.6, material=unlit((1.0, 1.0, 1.0))))
    alpha = renderer.render(scene, PINHOLE.roll(4), "color", wireframe=True, antialias=False).color[:30, 40:70]
    ink = np.where(alpha[..., 3] < 255, alpha[..., 3] / 255, 1 - linear_from_srgb(alpha[..., 0] / 255))
    assert_allclose(ink.sum(axis=0), 0.92, atol=0.03)


def test_scattered_samples_miss_lines_with_a_warning(renderer):
    with pytest.warns(pinray.PinrayWarning, match="width in pixels"):
        frame = renderer.render(Scene(lines=[white(SEGMENTS, 200)]), EVERY_LENS["scattered"], "color")
    assert not frame.color.any()


def test_what_is_no_lines_is_named_when_it_is_drawn(renderer):
    scene = Scene()
    scene.lines.append(np.zeros((2, 3)))
    with pytest.raises(pinray.InputError, match=r"scene.lines\[0\] must be a pinray.Lines, not ndarray"):
        renderer.render(scene, PINHOLE)


@pytest.mark.parametrize("name", A_FEW)
def test_the_wireframe_channel_is_the_coverage_of_the_visible_edges(renderer, name):
    camera, front = (
        LENSES[name],
        pinray.Mesh([(-1, -0.8, -2), (1, -0.7, -1.4), (0.9, 0.8, -2), (-0.9, 0.7, -2.6)], [(0, 1, 2), (0, 2, 3)]),
    )
    frame = renderer.render([front, square(0.2, z=-3)], camera, ("wireframe", "instance_id"))
    edges = front.vertices[[(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]]
    wanted = coverage_of(camera, np.linspace(edges[:, 0], edges[:, 1], 5000).reshape(-1, 3), 1)
    assert frame.wireframe.dtype == CHANNELS["wireframe"].dtype == np.float32 and not frame.wireframe[~frame.mask].any()
    errors = np.abs(frame.wireframe - wanted)[frame.instance_id == 0]
    assert frame.wireframe.sum() > 30 and np.percentile(errors, 99) < 0.05


def test_points_have_no_edges(renderer):
    frame = renderer.render(pinray.PointCloud([(0, 0, -2)], radius=0.5), PINHOLE, "wireframe")
    assert frame.mask.any() and not frame.wireframe.any()
