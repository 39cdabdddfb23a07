"""What a bake paints, against colours that are a closed form of the place."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import pinray
from pinray.baking.seams import _denoised
from support.lenses import lens_cameras, linear_cameras
from support.photographs import BACKGROUND, all_around, errors_in, photograph, waves
from support.points import on_sphere
from support.shapes import box, bumpy_sphere, onlooker, sphere, square, torus, transform, unlit

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")

WALL = square(z=0)
FRONT = pinray.Camera.perspective((200, 200), hfov=45).look_at((0, 0, 3), (0, 0, 0))


def baked(scene, cameras, texture_size=None, paint=waves):
    return pinray.bake(scene, cameras, [photograph(scene, each, paint) for each in cameras], texture_size)


def atlas_of(mesh):
    return mesh.materials[0].base_color_texture.pixels[..., :3].astype(float)


def wall_points(size):
    """Where the texels of `WALL` lie."""
    y, x = (np.indices((size, size)) + 0.5) / size * 2 - 1
    return np.dstack([x, -y, 0 * x])


def plain(color, camera=FRONT):
    return np.full((*camera.shape, 3), color, np.uint8)


def test_vertices_get_the_colour_of_their_place_and_all_else_stays():
    shape = bumpy_sphere(4)
    labels = {
        "face_attributes": {"class": np.arange(len(shape.faces))},
        "vertex_attributes": {"x": shape.vertices[:, 0]},
    }
    mesh = pinray.Mesh(shape.vertices, shape.faces, name="rock", **labels)
    result = baked(mesh, all_around(14))
    errors = np.abs(result.vertex_colors[:, :3] - waves(mesh.vertices))
    assert errors.mean() < 0.7
    assert np.percentile(errors, 99.5) < 5
    assert np.array_equal(result.vertices, mesh.vertices)
    assert np.array_equal(result.faces, mesh.faces)
    assert np.array_equal(result.face_attributes["class"], np.arange(len(shape.faces)))
    assert result.materials[0].unlit
    assert (result.name, list(result.vertex_attributes), mesh.vertex_colors) == ("rock", ["x"], None)


def test_a_cubes_corners_lie_on_silhouettes_and_take_no_background():
    result = baked(box(), all_around(6))
    assert np.abs(result.vertex_colors[:, :3] - waves(result.vertices)).max() < 25


@pytest.mark.parametrize("radius", [None, 0])
def test_a_cloud_is_coloured_only_from_its_near_side(radius):
    points, cameras = on_sphere(6000), all_around()
    cloud = pinray.PointCloud(points, radius=radius, vertex_attributes={"row": np.arange(len(points))})
    result = pinray.bake(cloud, cameras, [photograph(sphere(5), each) for each in cameras])
    assert np.percentile(np.abs(result.colors[:, :3] - waves(points)), 99) < 6
    assert np.array_equal(result.points, points)
    assert np.array_equal(result.vertex_attributes["row"], np.arange(len(points)))


def test_renders_through_a_distorted_lens_come_back_at_35_db_in_a_new_view():
    random, ball = np.random.default_rng(0), bumpy_sphere(4)
    noise = Image.fromarray(random.integers(256, size=(24, 24, 3), dtype=np.uint8)).resize((256, 256))
    model = pinray.Scene(background=BACKGROUND)
    paint = unlit((1.0, 1, 1), base_color_texture=np.asarray(noise))
    model.add(pinray.Mesh(ball.vertices, ball.faces, texcoords=ball.vertices[:, :2] / 2.4 + 0.5, material=paint))
    lens = pinray.Camera.from_opencv([[290, 0, 160], [0, 290, 120], [0, 0, 1]], (320, 240), dist=[-0.28, 0.07, 0, 0])
    cameras = [replace(lens, pose=each.pose) for each in all_around(14, distance=3.1)]
    result = pinray.bake(ball, cameras, [pinray.render(model, each).color for each in cameras], 512)

    new = lens.look_at((2.2, 0.9, 2.0), (0, 0, 0))
    wanted, got = pinray.render(model, new), pinray.render(pinray.Scene(result, background=BACKGROUND), new)
    squares = np.square(wanted.color.astype(float) - got.color)[wanted.mask, :3]
    assert 10 * np.log10(255**2 / squares.mean()) > 35
    assert np.array_equal(got.triangle_id, wanted.triangle_id)


@pytest.mark.parametrize("name", ["OPENCV_FISHEYE", "EQUIRECTANGULAR", "orthographic", "readout"])
def test_any_camera_will_do(name):
    size, near = (240, 160), square(0.7, z=-1.0)
    still = pinray.Camera.perspective(size, hfov=110)
    rolling = still.translate(right=-0.1).moving(to=still.translate(right=0.1), readout="rows")
    camera = (lens_cameras(size) | linear_cameras(size) | {"readout": rolling})[name]
    errors = errors_in(baked(near, [camera], 64), still)
    assert np.nanmedian(errors) < 1.5
    assert np.nanmax(errors) < 20


def test_instances_at_map_coordinates_share_one_atlas_and_get_colours_of_their_own():
    origin, scene, ball = np.array([5e5, 5e6, 30]), pinray.Scene(), sphere(2)
    for x in -0.7, 0.7:
        scene.add(ball, transform(np.add(origin, (x, 0, 0)), (0, 50 * x, 0), 0.5))
    cameras = [each.look_at(each.center + origin, origin, each.up) for each in all_around(14)]

    def paint(points):
        return waves(points - origin)

    result = baked(scene, cameras, 256, paint)
    first, second = (each.mesh.materials[0].base_color_texture for each in result.instances)
    assert first is second
    assert np.nanpercentile(errors_in(result, cameras[3].orbit(origin, 20, 10), paint), 99) < 6


def test_each_side_of_a_thin_plate_keeps_its_own_colour():
    plate, behind = box((2, 2, 0.002)), FRONT.look_at((0, 0, -3), (0, 0, 0))
    with pytest.warns(pinray.PinrayWarning, match="in no photograph"):
        result = pinray.bake(plate, [FRONT, behind], [plain((200, 0, 0)), plain((0, 0, 200))], 128)
    for camera, color in (FRONT, (200, 0, 0)), (behind, (0, 0, 200)):
        assert np.abs(pinray.render(result, camera).color[40:160, 40:160, :3] - np.array(color)).max() <= 1


def test_what_is_hidden_takes_nothing_from_what_hides_it_and_is_filled_and_counted():
    scene = pinray.Scene([WALL, square(1 / 3, z=1)])
    shot = photograph(scene, FRONT, lambda points: np.where(points[..., 2:] > 0.5, (220, 0, 0), (0, 90, 200)))
    grid = np.stack(np.meshgrid(*[np.linspace(-0.99, 0.99, 100)] * 2, [0]), axis=-1).reshape(-1, 3)
    rows = np.arange(10_000).reshape(100, 100)
    faces = np.stack([rows[:-1, :-1], rows[:-1, 1:], rows[1:, 1:], rows[:-1, :-1], rows[1:, 1:], rows[1:, :-1]], -1)
    scene.set_mesh(0, pinray.Mesh(grid, faces.reshape(-1, 3)))
    # The shadow is 1 wide, on a wall that is 2 wide.
    with pytest.warns(pinray.PinrayWarning, match=r"^25\.0% of the vertices are in no photograph"):
        wall, card = (each.mesh for each in pinray.bake(scene, [FRONT], [shot]).instances)
    assert np.abs(wall.vertex_colors[:, :3] - np.array((0, 90, 200))).max() <= 2
    assert (card.vertex_colors[:, :3] == (220, 0, 0)).all()


@pytest.mark.parametrize("eye", [(0, 0, 12), (2.9, 0, 0.7)], ids=["far", "slanting"])
@pytest.mark.parametrize("order", [1, -1])
def test_detail_comes_from_the_photograph_that_sees_it_large_and_head_on(eye, order):
    fine, worse = partial(waves, frequency=14), FRONT.look_at(eye, (0, 0, 0))
    shots = [photograph(WALL, FRONT, fine), photograph(WALL, worse, lambda points: 0 * points + 128)]
    result = pinray.bake(WALL, [FRONT, worse][::order], shots[::order], 128, force=True)
    assert np.abs(atlas_of(result) - fine(wall_points(128)))[8:-8, 8:-8].mean() < 3


def test_poses_that_disagree_by_pixels_keep_the_contrast_that_a_mean_would_lose():
    def paint(points):
        return (waves(points, 25) + waves(points, 1.5)) / 2

    true = [FRONT.look_at((x, y, 3), (0, 0, 0)) for x, y in ((0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3))]
    given = [
        camera.shift(*step / 200)
        for camera, step in zip(true, np.array([(3, 0), (-3, 0), (0, 3), (0, -3)]), strict=True)
    ]
    with pytest.warns(pinray.PinrayWarning, match="may not line up"):  # They are most of a wave apart.
        result = pinray.bake(WALL, given, [photograph(WALL, each, paint) for each in true], 160)

    def contrast(image):
        return (image - ndimage.gaussian_filter(image, (4, 4, 0)))[16:-16, 16:-16].std()

    assert contrast(atlas_of(result)) == pytest.approx(contrast(paint(wall_points(160))), rel=0.07)


def test_changes_of_exposure_are_undone_and_the_median_one_stays():
    ring, cameras = torus(material=unlit((0.2, 0.1, 0.3))), all_around(12, distance=4)
    shots = [pinray.render(ring, each).color for each in cameras]
    for shot, stops in zip(shots, [-1, 0, 1] * 4, strict=True):
        light = ((shot[..., :3] / 255 + 0.055) / 1.055) ** 2.4 * 2.0**stops
        shot[..., :3] = np.round(255 * (1.055 * light ** (1 / 2.4) - 0.055))
    assert np.abs(atlas_of(pinray.bake(ring, cameras, shots, 256)) - (124, 89, 149)).max() <= 1


def test_shading_that_differs_between_photographs_leaves_no_step():
    cameras = [FRONT.look_at((x, 0, 3.4), (0, 0, 0)) for x in (-1.2, 1.2)]
    shots = [
        photograph(WALL, c, lambda p, s=s: 128 + s * p[..., [1, 1, 1]]) for c, s in zip(cameras, (30, 0), strict=True)
    ]
    image = atlas_of(pinray.bake(WALL, cameras, shots, 128, force=True))[12:-12, 12:-12]
    assert max(np.abs(np.diff(image, axis=axis)).max() for axis in (0, 1)) <= 2


@pytest.mark.parametrize("texture_size", [None, 256])
def test_no_background_bleeds_onto_what_only_a_silhouette_shows(texture_size):
    ring, cameras = torus(material=unlit((255, 0, 0))), all_around(12, distance=4)[:2]
    shots = [pinray.render(pinray.Scene(ring, background=(0, 255, 0)), each).color for each in cameras]
    with pytest.warns(pinray.PinrayWarning, match="in no photograph"):
        result = pinray.bake(ring, cameras, shots, texture_size)
    assert (atlas_of(result) if texture_size else result.vertex_colors)[..., 1].max() <= 2


def test_a_seam_goes_round_a_pattern_on_which_the_photographs_disagree():
    def badge(points, shift):
        x, y, _ = np.moveaxis(points - (shift, 0, 0), -1, 0)
        stripes = np.where(np.sin(40 * x) > 0, 230, 30)
        return np.where((np.abs(x) < 0.3) & (np.abs(y) < 0.3), stripes, 128)[..., None].repeat(3, axis=-1)

    # Each photograph sees its own half better, so point by point the seam would run through the middle.
    cameras = [FRONT.zoom(0.8).look_at((x, 0, 2.2), (0, 0, 0)) for x in (-1.4, 1.4)]
    paints = [partial(badge, shift=shift) for shift in (0, np.pi / 40)]
    shots = [photograph(WALL, camera, paint) for camera, paint in zip(cameras, paints, strict=True)]
    middle = np.s_[100:156, 105:160, 0]
    is_light = atlas_of(pinray.bake(WALL, cameras, shots, 256, force=True))[middle] > 128
    assert max(np.mean(is_light == (paint(wall_points(256))[middle] > 128)) for paint in paints) > 0.9


@pytest.mark.parametrize("seed", range(5))
def test_the_seams_are_a_minimum_cut(seed):
    random, nodes = np.random.default_rng(seed), np.arange(12).reshape(3, 4)
    first, second = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    gains, costs = random.normal(size=12).astype("f4"), random.uniform(0, 0.6, len(first)).astype("f4")
    cuts = np.array(list(np.ndindex((2,) * 12)))
    best = cuts[np.argmax(cuts @ gains - (cuts[:, first] != cuts[:, second]) @ costs)]
    assert np.array_equal(_denoised(gains, first, second, costs) > 0, best)


def test_alpha_masks_a_photograph():
    spoilt, far = np.dstack([photograph(WALL, FRONT), np.full(FRONT.shape, 255, np.uint8)]), FRONT.translate(forward=-2)
    spoilt[60:120, 50:110] = 0, 255, 0, 0
    result = pinray.bake(WALL, [FRONT, far], [spoilt, photograph(WALL, far)], 96)
    assert np.abs(atlas_of(result) - waves(wall_points(96)))[6:-6, 6:-6].max() < 8


def test_a_photograph_finer_than_the_atlas_is_filtered_and_not_aliased():
    rows, columns = np.indices((800, 800))
    shot = ((rows + columns) % 2 * 200).astype(np.uint8)
    assert np.abs(atlas_of(pinray.bake(WALL, [FRONT], [shot], 50))[3:-3, 3:-3] - 100).max() <= 2


def test_charts_are_padded_so_that_no_seam_or_mip_level_shows_the_void():
    cameras = all_around()
    result = baked(sphere(2), cameras, 128, lambda points: 0 * points + (30, 160, 90))
    assert np.abs(atlas_of(result) - (30, 160, 90)).max() <= 1
    errors = errors_in(baked(sphere(2), cameras, 256), onlooker((640, 480)))
    # A pixel on the outline spans much of the ball, so it rightly has another colour than its centre.
    assert errors[ndimage.binary_erosion(np.isfinite(errors))].max() < 6


def test_passing_over_painted_regions_as_large_atlases_do_loses_no_better_view(monkeypatch):
    monkeypatch.setattr("pinray.baking.painting._FEWEST_TO_CULL", 0)
    fine, far, near = partial(waves, frequency=14), FRONT, FRONT.zoom(4)
    shots = [photograph(WALL, far, lambda points: 0 * points + 128), photograph(WALL, near, fine)]
    # The far view shows so much more of the wall that it is painted first.
    image = atlas_of(pinray.bake(WALL, [far, near], shots, 256, force=True))
    middle = np.s_[100:156, 100:156]
    assert np.corrcoef(image[middle].ravel(), fine(wall_points(256))[middle].ravel())[0, 1] > 0.9


def test_a_real_scan_looks_like_its_photographs(corpus):
    folder = corpus / "paired/phone_scan"
    with pytest.warns(pinray.PinrayWarning, match=r"^0\.\d% of the texels are in no photograph") as caught:
        scan = pinray.bake(folder / "export_refined.obj", folder, texture_size=512)
    assert len(caught) == 1
    for name, camera in list(pinray.load_cameras(folder).items())[::3]:
        frame = pinray.render(scan, camera.resize(size=(120, 90)))
        shot = np.asarray(Image.open((folder / name).with_suffix(".jpg")).resize((120, 90), Image.Resampling.BOX))
        assert np.corrcoef(frame.color[frame.mask, 1], shot[frame.mask, 1])[0, 1] > 0.8
