"""Rays that share no centre: read-outs, tables with origins, and ray queries."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinray
from pinray import Camera
from pinray.channels import CHANNELS
from pinray.raster.visibility.bvh import complete_tree, hierarchy, mesh_trees
from support import moving, oracle, points, shapes
from support.lenses import example_cameras

MAP = np.array([5e5, 5.4e6, 300.0])
SURFACE = ("barycentric", "normal", "shading_normal", "camera_normal", "texcoord", "position", "depth", "distance")
CHECKS = np.kron(np.indices((8, 8)).sum(axis=0) % 2, np.ones((4, 4)))


def cluttered():
    scene = shapes.sphere_over_floor(4)
    for turn in range(7):
        place = (2 * np.sin(turn), 0.2 * turn - 0.7, 2 * np.cos(turn))
        scene.add(shapes.bumpy_sphere(2), shapes.transform(place, (20 * turn, 10, 0), (0.3, 0.2 * (-1) ** turn, 0.4)))
    return scene


def checked(alpha_mode="opaque"):
    image = np.dstack([CHECKS * 200 + 40, 255 - CHECKS * 100, np.full_like(CHECKS, 90), CHECKS * 255]).astype(np.uint8)
    return pinray.Material(base_color_texture=image, alpha_mode=alpha_mode)


def furnished():
    """A texture, a cut-out, a blended pane, discs, and lights of which one casts shadows."""
    lights = [pinray.DirectionalLight((-1, -3, -1), intensity=2), pinray.PointLight((1, 2, 2), intensity=6)]
    scene = pinray.Scene([shapes.bumpy_sphere(3), shapes.floor(material=checked())], lights=lights)
    scene.add(shapes.square(0.7, material=checked("mask")), shapes.transform((2.2, 0.3, 0.8), (0, 70, 0)))
    pane = pinray.Material((0.9, 0.2, 0.1, 0.6), alpha_mode="blend")
    scene.add(shapes.square(0.4, material=pane), shapes.transform((2.4, 0.4, 1.5), (0, 60, 0)))
    scene.add(pinray.PointCloud(points.on_sphere(300) * 0.4, radius=0.05), shapes.transform((0.4, 0.3, 1.6), scale=1.2))
    return scene


def assert_alike(ours, theirs, where=True, share=0.995):
    """Two frames name the same hits, but for a few on edges, and say the same of those."""
    same = np.all([ours[name] == theirs[name] for name in ("triangle_id", "point_id", "instance_id")], axis=0)
    where = np.broadcast_to(where, same.shape)
    assert same[where].mean() >= share and theirs.mask[where].any()
    for name in set(SURFACE) & set(ours.channels):
        assert_allclose(ours[name][same & where], theirs[name][same & where], atol=2e-3, rtol=2e-5, err_msg=name)


@pytest.mark.parametrize("readout", ["rows", "columns", np.random.default_rng(0).random((240, 320))])
def test_a_rolling_shutter_hits_what_embree_hits(renderer, readout):
    start, scene = shapes.onlooker(), cluttered()
    end = start.translate(0.6, 0.1, 0.3).pan(12).roll(9)
    rays = moving.swept_rays(
        moving.pinhole_directions(start.size, 58), start.world_from_camera, end.world_from_camera, readout
    )
    frame = renderer.render(scene, start.moving(end, readout), (*oracle.GEOMETRY, "position"))
    truth = oracle.cast(scene, moving.as_camera(*rays))
    oracle.assert_exact(frame, truth, share=0.9999)
    same = truth.agrees_with(frame) & truth.mask
    assert (np.linalg.norm(frame.position - truth.position, axis=2) <= truth.distance_error + 1e-6)[same].all()


@pytest.mark.parametrize("as_points", [False, True])
def test_a_moving_lidar_hits_what_embree_hits(renderer, as_points):
    directions, scene = moving.lidar_directions(32, 1024), cluttered()
    start = Camera.from_rays(directions, points=as_points).look_along((1.5, 0.2, 0.2), (0, 0, -1))
    end = start.translate(forward=1.4).pan(170)
    rays = moving.swept_rays(directions, start.world_from_camera, end.world_from_camera, "columns")
    frame = renderer.render(scene, start.moving(end, "columns"), oracle.GEOMETRY)
    oracle.assert_exact(frame, oracle.cast(scene, moving.as_camera(*rays)), share=0.9999)


@pytest.mark.parametrize("offset", [np.zeros(3), MAP])
def test_scattered_rays_hit_what_embree_hits(renderer, offset):
    random, scene = np.random.default_rng(1), pinray.Scene()
    scene.add_object(cluttered(), shapes.transform(offset, (0, 30, 10)))
    origins, directions = random.uniform(-3, 3, (50_000, 3)) + offset, random.normal(size=(50_000, 3))
    frame = pinray.cast_rays(scene, origins, directions, renderer=renderer)
    oracle.assert_exact(frame, oracle.cast(scene, moving.as_camera(origins, directions)), share=0.9999)


@pytest.mark.parametrize("name", example_cameras((8, 8)))
def test_through_any_lens_each_sample_shows_its_own_instant(renderer, name):
    """The rasterizers draw the same camera and the same scene, frozen at each of two instants."""
    start = example_cameras((64, 48))[name].look_at((2.9, 1.0, 1.3), (0, 0, 0))
    times = np.where(np.indices(start.shape).sum(axis=0) % 2, 0.1, 0.8)
    camera, scene = start.moving(start.translate(0.3, 0.1).pan(10), times), cluttered()
    motion = shapes.transform((0, 0, -0.3), (0, 0, 10)), shapes.transform((0.2, 0.1, 0.3), (10, 70, 0), (1.2, 0.8, 1))
    scene.set_motion(0, *motion)
    channels = ("triangle_id", "point_id", "instance_id", *SURFACE)
    frame = renderer.render(scene, camera, channels)
    for time in 0.1, 0.8:
        scene.set_transform(0, pinray.scene.instance.transform_between(*motion, time))
        assert_alike(frame, renderer.render(scene, camera.at_shutter(time), channels), times == time)


@pytest.mark.parametrize("lens", ["perspective", "fisheye"])
def test_a_zoom_is_read_out_too(renderer, lens):
    start = getattr(Camera, lens)((64, 48), hfov=80).look_at((2.9, 1.0, 1.3), (0, 0, 0)).magnified((30, 20), 8, 1.5)
    times = np.repeat([0.0, 0.7], 32)
    camera, channels = start.moving(start.zoom(1.5), times), ("triangle_id", "point_id", "instance_id", "depth")
    frame = renderer.render(cluttered(), camera, channels)
    for time in 0.0, 0.7:
        assert_alike(frame, renderer.render(cluttered(), camera.at_shutter(time), channels), times == time)


def test_a_propeller_bends_before_a_still_camera(renderer):
    scene, camera = pinray.Scene(shapes.box((1.9, 0.1, 0.01))), Camera.orthographic((200, 200)).translate(forward=-3)
    scene.set_motion(0, shapes.transform(degrees=(0, 0, 0)), shapes.transform(degrees=(0, 0, 170)))
    frame = renderer.render(scene, camera.moving(camera, "rows"), ["mask", "color"], antialias=False)
    x, y = np.meshgrid(np.arange(200) / 100 - 0.995, 0.995 - np.arange(200) / 100)
    on_blade = (x + 1j * y) * np.exp(-1j * np.radians(170) * (1 - y) / 2)
    assert_array_equal(frame.mask, (np.abs(on_blade.real) < 0.95) & (np.abs(on_blade.imag) < 0.05))
    assert_array_equal(frame.color[..., 3], 255 * frame.mask)


def test_a_moving_instance_does_not_shadow_itself_from_where_it_stands_at_mid_shutter(renderer):
    scene = pinray.Scene([shapes.square(1, 0), shapes.floor(20, -5)], lights=[pinray.DirectionalLight((0, 0, -1))])
    scene.set_motion(0, shapes.transform((0, 0, -1)), shapes.transform((0, 0, 1)))
    camera = Camera.orthographic((32, 32), 1).translate(forward=-3)
    with pytest.warns(pinray.PinrayWarning, match="shadows do not bend"):
        radiance = renderer.render(scene, camera.moving(camera, "rows"), "radiance").radiance
    assert_allclose(radiance, np.broadcast_to(radiance[16, 16], radiance.shape), rtol=1e-3)


def as_table(camera):
    """The same rays as a table in the world."""
    origins, directions = camera.rays()
    return Camera.from_rays(directions, origins=origins)


@pytest.mark.parametrize("traced", [lambda camera: camera.moving(camera, "rows"), as_table])
@pytest.mark.parametrize("lens", ["perspective", "orthographic"])
def test_every_channel_of_rays_that_could_be_rasterized_is_the_rasterizers(renderer, traced, lens):
    camera = shapes.onlooker((160, 120), (3.6, 1.2, 1.9))
    if lens == "orthographic":
        camera = Camera.orthographic(camera.size, 3.5).with_pose(camera.world_from_camera)
    in_camera_frame = ("depth", "camera_normal") if traced is as_table else ()
    channels, scene = [name for name in CHANNELS if name not in ("raw", *in_camera_frame)], furnished()
    ours, theirs = (renderer.render(scene, each, channels) for each in (traced(camera), camera))
    assert {*np.unique(ours.instance_id)} >= set(range(5))
    # A disc faces its ray's origin, which is all that a table knows of an eye.
    compared = theirs.point_id < 0 if traced is as_table and lens == "orthographic" else np.ones(camera.shape, bool)
    assert_alike(ours, theirs, compared, share=0.999)
    errors = np.abs(ours.color.astype(int) - theirs.color).max(axis=2)[compared]
    assert errors.mean() < 0.5 and np.percentile(errors, 99) <= 8
    assert (ours.superpixels == theirs.superpixels)[compared].mean() > 0.99


def test_depth_of_field_and_a_sensor_work_with_a_read_out(renderer):
    camera = shapes.onlooker((64, 48)).focused(2.5, 0.3).with_sensor(pinray.Sensor())
    scene, options = cluttered(), {"channels": ["radiance", "raw"], "samples": 8}
    ours, theirs = (renderer.render(scene, each, **options) for each in (camera.moving(camera, "rows"), camera))
    sharp = renderer.render(scene, camera.focused(None), **options)
    assert np.abs(ours.radiance - theirs.radiance).mean() < 0.05 * np.abs(sharp.radiance - theirs.radiance).mean()
    assert np.median(np.abs(ours.raw.astype(int) - theirs.raw)) <= 1


def test_a_flat_mirror_shows_what_the_mirrored_camera_sees(renderer):
    scene, camera = cluttered(), Camera.perspective((96, 64), 50).look_at((1, 0.5, 5), (0.5, 0, 8))
    eye, directions = camera.rays()
    to_mirror = (7 - eye[..., 2:]) / directions[..., 2:]
    mirror = Camera.from_rays(directions * (1, 1, -1), origins=eye + to_mirror * directions)
    virtual = Camera.from_rays(directions * (1, 1, -1)).translate(1, 0.5, -9)
    ours, theirs = (renderer.render(scene, each, [*oracle.GEOMETRY, "point_id", "color"]) for each in (mirror, virtual))
    same = (ours.triangle_id == theirs.triangle_id) & theirs.mask
    assert same.sum() >= 0.999 * theirs.mask.sum() > 0
    assert_allclose((ours.distance + to_mirror[..., 0])[same], theirs.distance[same], rtol=1e-5)
    assert np.abs(ours.color.astype(int) - theirs.color).mean() < 0.2


@pytest.mark.parametrize("shape", [(), (1,), (1500,), (3, 5), (2, 3, 4), (0,), (2, 0)])
def test_a_frame_has_the_shape_of_the_rays(renderer, shape):
    heights = 1 + np.arange(np.prod(shape, dtype=int)).reshape(shape)
    origins = np.multiply.outer(heights, (0.0, 0.0, 1.0))
    frame = pinray.cast_rays(
        shapes.square(z=0), origins, (0, 0, -7), ["distance", "color", "position"], renderer=renderer
    )
    assert frame.color.shape == (*shape, 4)
    assert_allclose(frame.distance, heights, rtol=1e-6)
    assert_allclose(frame.position, np.zeros((*shape, 3)), atol=2e-6 * heights.max(initial=0))


def test_rays_that_are_nan_or_of_no_length_hit_nothing(renderer):
    origins = [(0, 0, 0), (np.nan, 0, 0), (0, np.inf, 0), (0, 0, 0), (0, 0, 0), (0, 0, 0)]
    directions = [(1, 0, 0), (1, 0, 0), (1, 0, 0), (0, 0, 0), (0, np.nan, 1), (0, -np.inf, 1)]
    scene = pinray.Scene(shapes.box(), background="environment")
    frame = pinray.cast_rays(scene, origins, directions, ["distance", "position", "color"], renderer=renderer)
    assert_array_equal(frame.distance, [0.5, 0, 0, 0, 0, 0])
    assert np.isnan(frame.position[1:]).all() and not frame.color[1:].any()
    assert not pinray.cast_rays(scene, np.full((4, 3), np.nan), (1, 0, 0), renderer=renderer).mask.any()
    masked = np.ma.array(np.eye(3), mask=np.diag([False, True, False]))
    assert_array_equal(pinray.cast_rays(scene, (0, 0, 0), masked, renderer=renderer).distance, [0.5, 0, 0.5])
    assert not pinray.cast_rays(pinray.Scene(), (0, 0, 0), (1, 0, 0), ["mask", "color"], renderer=renderer).mask


def test_cast_rays_see_a_moving_instance_at_mid_shutter_in_colour_too(renderer):
    scene = pinray.Scene(shapes.box())
    scene.set_motion(0, shapes.transform((-2, 0, 0)), shapes.transform((2, 0, 0)))
    frame = pinray.cast_rays(scene, [(0, 0, 3), (1, 0, 3)], (0, 0, -1), "color", renderer=renderer)
    assert frame.color[:, 3].tolist() == [255, 0] and scene.instances[0].motion


@pytest.mark.parametrize(
    ("origins", "directions", "options", "cause"),
    [
        (np.zeros((4, 3)), np.ones((5, 3)), {}, r"origins has shape \(4, 3\), but directions has \(5, 3\)"),
        (np.zeros((4, 2)), np.ones((4, 3)), {}, r"origins must have shape \(..., 3\)"),
        (None, np.ones(3), {}, "origins must be an array"),
        ((0, 0, 1e20), np.ones(3), {}, "origins must lie within"),
        (np.zeros(3), np.ones(3), {"near": -1}, "near"),
        (np.zeros(3), np.ones(3), {"layer": 0.5}, "layer"),
        (np.zeros(3), np.ones(3), {"renderer": "gpu"}, "renderer must be"),
    ],
)
def test_bad_rays_are_refused(origins, directions, options, cause):
    with pytest.raises(pinray.InputError, match=cause):
        pinray.cast_rays(shapes.box(), origins, directions, **options)


def test_limits_are_depths_for_a_linear_camera_and_otherwise_distances(renderer):
    scene, camera = shapes.sphere_over_floor(), shapes.onlooker((64, 48))
    parallel = Camera.orthographic((64, 48), 3, near=-0.5, far=0.8).look_along((0, 0, 0.2), (0.3, -0.2, -1))
    channels = ("triangle_id", "point_id", "instance_id", "depth", "distance", "position")
    for each in camera.clipped(2.6, 4), camera.magnified((30, 20), 9, 2).clipped(2.6, 4), parallel:
        ours, theirs = (renderer.render(scene, one, channels) for one in (each.moving(each, "rows"), each))
        assert_alike(ours, theirs, share=0.999)
    found = [pinray.cast_rays(shapes.box(), (0, 0, 2), (0, 0, -1), renderer=renderer, **limits).distance
             for limits in ({}, {"near": 1.6}, {"far": 1.4})]  # fmt: skip
    assert found == [1.5, 2.5, 0]


@pytest.mark.parametrize("cull", ["material", "none", "back"])
def test_culling_is_the_rasterizers(renderer, cull):
    scene = pinray.Scene(shapes.floor(material=pinray.Material(double_sided=False)))
    for sign, sided in (1, True), (-1, True), (1, False), (-1, False):
        open_ball = pinray.Mesh(
            shapes.sphere(2).vertices, shapes.sphere(2).faces[::2], material=pinray.Material(double_sided=sided)
        )
        scene.add(open_ball, shapes.transform((0, sided - 0.5, sign * 0.6), scale=(0.5 * sign, 0.5, 0.5)))
    camera, channels = shapes.onlooker((96, 72)), ("triangle_id", "point_id", "instance_id", "normal")
    ours, theirs = (
        renderer.render(scene, each, channels, cull=cull) for each in (camera.moving(camera, "rows"), camera)
    )
    assert_alike(ours, theirs, share=0.999)


@pytest.mark.parametrize("place", [np.eye(4), shapes.transform(MAP, (10, 20, 30), (3, 0.5, -1))])
def test_no_ray_slips_through_a_closed_mesh(renderer, place):
    """The rays aim at the vertices, and at points on the edges, where rounding decides between triangles."""
    mesh, random = shapes.bumpy_sphere(4), np.random.default_rng(2)
    ends = mesh.vertices[mesh.faces[:, :2]]
    along = [ends[:, 0] + share * (ends[:, 1] - ends[:, 0]) for share in (0.5, random.random((len(ends), 1)))]
    targets = np.concatenate([mesh.vertices, *along])
    scene = pinray.Scene()
    scene.add(mesh, place)
    for origins in np.zeros((1, 3)), random.uniform(-0.4, 0.4, targets.shape):
        rays = origins @ place[:3, :3].T + place[:3, 3], (targets - origins) @ place[:3, :3].T
        assert pinray.cast_rays(scene, *rays, "mask", renderer=renderer).mask.all()


@pytest.mark.parametrize("is_in_vertices", [True, False])
@pytest.mark.parametrize("cells", [1, 40])
def test_rays_all_over_a_map_each_keep_their_precision(renderer, is_in_vertices, cells):
    """A tilted plane of 4 km, and rays that start a metre or so above it. In float32 they would be off by 0.1 mm."""
    place, random = shapes.transform(MAP, (17, -8, 31)), np.random.default_rng(3)
    grid = np.stack(np.meshgrid(*[np.linspace(-2000, 2000, cells + 1)] * 2, [0.0]), -1).reshape(-1, 3)
    corner = np.arange(len(grid)).reshape(cells + 1, -1)[:-1, :-1].reshape(-1, 1, 1)
    faces = (corner + np.array([[0, 1, cells + 2], [0, cells + 2, cells + 1]])).reshape(-1, 3)
    scene = pinray.Scene()
    scene.add(
        *((pinray.Mesh(grid @ place[:3, :3].T + MAP, faces),) if is_in_vertices else (pinray.Mesh(grid, faces), place))
    )
    starts = random.uniform((-1990, -1990, 0.5), (1990, 1990, 2), (5000, 3))
    downward = np.column_stack([random.uniform(-1, 1, (5000, 2)), -np.ones(5000)])
    wanted = starts[:, 2] * np.linalg.norm(downward, axis=1)
    cameras = [
        Camera.from_rays(downward @ place[:3, :3].T, origins=starts @ place[:3, :3].T + MAP),
        Camera.from_rays(downward, origins=starts).with_pose(place),
    ]
    for camera in cameras:
        frame = renderer.render(scene, camera, ["distance", "position"])
        assert_allclose(frame.distance, wanted, rtol=2e-6, atol=1e-6)
        assert_allclose((frame.position - MAP) @ place[:3, :3], starts + starts[:, 2:] * downward, atol=1e-5, rtol=0)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_length_does_not_matter(renderer, scale):
    origins, directions = np.random.default_rng(4).uniform(-2, 2, (2, 3000, 3))
    scaled = pinray.Scene()
    scaled.add_object(cluttered(), shapes.transform(scale=scale))
    ours = pinray.cast_rays(scaled, origins * scale, directions, renderer=renderer)
    theirs = pinray.cast_rays(cluttered(), origins, directions, renderer=renderer)
    assert_array_equal(ours.triangle_id, theirs.triangle_id)
    assert_allclose(ours.distance / scale, theirs.distance, rtol=1e-4, atol=1e-6)


def test_flattened_and_hidden_instances_are_as_the_rasterizers_have_them(renderer):
    scene = pinray.Scene(shapes.floor())
    scene.add(
        shapes.box(), shapes.transform(degrees=(0, 40, 0), scale=(1, 1, 0)) @ shapes.transform(degrees=(20, 30, 0))
    )
    scene.add(shapes.box(), shapes.transform((0, 0, 1), scale=0))
    for hidden in shapes.sphere(), pinray.PointCloud(points.on_sphere(99), radius=0.3):
        scene.set_visible(scene.add(hidden), False)
    camera, channels = shapes.onlooker((96, 72)), ("instance_id", "distance")
    ours, theirs = (renderer.render(scene, each, channels) for each in (camera.moving(camera, "rows"), camera))
    assert_array_equal(np.unique(ours.instance_id), [-1, 0, 1])
    assert (np.abs(ours.distance - theirs.distance) > 1e-4).sum() <= 2


def test_discs_are_hit_within_their_radius_however_their_cloud_is_stretched(renderer):
    random = np.random.default_rng(5)
    centers, radii = random.uniform(-1, 1, (400, 3)), random.uniform(0.01, 0.05, 400)
    scene, place = pinray.Scene(), shapes.transform((1, 2, 3), (10, 50, 0), (2, 0.3, 1))
    scene.add(pinray.PointCloud(centers, radius=radii), place)
    origins, directions = random.uniform(-3, 3, (4000, 3)) + place[:3, 3], points.on_sphere(4000)
    offsets = centers @ place[:3, :3].T + place[:3, 3] - origins[:, None]
    along, lengths = np.vecdot(offsets, directions[:, None]), np.linalg.norm(offsets, axis=2)
    lengths[(along <= 0) | (lengths**2 - along**2 > (2 * radii) ** 2)] = np.inf
    frame, is_hit = pinray.cast_rays(scene, origins, directions, renderer=renderer), np.isfinite(lengths.min(axis=1))
    assert is_hit.sum() > 100
    assert_array_equal(frame.point_id, np.where(is_hit, lengths.argmin(axis=1), -1))
    assert_allclose(frame.distance[is_hit], lengths.min(axis=1)[is_hit], rtol=1e-5)


def test_points_of_radius_0_are_not_missed_in_silence(renderer):
    camera = shapes.onlooker((16, 12))
    with pytest.warns(pinray.PinrayWarning, match="a read-out.*give a radius"):
        renderer.render(pinray.PointCloud(points.on_sphere(99), radius=0), camera.moving(camera, "rows"), "mask")


def test_a_ray_that_meets_more_boxes_than_one_pass_may_visit_is_still_finished(renderer, monkeypatch):
    """Every sliver's box holds the whole square, and the one triangle that is hit lies behind them all."""
    count = 6000
    slivers = np.array([[-1, -1, 0], [1, 1, 0], [1, 0.999, 0]]) - np.arange(count)[:, None, None] * [0, 0, 1e-3]
    vertices = np.concatenate([slivers.reshape(-1, 3), [[-1, -1, -7], [1, 1, -7], [-1, 1, -7]]])
    tracer, passes = renderer._pipeline.source.tracer, []
    monkeypatch.setattr(tracer, "_trace", lambda *given, trace=tracer._trace: passes.append(1) or trace(*given))
    origins = [(-0.5, 0.5, 1), (0.5, -0.5, 1), (0.5, 0.4999, 1), (3, 0, 1)]
    frame = pinray.cast_rays(
        pinray.Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3)), origins, (0, 0, -1), renderer=renderer
    )
    assert frame.triangle_id.tolist() == [count, -1, 0, -1] and frame.distance.tolist() == [8, 0, 1, 0]
    assert len(passes) > 4


@pytest.fixture
def sortings(monkeypatch):
    """The number of leaves of each tree that is sorted."""
    log = []
    for module in hierarchy, mesh_trees:
        monkeypatch.setattr(module, "leaf_order", lambda at: log.append(at.shape[1]) or complete_tree.leaf_order(at))
    return log


def test_central_cameras_build_no_tree(sortings):
    with pinray.Renderer() as renderer:
        for name in "perspective", "barrel":
            camera = example_cameras((16, 12))[name].look_at((2.9, 1.0, 1.3), (0, 0, 0))
            renderer.render(pinray.Scene(shapes.sphere(2)), camera.moving(camera.pan(3)), samples=2)
        assert sortings == [] and renderer._pipeline.source.tracer.hierarchy._heap is None


def test_moving_and_reshaping_refit_the_tree(renderer, sortings):
    ball, scene = shapes.sphere(3), cluttered()
    last = scene.add(ball, shapes.transform((0, 2, 0)))
    origins, directions = np.random.default_rng(6).uniform(-3, 3, (2, 20_000, 3))
    pinray.cast_rays(scene, origins, directions, renderer=renderer)
    assert len(ball.faces) in sortings
    sortings.clear()
    changes = [
        lambda: scene.set_transform(3, shapes.transform((2, 1, -2), (0, 50, 0))),
        lambda: scene.set_mesh(last, ball.with_vertices(ball.vertices[:, ::-1] * (2, 0.5, 1))),
        lambda: scene.set_visible(0, False),
        lambda: scene.set_mesh(last, ball),
    ]
    for change in changes:
        change()
        frame = pinray.cast_rays(scene, origins, directions, renderer=renderer)
        oracle.assert_exact(frame, oracle.cast(scene, moving.as_camera(origins, directions)))
    assert sortings == []


def test_instances_that_have_been_scattered_are_sorted_again_and_their_mesh_is_not(renderer, sortings):
    scene, places = pinray.Scene([shapes.box()] * 500), np.random.default_rng(7).uniform(-50, 50, (500, 3))
    pinray.cast_rays(scene, (0, 0, 2), (0, 0, -1), renderer=renderer)
    for instance_id, place in enumerate(places):
        scene.set_transform(instance_id, shapes.transform(place))
    sortings.clear()
    frame = pinray.cast_rays(scene, places, (0, 0, 1), renderer=renderer)
    assert sortings == [500] and (frame.instance_id == np.arange(500)).mean() > 0.99


@pytest.mark.parametrize("count", [*range(1, 24), 64, 65, 1000, 40_000])
def test_a_tree_of_any_size_holds_each_box_once_and_within_its_parents(count):
    middles = np.random.default_rng(count).random((3, count)).astype(np.float32)
    order = complete_tree.leaf_order(middles)
    assert sorted(order[order >= 0]) == list(range(count)) and len(order) - count < 3
    boxes, leaves = complete_tree.unfitted(len(order))
    leaves[...] = np.where(order < 0, np.nan, middles[:, order])
    complete_tree.fit(boxes)
    texels = complete_tree.node_texels(boxes).reshape(-1, 3, 4)
    start, step = texels.view(np.float32)[..., 0:1], texels.view(np.float32)[..., 1:2]
    steps = np.ascontiguousarray(texels[..., 2:]).view(np.uint8).reshape(-1, 3, 2, 4)
    low, high = ((start + step * steps[:, :, side]).transpose(1, 0, 2).reshape(3, -1) for side in (0, 1))
    assert not (low > boxes[0, :, 1:]).any() and not (high < boxes[1, :, 1:]).any()
    assert_array_equal(boxes[..., 0], [middles.min(axis=1), middles.max(axis=1)])
    if count >= 1000:  # Each of the lowest nodes lies within a cell that holds four points on average.
        assert np.median(np.ptp(boxes[..., len(order) // 12 : len(order) // 3], axis=0)) < (4 / count) ** (1 / 3)


def test_tiles_and_batches_change_nothing(renderer):
    start, scene, channels = shapes.onlooker((70, 50)), furnished(), ("color", "triangle_id", "position")
    cameras = [start.moving(start.translate(0.4).pan(5), "rows"), start, as_table(start.orbit((0, 0, 0), 30))]
    frames = pinray.render_batch(scene, cameras, channels, renderer=renderer)
    with pinray.Renderer(tile_size=32) as tiling:
        for camera, batched in zip(cameras, frames, strict=True):
            whole = renderer.render(scene, camera, channels)
            for name in channels:
                assert_array_equal(batched[name], whole[name])
            if camera is not start:
                tiled = tiling.render(scene, camera, channels)
                assert_array_equal(tiled.triangle_id, whole.triangle_id)
                assert np.abs(tiled.color.astype(int) - whole.color).mean() < 0.05
