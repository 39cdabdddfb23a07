"""`layer`: each ray's second, third or last hit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera
from support import oracle, shapes
from support.lenses import example_cameras

IDS = ("distance", "triangle_id", "instance_id")


def crossings(scene, origins, directions):
    """Every distance at which each ray crosses a triangle, in order and padded with infinity, by brute force."""
    triangles, _ = oracle._world_triangles(scene, None)
    a, b, c = np.moveaxis(triangles - origins.reshape(-1, 1, 1, 3), 2, 0)
    along = directions.reshape(-1, 1, 3)
    sides = np.stack([np.vecdot(np.cross(p, q), along) for p, q in ((a, b), (b, c), (c, a))])
    with np.errstate(all="ignore"):
        distances = np.vecdot(np.cross(a, b), c) / sides.sum(axis=0)
    is_crossed = ((sides > 0).all(axis=0) | (sides < 0).all(axis=0)) & (distances > 0)
    return np.sort(np.where(is_crossed, distances, np.inf), axis=1)


@pytest.mark.parametrize("name", ["perspective", "orthographic", "barrel", "rolling"])
def test_each_layer_is_the_next_triangle_that_the_ray_crosses(renderer, name):
    scene = pinray.Scene([shapes.bumpy_sphere(2), shapes.floor()])
    scene.add(shapes.box(), shapes.transform((0.8, 0.1, 0.2), (10, 20, 30)))
    camera = example_cameras((40, 30))["perspective" if name == "rolling" else name].look_at((2.9, 1, 1.3), (0, 0, 0))
    camera = camera.moving(camera.translate(0.5).pan(8), "rows") if name == "rolling" else camera
    truth = crossings(scene, *camera.rays())
    counts = np.isfinite(truth).sum(axis=1)
    assert counts.max() >= 5
    for layer in 1, 2, 4, -1, -2:
        places = np.full(len(truth), layer) if layer > 0 else counts + layer
        wanted = np.where((places >= 0) & (places < counts), truth[np.arange(len(truth)), places], 0)
        assert_allclose(renderer.render(scene, camera, IDS, layer=layer).distance.ravel(), wanted, rtol=2e-5)


@pytest.mark.parametrize("place", [np.eye(4), shapes.transform((5e5, 5e6, 0), (10, 20, 30), 7)])
def test_a_ray_through_a_shared_edge_or_a_vertex_counts_once(renderer, place):
    ball, scene = shapes.sphere(3), pinray.Scene()
    scene.add(ball, place)
    targets = np.concatenate([ball.vertices, ball.vertices[ball.faces[:, :2]].mean(axis=1)])
    # The ball is symmetric about its centre, so each ray leaves through another vertex or edge.
    rays = 3 * targets @ place[:3, :3].T + place[:3, 3], -targets @ place[:3, :3].T
    found = {layer: pinray.cast_rays(scene, *rays, layer=layer, renderer=renderer) for layer in (0, 1, 2, -1, -2, -3)}
    radii = np.linalg.norm(rays[1], axis=1)
    for layer, multiple in {0: 2, 1: 4, 2: 0, -1: 4, -2: 2, -3: 0}.items():
        assert_allclose(found[layer].distance, multiple * radii, rtol=1e-5)


@pytest.mark.parametrize("layer", [1, -2])
def test_coincident_twins_count_once_and_the_one_that_faces_the_ray_is_named(renderer, layer):
    scene, tilt = pinray.Scene(), shapes.transform(degrees=(25, 30, 5))
    sheet = shapes.square(3, 0)
    reversed_sheet = pinray.Mesh(sheet.vertices, sheet.faces[:, ::-1])
    recut = pinray.Mesh(sheet.vertices, [(1, 2, 3), (1, 3, 0)])
    for z in 1, 0, -1:
        for mesh in reversed_sheet, sheet, recut:
            scene.add(mesh, tilt @ shapes.transform((0, 0, z)))
    camera = Camera.perspective((48, 36), 15).translate(forward=-6)
    frame = renderer.render(scene, camera, [*IDS, "position"], layer=layer)
    assert np.isin(frame.instance_id, (4, 5)).all()
    assert_allclose(frame.position @ tilt[:3, 2], 0, atol=1e-5)
    assert not renderer.render(scene, camera, "mask", layer=3).mask.any()


def test_a_thin_sheet_far_away_still_has_two_sides(renderer):
    camera = Camera.perspective((16, 12), 0.2).translate(forward=-100)
    near, far = (renderer.render(shapes.box((1, 1, 0.002)), camera, "depth", layer=each).depth for each in (0, 1))
    assert_allclose(far - near, 0.002, atol=5e-5)


def test_layers_count_cut_outs_blended_surfaces_and_discs_as_the_first_hit_does(renderer):
    image = np.full((1, 2, 4), 255, np.uint8)
    image[0, 0, 3] = 0
    cut_out = pinray.Material(base_color_texture=pinray.Texture(image, filter="nearest"), alpha_mode="mask")
    faint, dense = (shapes.unlit((1, 0, 0, alpha), alpha_mode="blend") for alpha in (0.2, 0.7))
    materials = shapes.unlit((1.0, 1, 1)), cut_out, faint, dense, shapes.unlit((0, 0, 1.0))
    scene = pinray.Scene([shapes.square(z=-1 - at, material=each) for at, each in enumerate(materials)])
    scene.add(pinray.PointCloud([(0.5, 0, -4.5)], radius=0.1))

    def along(layers, channel="distance", **options):
        rays = [(-0.5, 0, 0), (0.5, 0, 0)], (0, 0, -1)
        found = [pinray.cast_rays(scene, *rays, channel, layer=each, renderer=renderer, **options) for each in layers]
        return np.array([frame[channel] for frame in found]).swapaxes(0, 1).tolist()

    with pytest.warns(pinray.PinrayWarning, match="at most 0.2 opaque"):
        assert along(range(6)) == [[1, 4, 5, 0, 0, 0], [1, 2, 4, 4.5, 5, 0]]
    assert along(range(-1, -5, -1), min_opacity=0) == [[5, 4, 3, 1], [5, 4.5, 4, 3]]
    # The colour is that hit's alone.
    assert along([1, 2], "color")[0] == [[255, 0, 0, 255], [0, 0, 255, 255]]


def test_backs_that_are_culled_are_warned_of(renderer):
    box, camera = (
        shapes.box(material=pinray.Material(double_sided=False)),
        Camera.perspective((4, 4), 5).translate(0, 0, -3),
    )
    with pytest.warns(pinray.PinrayWarning, match='cull="none"'):
        assert not renderer.render(box, camera, "depth", layer=1).mask.any()
    assert not renderer.render(box, camera, "depth", layer=1, cull="back").mask.any()
    assert_allclose(renderer.render(box, camera, "depth", layer=1, cull="none").depth, 3.5)


def test_batches_views_and_folders_take_a_layer(renderer, tmp_path):
    scene, cameras = (
        shapes.sphere_over_floor(),
        {name: shapes.onlooker((24, 18), (3, 1, z)) for z, name in enumerate("ab")},
    )
    wanted = np.array([renderer.render(scene, each, "depth", layer=-1).depth for each in cameras.values()])
    options = {"layer": -1, "renderer": renderer}
    assert_array_equal(pinray.render_batch(scene, cameras, "depth", **options).depth, wanted)
    assert_array_equal([frame.depth for _, frame in pinray.render_views(scene, cameras, "depth", **options)], wanted)
    pinray.render_dataset(scene, cameras, tmp_path, ["depth"], **options)
    assert_array_equal([np.load(tmp_path / f"depth/{name}.npy") for name in cameras], wanted)
    with pytest.raises(pinray.PinrayError, match="layer"):
        pinray.render_dataset(scene, cameras, tmp_path, ["depth"], renderer=renderer)
    with pytest.raises(pinray.InputError, match="COCO"):
        pinray.render_dataset(scene, cameras, tmp_path / "other", coco=True, **options)


@pytest.mark.parametrize("layer", [256, -257, 1.5, "last", None])
def test_a_layer_that_is_none_is_refused(renderer, layer):
    with pytest.raises(pinray.PinrayError, match="layer"):
        renderer.render(shapes.box(), shapes.onlooker((4, 3)), layer=layer)
