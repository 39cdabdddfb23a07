"""`render_batch`: each view has the bytes that `render` gives it, and views share their dispatches."""

import sys
import tracemalloc
import warnings

import numpy as np
import pytest

import pinray
from pinray import Camera, CameraBatch
from pinray.channels import CHANNELS
from pinray.raster import stacking
from pinray.raster.gl.gpu import Gpu
from pinray.raster.pipeline import Pipeline
from pinray.raster.sampling import layout
from pinray.raster.visibility.compute import queues
from pinray.raster.visibility.compute import rasterizer as compute
from support import shapes
from support.lenses import example_cameras, opencv_matrix
from support.oracle import GEOMETRY, assert_exact, cast

SIZE = (37, 27)  # No tile or bin fits this evenly, so a slip at the seam between two views shows.
CAMERAS = example_cameras(SIZE)
PINHOLE = CAMERAS["perspective"]
ALL = tuple(name for name in CHANNELS if name != "raw")
EYES = [(2.9, 1, 1.3), (-1, 2, 3), (0.1, 0.2, 0.3), (-40, 9, 2), (1.2, -0.9, -1.5)]  # The third is inside the sphere.


def poses(eyes=EYES, target=(0, 0, 0)):
    return np.array([PINHOLE.look_at(np.add(eye, target), target).world_from_camera for eye in eyes])


def around(camera, **more):
    return CameraBatch(camera, world_from_camera=poses(), **more)


def zooms(focal=0.7):
    return opencv_matrix(SIZE, focal) + np.arange(5)[:, None, None] * [[3, 0.2, -1.3], [0, 2, 0.7], [0, 0, 0]]


def placements(count=5):
    """The third mirrors, and the fourth flattens the mesh."""
    scales = [1, 0.5, [-1, 1, 1], [1, 0, 1], [0.4, 1.2, 0.7]]
    return np.array(
        [shapes.transform((0.2 * n, 0.1, -0.1 * n), (20 * n, 50, 5 * n), scales[n % 5]) for n in range(count)]
    )


def textured():
    texture = pinray.Texture(np.random.default_rng(0).integers(0, 256, (32, 32, 4), np.uint8))
    scene = pinray.Scene([shapes.bumpy_sphere(3), shapes.floor(material=pinray.Material(base_color_texture=texture))])
    scene.add(shapes.square(0.8, 1.4, material=pinray.Material(base_color_texture=texture, alpha_mode="mask")))
    return scene


def assert_same_bytes(frame, other):
    assert frame.channels == other.channels
    for name in (*frame.channels, "mask"):
        assert (frame[name].shape, frame[name].dtype) == (other[name].shape, other[name].dtype), name
        assert frame[name].tobytes() == other[name].tobytes(), name


def assert_as_singles(renderer, scene, cameras, channels=ALL, transforms=None, seed=0, **options):
    before = scene.instances
    frames = pinray.render_batch(scene, cameras, channels, transforms, renderer=renderer, seed=seed, **options)
    assert scene.instances is before
    for view, frame in enumerate(frames):
        moved = scene.copy()
        for instance_id, matrices in (transforms or {}).items():
            moved.set_transform(instance_id, matrices[view])
        camera, own_seed = cameras if isinstance(cameras, Camera) else cameras[view], np.resize(seed, len(frames))[view]
        assert frame.camera == camera
        assert_same_bytes(frame, renderer.render(moved, camera, channels, seed=own_seed, **options))
    # The comparison would prove little if the views were empty or alike.
    assert frames.mask.any() and len({frame[frames.channels[0]].tobytes() for frame in frames}) > 1
    return frames


@pytest.fixture
def stack_sizes(renderer, monkeypatch):
    """The number of views in each stack that is drawn."""
    if not renderer._context.computes:
        pytest.skip("without compute shaders, views are drawn one by one")
    sizes, render = [], Pipeline.render
    monkeypatch.setattr(Pipeline, "render", lambda self, tile: sizes.append(len(tile.cameras)) or render(self, tile))
    return sizes


@pytest.mark.filterwarnings("ignore:.*starts inside")
class TestEachViewHasTheBytesOfItsOwnFrame:
    @pytest.mark.parametrize("name", ["perspective", "barrel"])
    def test_in_every_channel(self, renderer, name):
        assert_as_singles(renderer, textured(), around(CAMERAS[name]), transforms={0: placements()})

    @pytest.mark.parametrize("name", CAMERAS)
    def test_through_every_lens(self, renderer, name):
        assert_as_singles(renderer, shapes.sphere_over_floor(), around(CAMERAS[name]), (*GEOMETRY, "position"))

    @pytest.mark.parametrize(("name", "focal"), [("perspective", 0.7), ("oblique", 0.3), ("barrel", 0.7)])
    def test_with_a_k_of_its_own(self, renderer, name, focal):
        cameras = around(CAMERAS[name], K=zooms(focal))
        for given in cameras, list(cameras):
            assert_as_singles(renderer, shapes.sphere_over_floor(), given, (*GEOMETRY, "position"))

    @pytest.mark.parametrize("limits", [{"near": -1000}, {"near": -1, "far": 3.2}, {"near": 2.5}], ids=str)
    def test_between_a_parallel_cameras_limits(self, renderer, limits):
        cameras, scene = around(CAMERAS["oblique"].clipped(**limits)), shapes.sphere_over_floor()
        assert_as_singles(renderer, scene, cameras, (*GEOMETRY, "position"), {0: placements(), 1: placements()[::-1]})

    def test_in_a_rig_of_unlike_cameras(self, renderer):
        rig = [PINHOLE, CAMERAS["barrel"], CAMERAS["shifted"], PINHOLE.clipped(far=3), CAMERAS["oblique"]]
        cameras = [camera.with_pose(pose) for pose in poses() for camera in rig]
        assert_as_singles(renderer, shapes.sphere_over_floor(), cameras, (*GEOMETRY, "position"), {0: placements(25)})

    @pytest.mark.parametrize("lights", [[], [pinray.PointLight((0, 1.5, 1), shadows=False)]], ids=["unlit", "lamp"])
    def test_with_objects_that_move(self, renderer, lights):
        scene = pinray.Scene(shapes.floor())
        scene.add_object(pinray.Scene(shapes.truck(), lights=lights), shapes.transform((0, 9, 0)), "truck")
        axles, camera = placements()[::-1], shapes.onlooker(SIZE)
        frames = pinray.render_batch(scene, camera, ALL, {3: axles}, {"truck": placements()}, renderer=renderer)
        for frame, place, axle in zip(frames, placements(), axles, strict=True):
            scene.set_object_transform(1, place)
            scene.set_transform(3, axle)
            assert_same_bytes(frame, renderer.render(scene, camera, ALL))
        assert set(frames.instance_id.flat) == {-1, 0, 1, 2, 3}
        assert np.array_equal(frames.object_id, np.minimum(frames.instance_id, 1))

    def test_with_one_camera_and_hidden_instances(self, renderer):
        scene = pinray.Scene([shapes.bumpy_sphere(3), shapes.floor(), shapes.box((3, 3, 3))])
        scene.set_visible(2, False)
        frames = assert_as_singles(renderer, scene, shapes.onlooker(SIZE), GEOMETRY, {0: placements(), 2: placements()})
        assert set(np.unique(frames.instance_id)) == {-1, 0, 1}

    @pytest.mark.parametrize(
        "options",
        [
            {"shading": "unlit", "cull": "back", "antialias": pinray.Antialias(25)},
            {"tone_mapping": "filmic", "cull": "none", "antialias": pinray.Antialias(4, uniform=True)},
        ],
        ids=str,
    )
    def test_with_any_option(self, renderer, options):
        scene = shapes.sphere_over_floor()
        scene.background = "environment"
        assert_as_singles(renderer, scene, around(PINHOLE), ("color", "superpixels"), **options)

    @pytest.mark.parametrize("seed", [3, [5, 6, 5, 7, 6]])
    def test_with_blur_and_noise(self, renderer, seed):
        scene, camera = shapes.sphere_over_floor(), PINHOLE.moving(PINHOLE.pan(4)).focused(2, aperture=0.2)
        scene.set_motion(0, *placements(2))
        scene.set_motion(1, np.eye(4), shapes.transform((0, 0.4, 0)))
        cameras = around(camera.with_sensor(pinray.Sensor(iso=3200)))
        assert_as_singles(renderer, scene, cameras, ("raw", "color"), {0: placements()}, seed, samples=3)

    @pytest.mark.parametrize("see_through", [{"alpha_mode": "blend"}, {"transmission": 0.9}], ids=str)
    def test_through_blended_layers(self, renderer, see_through):
        pane = shapes.box((0.6, 1, 3), material=pinray.Material((1, 0.3, 0.2, 0.4), **see_through))
        scene = pinray.Scene([shapes.bumpy_sphere(3), pane])
        assert_as_singles(renderer, scene, around(PINHOLE), ("color", "depth"), {1: placements()})

    @pytest.mark.parametrize("transforms", [None, {0: placements()}], ids=["still", "moved"])
    def test_with_lights_and_shadows(self, renderer, transforms):
        lights = [pinray.DirectionalLight((1, -2, 0)), pinray.PointLight((1, 14, 2), intensity=300)]
        scene = pinray.Scene([shapes.bumpy_sphere(3), shapes.floor()], lights=lights)
        cameras = CameraBatch(PINHOLE, world_from_camera=poses([*EYES[:3], (0, 1.15, 0.1), (-4, 1, 2)]))
        assert_as_singles(renderer, scene, cameras, "radiance", transforms, antialias=False)

    @pytest.mark.parametrize("name", ["perspective", "barrel"])
    def test_of_a_cloud(self, renderer, name):
        points = shapes.sphere(3).vertices
        cloud = pinray.PointCloud(points, colors=(points + 1) / 2, radius=np.arange(642) % 3 * 0.06)
        scene, channels = pinray.Scene([cloud, shapes.floor()]), ("color", "depth", "point_id", "triangle_id")
        assert_as_singles(renderer, scene, around(CAMERAS[name]), channels, {0: placements()}, antialias=False)

    def test_of_a_few_large_triangles(self, renderer):
        """The hardware draws these. Two floors coincide, so its order of drawing shows, and one box is hidden."""
        scene = pinray.Scene(
            [shapes.box(), shapes.floor(), shapes.floor(5), textured().instances[2].mesh, shapes.box()]
        )
        scene.set_visible(4, False)
        for camera in PINHOLE, CAMERAS["oblique"].clipped(near=-5):
            cameras = around(camera.resize(size=(91, 61)), K=zooms(1 if camera is PINHOLE else 0.4))
            channels = ALL if camera is PINHOLE else GEOMETRY
            assert_as_singles(renderer, scene, cameras, channels, {0: placements()})

    def test_of_many_instances_that_the_hardware_sorts(self, renderer):
        scene, card = pinray.Scene(), shapes.square(0.4, 0)
        for place in np.random.default_rng(0).uniform(-1, 1, (300, 3)) * (1, 1, 0):
            scene.add(card, shapes.transform(place))
        assert_as_singles(renderer, scene, around(PINHOLE.resize(size=(300, 210))), GEOMETRY, {0: placements()})

    def test_of_a_scene_with_three_occlusion_passes(self, renderer):
        assert_as_singles(renderer, shapes.sphere_over_floor(7), around(PINHOLE), GEOMETRY)

    def test_in_tiles(self):
        with pinray.Renderer(tile_size=20) as renderer:
            assert_as_singles(renderer, shapes.sphere_over_floor(), around(PINHOLE, K=zooms()), GEOMETRY)

    @pytest.mark.parametrize("limit", ["_MOST_LARGE", "_MOST_JOBS", "_MOST_NODES", "_MOST_DRAWN"])
    def test_when_a_queue_is_short(self, monkeypatch, limit):
        scene, cameras = shapes.sphere_over_floor(1), around(PINHOLE.zoom(3))
        with pinray.Renderer() as renderer:
            expected = [renderer.render(scene, camera, GEOMETRY) for camera in cameras]
        monkeypatch.setattr(compute if limit == "_MOST_DRAWN" else queues, limit, 3 if limit == "_MOST_DRAWN" else 60)
        with pinray.Renderer() as renderer:
            for frame, right in zip(
                pinray.render_batch(scene, cameras, GEOMETRY, renderer=renderer), expected, strict=True
            ):
                assert_same_bytes(frame, right)


@pytest.mark.parametrize("origin", [(0, 0, 0), (512_345.678, 5_412_345.678, 321.5)], ids=["local", "map"])
def test_every_ray_is_right_wherever_the_views_and_instances_stand(renderer, origin):
    """The views and the sphere are kilometres apart from one view to the next, so no anchor can serve two of them."""
    places = np.add(origin, np.arange(5)[:, None] * (3000.1, -2000.3, 10))
    cameras = [PINHOLE.resize(size=(96, 72)).look_at(place + EYES[0], place) for place in places]
    transforms = np.array([shapes.transform(place, (10 * n, 0, 40)) for n, place in enumerate(places)])
    frames = pinray.render_batch(shapes.bumpy_sphere(3), cameras, GEOMETRY, {0: transforms}, renderer=renderer)
    for frame, transform in zip(frames, transforms, strict=True):
        scene = pinray.Scene()
        scene.add(shapes.bumpy_sphere(3), transform)
        assert frame.mask.mean() > 0.2
        assert_exact(frame, cast(scene, frame.camera))


def test_the_arrays_are_stacked_and_the_frames_share_them(renderer):
    frames = pinray.render_batch(shapes.sphere_over_floor(), around(PINHOLE), renderer=renderer)
    assert (len(frames), frames.channels) == (5, ("color", "depth", "triangle_id"))
    assert (frames.color.shape, frames["depth"].shape, frames.mask.shape) == ((5, 27, 37, 4), (5, 27, 37), (5, 27, 37))
    assert all(frames[name].flags.c_contiguous and frames[name].flags.writeable for name in frames.channels)
    assert isinstance(frames[-1], pinray.Frame) and np.shares_memory(frames[-1].depth, frames.depth[4])
    assert_same_bytes(frames[1:4][2], frames[3])
    assert repr(frames[1:4]) == "<FrameBatch (3, 27, 37): color, depth, triangle_id>"
    with pytest.raises(pinray.InputError, match="no 'normal'"):
        _ = frames.normal
    with pytest.raises(IndexError):
        frames[5]
    none = pinray.render_batch(shapes.box(), around(PINHOLE)[:0], ("color", "position"), {0: np.zeros((0, 4, 4))})
    assert (none.position.shape, list(none)) == ((0, 27, 37, 3), [])
    assert not pinray.render_batch(pinray.Scene(), around(CAMERAS["barrel"]), renderer=renderer).mask.any()


def test_many_views_take_no_more_dispatches_than_two(renderer, stack_sizes, monkeypatch):
    scene, shaders, dispatch = textured(), [], Gpu.dispatch
    monkeypatch.setattr(Gpu, "dispatch", lambda self, *given: shaders.append(given[0]) or dispatch(self, *given))
    counts = []
    for count in 2, 100:
        shaders.clear()
        cameras = CameraBatch(PINHOLE, None, np.resize(poses(), (count, 4, 4)), np.resize(zooms(), (count, 3, 3)))
        pinray.render_batch(scene, cameras, ALL, {0: placements(count)}, renderer=renderer)
        counts.append(len(shaders))
    assert stack_sizes == [2, 100] and counts[0] == counts[1]


def test_a_long_batch_is_cut_into_even_stacks_of_bounded_size(renderer, stack_sizes, monkeypatch):
    monkeypatch.setattr(stacking, "MOST_SAMPLES", 4 * 48 * 32)
    cameras = CameraBatch(PINHOLE, world_from_camera=np.resize(poses(), (9, 4, 4)))
    assert_as_singles(renderer, shapes.sphere_over_floor(), cameras, GEOMETRY, {0: placements(9)})
    assert stack_sizes[:3] == [3, 3, 3]


def test_more_views_than_a_texture_has_rows(renderer):
    """Each view is one pixel that looks straight at a wall, from a distance of its own."""
    count = 20_000 if renderer._context.computes else 300
    given = np.tile(np.eye(4), (count, 1, 1))
    given[:, 2, 3] = np.arange(count)
    cameras = CameraBatch(Camera.perspective((1, 1)), world_from_camera=given)
    frames = pinray.render_batch(shapes.square(center=(0.3, 0)), cameras, "depth", renderer=renderer)
    np.testing.assert_allclose(frames.depth.ravel(), np.arange(count) + 1, rtol=1e-6)


def test_a_pinholes_new_k_makes_no_table_and_a_lens_makes_one_for_each_k(monkeypatch):
    tables, make = [], layout.TabledRays
    monkeypatch.setattr(layout, "TabledRays", lambda *given: tables.append(given) or make(*given))
    with pinray.Renderer() as renderer:
        tables.clear()
        pinray.render_batch(shapes.sphere_over_floor(), around(PINHOLE, K=zooms()), "depth", renderer=renderer)
        assert not tables
        cameras = around(CAMERAS["barrel"], K=zooms()[[0, 1, 0, 1, 0]])
        pinray.render_batch(shapes.sphere_over_floor(), cameras, "depth", renderer=renderer)
        assert len(tables) == 2


def test_a_result_that_would_not_fit_is_refused_before_memory_is_set_aside(renderer):
    cameras = CameraBatch(Camera.perspective((8000, 8000)), world_from_camera=np.resize(poses(), (50_000, 4, 4)))
    scene = shapes.sphere_over_floor()
    tracemalloc.start()
    try:
        with pytest.raises(pinray.LimitError, match=r"50,000 views take 16,000\.0 GB|not enough memory"):
            pinray.render_batch(scene, cameras, "depth", renderer=renderer)
        if sys.platform != "win32":  # Windows itself refuses, and NumPy counts the bytes that it asked for.
            assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"transforms": {0: placements(4)}}, r"cameras has 5 views but transforms\[0\] has 4, and so lacks view 4"),
        ({"cameras": PINHOLE, "transforms": {0: placements(4), 1: placements(2)}}, r"transforms\[1\] has 2"),
        ({"transforms": {0: placements().mT}}, r"transforms\[0\]\[0\] must end in the row 0 0 0 1"),
        ({"transforms": {0: placements() * [[[1]], [[1]], [[np.nan]], [[1]], [[1]]]}}, r"\[0\]\[2, 0, 0\] is NaN"),
        ({"transforms": {0: np.eye(4)}}, r"must have shape \(N, 4, 4\)"),
        ({"transforms": {2: placements()}}, "instance_id 2 is out of range"),
        ({"transforms": placements()}, "transforms must be a dict"),
        ({"cameras": [PINHOLE, PINHOLE.resize(size=(8, 6))]}, "view 1 has 8 × 6 pixels"),
        ({"seed": [1, 2, 3]}, "seed has 3"),
        ({"seed": [1, 2, -3, 4, 5]}, r"seed\[2\]"),
        ({"channels": "raw"}, "needs a sensor"),
        ({"renderer": 0}, "renderer must be a pinray.Renderer"),
    ],
)
def test_bad_input_is_refused_by_the_views_number(renderer, arguments, message):
    usual = {"scene": shapes.sphere_over_floor(), "cameras": around(PINHOLE), "renderer": renderer}
    with pytest.raises(pinray.InputError, match=message):
        pinray.render_batch(**usual | arguments)


def test_render_points_to_render_batch(renderer):
    with pytest.raises(pinray.InputError, match="not CameraBatch: use render_batch"):
        renderer.render(shapes.box(), around(PINHOLE))


def test_a_warning_names_the_view_and_the_callers_line(renderer):
    transforms = np.array([shapes.transform((0, 0, z)) for z in (-3, -4, 3, 4)])
    with pytest.warns(pinray.PinrayWarning, match="^view 2: the whole scene is behind") as heard:
        pinray.render_batch(shapes.sphere(), PINHOLE, "depth", {0: transforms}, renderer=renderer)
    assert [each.filename for each in heard] == [__file__]
    transforms[2:, :3, 3] = (50, 0, -1)
    with warnings.catch_warnings(action="error"):
        pinray.render_batch(shapes.sphere(), PINHOLE, "depth", {0: transforms}, renderer=renderer)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (placements(), "object_transforms must be a dict from object_id"),
        ({"truk": placements()}, "no object 'truk': the names are truck"),
        ({0: placements(), "truck": placements()}, "has object 0 twice"),
        ({"truck": placements(4)}, r"object_transforms\['truck'\]"),
        ({0: placements().mT}, r"object_transforms\[0\]\[0\] must end in the row"),
    ],
)
def test_bad_object_transforms_are_named(renderer, given, message):
    with pytest.raises(pinray.InputError, match=message):
        pinray.render_batch(shapes.truck(), around(PINHOLE), "depth", object_transforms=given, renderer=renderer)
