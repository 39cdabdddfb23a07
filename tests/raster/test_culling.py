"""Culling leaves out much, and changes nothing."""

import numpy as np
import pytest

import pinray
from pinray.raster.geometry.clusters import CLUSTER_SIZE, clusters_of
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.visibility.compute import rasterizer as compute
from pinray.raster.visibility.compute.queues import Queue
from pinray.raster.visibility.hardware import culling
from pinray.raster.visibility.hardware import rasterizer as hardware
from support import shapes
from support.lenses import example_cameras, linear_cameras
from support.oracle import GEOMETRY, assert_exact, cast

CAMERAS = example_cameras((200, 150))


@pytest.fixture
def drawn(monkeypatch):
    """The number of clusters in each occlusion pass, whichever rasterizer draws it."""
    counts = []
    by_hardware, by_compute = hardware.HardwareRasterizer._draw_clusters, compute.ComputeRasterizer._draw_clusters

    def count_hardware(self, target, records, *rest):
        counts.append(len(records))
        by_hardware(self, target, records, *rest)

    def count_compute(self, *arguments):
        by_compute(self, *arguments)
        counts.append(np.frombuffer(self._queues._headers.buffer.read(), np.uint32)[4 * Queue.DRAWN + 3])

    monkeypatch.setattr(hardware.HardwareRasterizer, "_draw_clusters", count_hardware)
    monkeypatch.setattr(compute.ComputeRasterizer, "_draw_clusters", count_compute)
    return counts


def culls_what_is_hidden(renderer):
    """A GPU with no compute shaders, such as a Mac's, would have to wait for the verdicts, and so draws it all."""
    return renderer._context.computes or renderer.device.software


def draw_in_one_pass(monkeypatch):
    monkeypatch.setattr(culling, "_FEWEST_TO_TEST", 10**9)
    for name in ("_OCCLUSION_PASSES", "_OCCLUSION_PASSES_OF_BLOCKS"):
        monkeypatch.setattr(compute, name, {0: compute._OCCLUSION_PASSES[0]})


@pytest.fixture(scope="module")
def crowd():
    random, scene = np.random.default_rng(5), pinray.Scene([shapes.floor()])
    for _ in range(210):
        scale = random.uniform(0.2, 0.6, 3) * random.choice([-1, 1], 3)
        scene.add(shapes.bumpy_sphere(3), shapes.transform(random.uniform(-4, 4, 3), random.normal(size=3) * 90, scale))
    return scene


@pytest.mark.parametrize("name", ["perspective", "mirrored", "oblique", "fisheye 220", "parallel magnified"])
def test_a_crowd_is_the_same_with_and_without_occlusion_culling(renderer, crowd, drawn, monkeypatch, name):
    camera = CAMERAS[name].look_at((4, 0.5, 3), (0, 0, 0))
    renderer.render(crowd, camera, (*GEOMETRY, "color"))  # A first frame may outgrow a queue, and be drawn twice.
    drawn.clear()
    culled = renderer.render(crowd, camera, (*GEOMETRY, "color"))
    truth = cast(crowd, camera)
    assert_exact(culled, truth)
    with_culling = sum(drawn)

    draw_in_one_pass(monkeypatch)
    plain = renderer.render(crowd, camera, (*GEOMETRY, "color"))
    without = sum(drawn) - with_culling
    assert with_culling < without if culls_what_is_hidden(renderer) else with_culling == without
    assert_exact(plain, truth)
    # A ray through a shared edge may go to whichever triangle is drawn first, and the oracle has allowed only that.
    same = plain.triangle_id == culled.triangle_id
    np.testing.assert_array_equal(plain.color[same], culled.color[same])


def test_what_is_outside_the_view_or_behind_a_wall_is_not_submitted(renderer, drawn):
    ball, scene = shapes.bumpy_sphere(6), pinray.Scene([shapes.square(5, -1)])
    for z in (-9, 9):
        scene.add(ball, shapes.transform((0, 0, z)))
    renderer.render(scene, CAMERAS["perspective"], GEOMETRY)
    if culls_what_is_hidden(renderer):
        # Only the first occlusion pass, which goes untested: the wall, and the part of one ball that faces the eye.
        assert 0 < sum(drawn) < len(ball.faces) / CLUSTER_SIZE / 2
    else:
        assert sum(drawn) == 1 + len(ball.faces) / CLUSTER_SIZE  # The wall, and the one ball that is in the frustum.


@pytest.mark.parametrize("winding", [1, -1])
def test_the_far_side_of_a_closed_mesh_is_left_out_however_it_is_wound(renderer, drawn, winding):
    if not culls_what_is_hidden(renderer):
        pytest.skip("a GPU with no compute shaders draws all that is in the frustum")
    ball = shapes.sphere(6)
    renderer.render(pinray.Mesh(ball.vertices, ball.faces[:, ::winding]), shapes.onlooker((400, 300)), GEOMETRY)
    assert sum(drawn) < 0.6 * len(ball.faces) / CLUSTER_SIZE


def test_a_closed_mesh_that_passes_through_itself_shows_its_back_faces(renderer):
    ball = shapes.bumpy_sphere(5)
    pinched = ball.vertices * np.column_stack([ball.vertices[:, 1] + 0.3, np.ones((len(ball.vertices), 2))])
    scene, camera = pinray.Scene([pinray.Mesh(pinched, ball.faces)]), shapes.onlooker()
    frame = renderer.render(scene, camera, (*GEOMETRY, "normal"))
    assert ((frame.normal * camera.rays()[1]).sum(axis=-1) > 0).sum() > 1000
    assert_exact(frame, cast(scene, camera))


def test_clusters_hold_every_face_once_inside_their_boxes():
    ball, random = shapes.bumpy_sphere(4), np.random.default_rng(6)
    materials = [pinray.Material(), pinray.Material(double_sided=False), pinray.Material(alpha_mode="mask")]
    mesh = pinray.Mesh(ball.vertices, ball.faces, material=materials, face_material=random.integers(3, size=5120))
    clusters = clusters_of(mesh)
    assert sorted(clusters.order) == list(range(5120))
    for first, count, (low, high) in zip(clusters.first, clusters.count, shape_of(mesh).boxes, strict=True):
        rows = clusters.order[first : first + count]
        corners = mesh.vertices[mesh.faces[rows]]
        assert (low <= corners).all() and (corners <= high).all()
        assert len(set(mesh.face_material[rows])) == 1


def fine_grid(origin):
    """A wavy sheet 1 from the eye. A camera of focal length 20 at `origin` has its rays on vertices and on edges."""
    x, y = np.meshgrid(*[np.arange(-80, 81) / 80] * 2)
    depth = 1 + 0.2 * np.sin(9 * x) * np.cos(7 * y)
    corner = np.arange(161**2).reshape(161, 161)[:-1, :-1].reshape(-1, 1, 1)
    faces = (corner + np.array([[0, 1, 162], [0, 162, 161]])).reshape(-1, 3)
    return pinray.Mesh(np.stack([x * depth, y * depth, -depth], axis=-1).reshape(-1, 3) + origin, faces)


@pytest.mark.parametrize("origin", [(0, 0, 0), (0.7, -0.3, 0.9), (5e5 + 0.1, 5e6, 30)], ids=str)
def test_rejecting_tiny_triangles_early_changes_no_hit(renderer, drawn, monkeypatch, origin):
    if not (renderer._context.computes and renderer.device.software):
        pytest.skip("only compute shaders in software reject triangles early")
    random, sheet, sphere = np.random.default_rng(6), pinray.Scene(fine_grid(origin)), pinray.Scene()
    sphere.add(shapes.bumpy_sphere(6), shapes.transform(origin, (10, 20, 30), [1, -0.8, 1.2]))
    aligned = pinray.Camera.from_opencv([[20, 0, 19], [0, 20, 19], [0, 0, 1]], (39, 39))
    views = [(sheet, aligned.with_pose(shapes.transform(origin, (0, 0, turn)))) for turn in (0, 90, 180)]
    for camera in linear_cameras((48, 36)).values():
        for distance in 0.5, 1.2, 3, 3000:
            eye = origin + distance * random.normal(size=3) / 3**0.5
            views.append((sphere, camera.zoom(1 if camera.is_parallel else max(distance / 3, 1)).look_at(eye, origin)))
    views = [(scene, camera.clipped(near=1e-3)) for scene, camera in views]

    frames = [renderer.render(scene, camera, GEOMETRY) for scene, camera in views]
    with_rejection = sum(drawn)
    assert all(frame.mask.all() for frame in frames[:3])
    monkeypatch.setattr(compute, "_FEWEST_TINY_TRIANGLES_A_PIXEL", 10**9)
    for (scene, camera), frame in zip(views, frames, strict=True):
        plain = renderer.render(scene, camera, GEOMETRY)
        assert all(plain[name].tobytes() == frame[name].tobytes() for name in GEOMETRY)
    assert with_rejection < sum(drawn) - with_rejection
