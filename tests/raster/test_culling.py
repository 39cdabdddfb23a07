"""Culling leaves out much, and changes nothing."""

import numpy as np
import pytest

import pinray
from pinray.raster.geometry.clusters import clusters_of
from pinray.raster.passes.hardware import culling
from pinray.raster.passes.hardware.rasterizer import Visibility
from support import shapes
from support.lenses import example_cameras
from support.oracle import GEOMETRY, assert_exact, cast

CAMERAS = example_cameras((200, 150))


@pytest.fixture
def drawn(monkeypatch):
    """The number of triangles in each draw."""
    counts, original = [], Visibility._draw_clusters

    def counting(self, target, view, records, *rest):
        counts.append(records[:, 1].sum())
        original(self, target, view, records, *rest)

    monkeypatch.setattr(Visibility, "_draw_clusters", counting)
    return counts


@pytest.fixture(scope="module")
def crowd():
    random, scene = np.random.default_rng(5), pinray.Scene([shapes.floor()])
    for _ in range(150):
        scale = random.uniform(0.2, 0.6, 3) * random.choice([-1, 1], 3)
        scene.add(shapes.bumpy_sphere(3), shapes.transform(random.uniform(-4, 4, 3), random.normal(size=3) * 90, scale))
    return scene


@pytest.mark.parametrize("name", ["perspective", "mirrored", "oblique", "fisheye 220", "parallel magnified"])
def test_a_crowd_is_the_same_with_and_without_occlusion_culling(renderer, crowd, drawn, monkeypatch, name):
    camera = CAMERAS[name].look_at((4, 0.5, 3), (0, 0, 0))
    culled = renderer.render(crowd, camera, (*GEOMETRY, "color"))
    assert_exact(culled, cast(crowd, camera))
    with_culling = sum(drawn)

    monkeypatch.setattr(culling, "_FEWEST_TO_TEST", 10**9)
    plain = renderer.render(crowd, camera, (*GEOMETRY, "color"))
    assert with_culling < sum(drawn) - with_culling
    assert (plain.triangle_id != culled.triangle_id).sum() <= 2  # ties on shared edges go to whichever is drawn first
    assert (np.abs(plain.color.astype(int) - culled.color) > 2).sum() <= 6


def test_what_is_outside_the_view_or_behind_a_wall_is_not_submitted(renderer, drawn):
    scene = pinray.Scene([shapes.square(5, -1)])
    for z in (-9, 9):
        scene.add(shapes.bumpy_sphere(5), shapes.transform((0, 0, z)))
    renderer.render(scene, CAMERAS["perspective"], GEOMETRY)
    # Only the first wave, which goes untested, and the wall is in it.
    assert len(drawn) == 1 and drawn[0] <= culling._WAVE_SHARES[1] * len(shapes.bumpy_sphere(5).faces)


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
    for first, count, (low, high) in zip(clusters.first, clusters.count, clusters.boxes, strict=True):
        rows = clusters.order[first : first + count]
        corners = mesh.vertices[mesh.faces[rows]]
        assert (low <= corners).all() and (corners <= high).all()
        assert len(set(mesh.face_material[rows])) == 1
