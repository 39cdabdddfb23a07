"""Meshes that change shape, and scenes that take turns."""

import gc

import numpy as np
import pytest

import pinray
from pinray.raster.geometry import clusters, textures
from pinray.raster.gl.buffers import TexelBuffer
from support import shapes
from support.lenses import example_cameras
from support.oracle import GEOMETRY, assert_exact, cast

CAMERA = shapes.onlooker((96, 72))
BALL = shapes.bumpy_sphere(4)


def bent(step, mesh=BALL, **more):
    return mesh.with_vertices(mesh.vertices * (1 + 0.3 * np.sin(3 * mesh.vertices[:, ::-1] + step)), **more)


def textured(seed):
    pixels = np.random.default_rng(seed).integers(256, size=(64, 64, 3), dtype=np.uint8)
    return pinray.Scene(
        shapes.sphere(
            texcoords=shapes.sphere().vertices[:, :2], material=shapes.unlit((1.0,) * 3, base_color_texture=pixels)
        )
    )


@pytest.fixture
def written(monkeypatch):
    """The bytes of each write to a buffer that is larger than a list of clusters, and None for each image."""
    sizes, write, upload = [], TexelBuffer.write, textures.TextureCache._upload

    def write_noted(self, at, values):
        sizes.extend([values.nbytes] if values.nbytes > 16_000 else [])
        write(self, at, values)

    monkeypatch.setattr(TexelBuffer, "write", write_noted)
    monkeypatch.setattr(textures.TextureCache, "_upload", lambda *arguments: sizes.append(None) or upload(*arguments))
    return sizes


@pytest.mark.parametrize("name", ["perspective", "fisheye 220"])
def test_every_shape_equals_the_ray_casters(renderer, name):
    camera = example_cameras((96, 72))[name].look_at((2.9, 1, 1.3), (0, 0, 0))
    scene = pinray.Scene([BALL, shapes.floor()])
    scene.add(BALL, shapes.transform((0, 0, -1.5), scale=0.5))
    far = BALL.with_vertices(BALL.vertices[:, ::-1] + (5e5, 5e6, 0))
    scrambled = BALL.with_vertices(np.roll(BALL.vertices, 1, axis=0) * 0.4)
    for first, last in (bent(0), BALL), (bent(1), bent(2)), (bent(3),) * 2, (far, BALL), (BALL, scrambled):
        scene.set_mesh(0, first)
        scene.set_mesh(2, last)
        scene.set_transform(0, shapes.transform((-5e5, -5e6, 0) if first is far else (0, 0, 0)))
        assert_exact(renderer.render(scene, camera, GEOMETRY), cast(scene, camera))


def test_a_new_shape_is_lit_and_casts_its_shadow_as_a_new_mesh_would(renderer):
    random = np.random.default_rng(0)
    bumps = pinray.Material(normal_texture=random.integers(100, 256, size=(8, 8, 3), dtype=np.uint8))
    paint = {"texcoords": BALL.vertices[:, :2], "material": [bumps, pinray.Material(double_sided=False)]}
    paint["face_material"] = BALL.vertices[BALL.faces[:, 0], 1].clip(0, 1).round().astype(int)
    given = {"normals": BALL.vertices, "tangents": random.normal(size=(len(BALL.vertices), 4))}
    mesh = pinray.Mesh(BALL.vertices, BALL.faces, **paint, **given)
    scene = pinray.Scene([mesh, shapes.floor()], lights=[pinray.DirectionalLight((1, -2, 0))])
    channels = "color", "shading_normal", "triangle_id"
    with pinray.Renderer() as other:
        renderer.render(scene, CAMERA, channels)
        for step, more in enumerate([{}, {}, given, given, {}]):
            scene.set_mesh(0, bent(step, mesh, **more))
            renderer.render(scene, CAMERA, "depth")  # Its normals wait for a frame that needs them.
            anew = scene.copy()
            anew.set_mesh(0, pinray.Mesh(scene.instances[0].mesh.vertices, BALL.faces, **paint, **more))
            frame, wanted = renderer.render(scene, CAMERA, channels), other.render(anew, CAMERA, channels)
            assert np.array_equal(frame.triangle_id, wanted.triangle_id)
            assert np.array_equal(frame.shading_normal, wanted.shading_normal)
            assert np.abs(frame.color.astype(int) - wanted.color).max() <= 1


def test_a_placeholder_of_zeros_leaves_no_mark_on_the_normals(renderer):
    placeholder = pinray.Mesh(np.zeros_like(BALL.vertices), BALL.faces)
    frames = [
        renderer.render(each, CAMERA, "shading_normal") for each in (placeholder.with_vertices(BALL.vertices), BALL)
    ]
    assert np.array_equal(frames[0].shading_normal, frames[1].shading_normal)


def test_only_the_shape_is_uploaded_and_no_old_one_is_held(renderer, written, monkeypatch):
    scene = pinray.Scene([shapes.sphere(5), BALL, textured(0)])
    renderer.render(scene, CAMERA)
    monkeypatch.setattr(clusters, "_build", None)
    for step in range(3):
        written.clear()
        scene.set_mesh(1, bent(step, scene.instances[1].mesh))
        renderer.render(scene, CAMERA, "depth")
        assert written == [16 * (len(BALL.vertices) + 2 * 80)]  # and two texels for each of its clusters
        renderer.render(scene, CAMERA)
        assert [size for size in written[1:] if size != 16 * len(BALL.faces)] == []
    gc.collect()
    assert sum(isinstance(each, pinray.Mesh) and vars(each).get("_template") is BALL for each in gc.get_objects()) == 1


def test_a_dozen_textured_scenes_in_turn_are_uploaded_once(renderer, written):
    scenes = [textured(seed) for seed in range(12)]
    first = [renderer.render(scene, CAMERA, antialias=False).color for scene in scenes]
    assert written.count(None) == 12
    written.clear()
    assert np.array_equal([renderer.render(scene, CAMERA, antialias=False).color for scene in scenes], first)
    assert written == []


def test_past_the_budget_the_least_recent_scene_goes(written):
    scenes = [textured(seed) for seed in range(4)]
    size = 16 * (4 * 1280 + 642 + 2 * 20) + 64 * 64 * 4 * 4 // 3  # geometry, normals, texcoords and the image
    with pinray.Renderer(memory_budget=2 * size) as renderer:
        pictures, uploaded = {}, []
        for number in 0, 1, 2, 0, 3, 2, 0, 1:
            written.clear()
            color = renderer.render(scenes[number], CAMERA, antialias=False).color
            assert np.array_equal(pictures.setdefault(number, color), color)
            uploaded += [number] * written.count(None)
    assert uploaded == [0, 1, 2, 3, 1]


def test_kept_scenes_make_way_when_the_driver_is_full(monkeypatch):
    meshes, empty = [shapes.sphere(5) for _ in range(4)], TexelBuffer.empty

    def limited(context, length, dtype):
        if length > 110_000:
            raise pinray.LimitError("out of memory")
        return empty(context, length, dtype)

    with pinray.Renderer() as renderer:
        monkeypatch.setattr(TexelBuffer, "empty", staticmethod(limited))
        for mesh in meshes:
            assert_exact(renderer.render(mesh, CAMERA, GEOMETRY), cast(pinray.Scene(mesh), CAMERA))
        with pytest.raises(pinray.LimitError):
            renderer.render(meshes, CAMERA, GEOMETRY)
        assert renderer.render(meshes[0], CAMERA, GEOMETRY).mask.any()
