"""What must hold however the work is divided: among threads, rasterizers, rounds and draws."""

import warnings
from functools import partial

import numpy as np
import pytest
import trimesh

import pinray
from pinray.raster import pipeline
from pinray.raster.geometry.transforms import TransformBuffer
from pinray.raster.gl.gpu import Gpu
from pinray.raster.renderer import render_pipelined
from pinray.raster.settings import BatchRequest, Settings
from pinray.raster.visibility import selection
from pinray.raster.visibility.buffer import Surfaces, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.compute import queues
from pinray.raster.visibility.compute import rasterizer as compute
from pinray.raster.visibility.hardware import rasterizer as hardware
from support import shapes
from support.lenses import example_cameras
from support.oracle import GEOMETRY, assert_exact, cast
from support.processes import run_python

CAMERAS = example_cameras((200, 150))
EYE = (2.9, 1, 1.3)


@pytest.fixture
def computing(renderer, monkeypatch):
    """A renderer that gives no view to the hardware."""
    if not renderer._context.computes:
        pytest.skip("there are no compute shaders on this path")
    monkeypatch.setattr(selection, "_FEWEST_PIXELS_A_TRIANGLE", 10**9)
    return renderer


def assert_same_bytes(frame, other):
    for name in frame.channels:
        np.testing.assert_array_equal(frame[name], other[name], err_msg=name)


def pipes():
    """Long thin triangles on the diagonal, as in CAD."""
    ends = [[(-2, -1.5 + 0.2 * n, -0.3 * n), (2, 0.2 * n, 0.1 * n)] for n in range(4)]
    return pinray.Scene([trimesh.creation.cylinder(0.08, segment=each, sections=64) for each in ends])


@pytest.mark.parametrize("name", ["perspective", "oblique", "barrel", "fisheye 220", "magnified twice", "scattered"])
@pytest.mark.filterwarnings("ignore:this parallel camera starts inside")  # as it must, in a room
def test_triangles_of_every_size_and_shape_equal_the_ray_casters(computing, name):
    scene = pinray.Scene([shapes.bumpy_sphere(5), shapes.box((9, 5, 8)), pipes()])
    scene.add(shapes.bumpy_sphere(2), shapes.transform((1.2, 0.2, -0.4), scale=0.5))
    camera = CAMERAS[name].look_at(EYE, (0, 0, 0))
    assert_exact(computing.render(scene, camera, GEOMETRY), cast(scene, camera), share=0.9998)


@pytest.mark.parametrize("cells", [8, 16, 128])
def test_rays_through_a_grids_own_vertices_all_hit(computing, cells):
    x, y = np.meshgrid(*[np.linspace(-64, 64, cells + 1) + 0.5] * 2)
    corner = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1, 1)
    faces = (corner + np.array([[0, 1, cells + 2], [0, cells + 2, cells + 1]])).reshape(-1, 3)
    terrain = pinray.Mesh(np.stack([x, y, np.sin(x) * np.cos(y) - 5], -1).reshape(-1, 3), faces)
    assert computing.render(terrain, pinray.Camera.orthographic((100, 100), height=100), GEOMETRY).mask.all()


@pytest.mark.parametrize("subdivisions", [1, 5])
@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_of_copies_in_one_place_the_first_instance_wins(computing, name, subdivisions):
    scene = pinray.Scene([shapes.bumpy_sphere(subdivisions)] * 5)
    frame = computing.render(scene, CAMERAS[name].look_at(EYE, (0, 0, 0)), GEOMETRY)
    assert np.unique(frame.instance_id).tolist() == [-1, 0]


def test_the_bytes_do_not_depend_on_the_number_of_threads():
    code = """
        import hashlib, numpy as np, pinray
        from support import shapes
        ball = shapes.bumpy_sphere(5)
        colors = np.random.default_rng(0).random((3, len(ball.faces), 3))
        copies = [pinray.Mesh(ball.vertices, ball.faces, face_colors=each) for each in colors]
        scene, channels = pinray.Scene([*copies, shapes.floor()]), ("color", "depth", "triangle_id", "instance_id")
        frames = [pinray.render(scene, shapes.onlooker(), channels) for _ in range(4)]
        print(*{hashlib.sha256(b"".join(each[name].tobytes() for name in channels)).hexdigest() for each in frames})
    """
    results = [run_python(code, LP_NUM_THREADS=threads) for threads in ("1", "7")]
    assert len(results[0].stdout.split()) == 1, results[0].stderr
    assert results[0].stdout == results[1].stdout


@pytest.mark.parametrize("subdivisions", [1, 5])
@pytest.mark.parametrize("name", ["perspective", "barrel"])
def test_geometry_does_not_depend_on_the_other_channels(renderer, name, subdivisions):
    draw = partial(renderer.render, shapes.sphere_over_floor(subdivisions), CAMERAS[name].look_at(EYE, (0, 0, 0)))
    together = draw((*GEOMETRY, "depth", "color", "normal"))
    for channels in (GEOMETRY, ("depth",), ("normal",)):
        assert_same_bytes(draw(channels), together)


@pytest.mark.parametrize("limit", ["_MOST_LARGE", "_MOST_JOBS", "_MOST_NODES", "_MOST_DRAWN"])
def test_a_frame_that_outgrows_a_queue_comes_out_the_same(computing, monkeypatch, limit):
    scene = pinray.Scene(
        [shapes.sphere_over_floor(2), pipes()], lights=[pinray.DirectionalLight((1, -2, 0), shadows=False)]
    )
    cameras = [CAMERAS["perspective"].look_at(eye, (0, 0, 0)) for eye in (EYE, (1, 2, 3))]
    expected = [computing.render(scene, camera) for camera in cameras]
    monkeypatch.setattr(
        compute if limit == "_MOST_DRAWN" else queues, limit, {"_MOST_NODES": 2000, "_MOST_DRAWN": 5}.get(limit, 200)
    )
    with pinray.Renderer() as direct, pinray.Renderer() as deferred:
        later = render_pipelined(
            deferred, (BatchRequest.of(scene, camera, Settings.checked(expected[0].channels)) for camera in cameras)
        )
        for camera, frame, other in zip(cameras, expected, later, strict=True):
            assert_same_bytes(frame, direct.render(scene, camera))
            assert_same_bytes(frame, other)
        assert (direct._pipeline.source.compute.rounds > 1) == (limit != "_MOST_DRAWN")


def test_a_shadow_map_that_outgrew_a_queue_is_not_kept(computing, monkeypatch):
    scene = pinray.Scene([*[shapes.floor()] * 4, shapes.box()], lights=[pinray.DirectionalLight((1, -2, 0))])
    expected = computing.render(scene, shapes.onlooker((48, 36)))
    monkeypatch.setattr(queues, "_MOST_NODES", 2_000)
    with pinray.Renderer() as renderer:
        assert_same_bytes(expected, renderer.render(scene, shapes.onlooker((48, 36))))
        assert renderer._pipeline.source.compute.rounds > 1


def test_more_large_triangles_over_one_pixel_than_a_thread_may_walk(computing):
    depths = np.random.default_rng(0).permutation(70_000) + 2.0
    corners = np.array([[-9, -9, -1], [9, -9, -1], [0, 9, -1]]) * depths[:, None, None]
    mesh = pinray.Mesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))
    with pinray.Renderer() as renderer:
        frame = renderer.render(mesh, pinray.Camera.perspective((16, 8), hfov=40), GEOMETRY)
    assert (frame.triangle_id == depths.argmin()).all()


def test_no_draw_has_more_triangles_than_could_make_the_stated_fragments(renderer, monkeypatch):
    scene, camera = shapes.sphere_over_floor(1), shapes.onlooker()
    scene.add(shapes.sphere(2), shapes.transform((1, 0, 1), scale=0.4))
    expected, clusters, draw = renderer.render(scene, camera, GEOMETRY), [], Gpu.draw

    def counting(self, framebuffer, stages, primitives, *reads, **options):
        clusters.append(primitives.instances)
        draw(self, framebuffer, stages, primitives, *reads, **options)

    monkeypatch.setattr(hardware, "_MOST_FRAGMENTS", 2 * 64 * 320 * 240)
    monkeypatch.setattr(Gpu, "draw", counting)
    assert_same_bytes(expected, renderer.render(scene, camera, GEOMETRY))
    assert max(clusters) == 2 and sum(clusters) == 8


def test_superpixels_taken_in_several_batches_are_the_same(computing, monkeypatch):
    draw = partial(computing.render, shapes.sphere_over_floor(), shapes.onlooker((90, 70)), "color")
    expected = draw(antialias=pinray.Antialias(36))
    monkeypatch.setattr("pinray.raster.sampling.subsamples._MOST_SUBSAMPLES", 64 * 50)
    assert_same_bytes(expected, draw(antialias=pinray.Antialias(36)))


@pytest.mark.parametrize(("size", "views_a_batch"), [((61, 47), 1), ((150, 110), 1), ((61, 47), 9)])
def test_pipelined_frames_equal_plain_ones_and_a_failure_loses_none(size, views_a_batch, monkeypatch):
    monkeypatch.setattr("pinray.raster.stacking._MOST_JOINED", views_a_batch)
    scene, channels = shapes.sphere_over_floor(), ("color", "depth", "position", "mask", "superpixels")
    cameras = [shapes.onlooker(size, eye) for eye in (EYE, (1, 2, 3), (-3, 1, 0))]
    started = []

    def request(camera):
        started.append(camera)
        return BatchRequest.of(scene, camera, Settings.checked(channels))

    with pinray.Renderer(tile_size=100) as renderer:
        frames = render_pipelined(renderer, map(request, [*cameras, "no camera"]))
        for done, camera in enumerate(cameras, start=1):
            assert_same_bytes(renderer.render(scene, camera, channels), next(frames))
            assert len(started) == min(done + views_a_batch, 4)
        with pytest.raises(pinray.InputError, match="camera"):
            next(frames)


def test_two_eyes_can_be_set_up_before_either_is_drawn(renderer):
    """Each pass owns its camera-relative transforms and its visibility buffer, so the order of passes is free."""
    scene, settings = shapes.sphere_over_floor(2), Settings.checked("triangle_id")
    cameras = [CAMERAS["barrel"].look_at(eye, (0, 0, 0)) for eye in (EYE, (-1, 2, 3))]
    expected = [renderer.render(scene, camera, "triangle_id").triangle_id for camera in cameras]
    pipeline, ids = renderer._pipeline, np.empty_like(expected[0])
    with renderer._context.current():
        queries = []
        for camera in cameras:
            view = pipeline.plan(BatchRequest.of(scene, camera, settings))[1][0].view(pipeline.scene.transforms.bounds)
            geometry = pipeline.scene.seen_from(view, TransformBuffer(renderer._context))
            queries.append(VisibilityQuery(view, geometry, Surfaces.SOLID, channels=settings.channels))
        buffers = [pipeline.source.draw(query, VisibilityStorage(pipeline.gpu)) for query in queries]
        for buffer, right in zip(buffers, expected, strict=True):
            pipeline._resolve.resolve(buffer, settings.channels)["triangle_id"].read_into(ids)
            np.testing.assert_array_equal(ids, right)
    assert (expected[0] != expected[1]).mean() > 0.1


@pytest.mark.parametrize("name", ["perspective", "oblique", "mirrored"])
@pytest.mark.parametrize("background", [(0, 0, 0, 0), "environment"])
def test_the_scissor_around_a_small_scene_changes_no_byte(renderer, monkeypatch, name, background):
    channels = ("color", "superpixels", "depth", "triangle_id", "normal")
    for mesh in (shapes.bumpy_sphere(3), shapes.box(), pinray.PointCloud(shapes.sphere(2).vertices, radius=0.0)):
        scene = pinray.Scene(background=background)
        scene.add(mesh, shapes.transform(scale=0.3))
        # The mesh lies in the middle, to either side, over the border, behind the camera, and around it.
        poses = [(EYE, (0, y, z)) for y, z in ((0, 0), (0.5, 0.8), (-0.4, -0.9), (0, 1.9))]
        cameras = [CAMERAS[name].look_at(*pose) for pose in (*poses, (EYE, (9, 1, 3)), ((0.35, 0, 0), (0.3, 0, 1)))]
        frames = []
        for fewest in (0, 10**9):
            monkeypatch.setattr(pipeline, "_FEWEST_PIXELS_TO_SCISSOR", fewest)
            with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
                frames.append([renderer.render(scene, camera, channels) for camera in cameras])
        assert 0 < frames[0][0].mask.mean() < 0.2
        for scissored, whole in zip(*frames, strict=True):
            assert_same_bytes(scissored, whole)
