"""What a frame asks of a driver: its programs' resources, its dispatches, and the buffers that it reads back."""

import ctypes
import math
from types import SimpleNamespace

import moderngl
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pinray
from pinray.channels import CHANNELS
from pinray.limits import MAX_BLENDED_LAYERS
from pinray.raster import pipeline
from pinray.raster.device.native import function
from pinray.raster.geometry.materials import MAPS
from pinray.raster.gl.gpu import Gpu
from pinray.raster.renderer import render_pipelined
from pinray.raster.settings import BatchRequest, Settings
from support import shapes
from support.lenses import example_cameras

# OpenGL promises 16 samplers, and moderngl keeps one of them for editing textures.
MOST_SAMPLERS = 15
FULL_HD = 1920, 1080


@pytest.fixture
def gpu(renderer):
    if renderer.device.software or not renderer._context.computes:
        pytest.skip("this needs a GPU with OpenGL 4.3, or Mesa disguised as one: see docs/testing.md")
    return renderer


@pytest.fixture
def calls(monkeypatch):
    """The last stage of every draw and dispatch, but for those that make a new texture's mip levels."""
    log, prepared = [], Gpu._prepared

    def logging(self, stages, *bindings):
        log.extend(stage for stage in stages[-1:] if "mipmap" not in stage)
        return prepared(self, stages, *bindings)

    monkeypatch.setattr(Gpu, "_prepared", logging)
    return log


def test_the_most_demanding_frames_keep_within_what_opengl_promises():
    images = np.random.default_rng(0).integers(128, 255, (len(MAPS), 4, 4, 4), np.uint8)
    maps = {f"{name}_texture": image for name, image in zip(MAPS, images, strict=True)}
    maps |= {"emissive": (0.1, 0.1, 0.1), "clearcoat": 1}
    material = pinray.Material(transmission=0.5, alpha_mode="mask", **maps)
    lights = [pinray.DirectionalLight((1, -2, 0)), pinray.DirectionalLight((-1, -2, 0))]
    cloud = pinray.PointCloud(shapes.sphere(1).vertices, radius=0.1)
    camera = example_cameras((32, 24))["barrel"].look_at((2.9, 1, 1.3), (0, 0, 0)).with_sensor(pinray.Sensor())
    with pinray.Renderer() as renderer:
        # Layers are shaded into targets of light, and opaque surfaces straight onto the film.
        for each in material, pinray.Material(**maps):
            meshes = shapes.square(z=0, material=each), shapes.floor(material=shapes.unlit((0.5, 0.5, 0.5, 1))), cloud
            scene = pinray.Scene(list(meshes), lights=lights, background=images[0])
            scene.environment = pinray.Environment.from_image(images[0, ..., :3])
            pinray.render_batch(scene, [camera] * 2, CHANNELS, renderer=renderer)
            scene.set_motion(0, np.eye(4), shapes.transform((0, 1, 0)))
            for layer in 0, 1:
                renderer.render(scene, camera.moving(camera.pan(3), "rows"), CHANNELS, layer=layer)
            scene.environment = pinray.Environment.from_image(images[0, ..., :3], shadows=True)
            renderer.render(scene, camera.moving(camera.pan(3), "rows"), CHANNELS, samples=1)
        slots, programs = renderer._pipeline.gpu._slots, renderer._pipeline.gpu._programs

        most = {}
        for (stages, defines), program in programs.items():
            kinds = [kind for _, _, kind, _ in program._resources]
            blocks = [member for name in program.linked if hasattr(member := program.linked[name], "size")]
            counts = {
                "samplers": kinds.count(slots.textures),
                "uniform blocks": kinds.count(slots.blocks),
                "images and storage blocks": kinds.count(slots.images) + kinds.count(slots.storage),
                "bytes of a block": max((b.size for b in blocks if isinstance(b, moderngl.UniformBlock)), default=0),
            }
            most = {name: max(most.get(name, (0,)), (count, stages, sorted(defines))) for name, count in counts.items()}
    limits = {
        "samplers": MOST_SAMPLERS,
        "uniform blocks": 12,
        "images and storage blocks": 8,
        "bytes of a block": 2**14,
    }
    assert {name: most[name] for name, limit in limits.items() if most[name][0] > limit} == {}
    assert {"TRANSMISSION_MAP", "CLEARCOAT_MAP", "PANORAMA", "SHADOWS", "RAY_TABLE"} <= dict(most["samplers"][2]).keys()


def test_the_largest_tile_takes_no_more_workgroups_than_are_promised():
    card = SimpleNamespace(computes=True, largest_storage=2**32, largest_texture=32_768)
    side = pipeline._largest_tile(card)
    # A thread takes 16 samples and a workgroup has 64 threads. Two lists of a dispatch may each waste part of one.
    assert side > 8000 and math.ceil(side**2 / 16 / 64) + 2 <= 65_535


def test_lists_of_tiles_that_do_not_fit_in_a_storage_block_take_turns(gpu, monkeypatch):
    colors = [np.full((1, 1, 3), (30 * n, 0, 0), np.uint8) for n in range(8)]
    materials = [pinray.Material(base_color_texture=color, unlit=True) for color in colors]
    scene = pinray.Scene([shapes.square(0.5, -4, (n - 3.5, 0), material=each) for n, each in enumerate(materials)])
    monkeypatch.setattr(gpu._context, "largest_storage", 2**23)
    frame = gpu.render(scene, pinray.Camera.perspective((1024, 1024), hfov=90), "color", antialias=False)
    assert frame.color[512, 64::128, 0].tolist() == [30 * n for n in range(8)]


def test_the_bundled_frame_takes_at_most_50_dispatches_and_draws(gpu, calls):
    gpu.render(pinray.load(), pinray.load_cameras()["courtyard"].resize(size=FULL_HD))
    assert "shading/average_blocks.comp" in calls and len(calls) <= 50


def test_a_translucent_box_takes_at_most_70(gpu, calls):
    box = shapes.box(material=pinray.Material((1, 0, 0, 0.4), alpha_mode="blend", double_sided=True))
    gpu.render(pinray.Scene([box, shapes.floor()]), shapes.onlooker(FULL_HD))
    assert "shading/average_blocks.comp" in calls and len(calls) <= 70


def sheets(count):
    """They cover a corner of the image, behind two that cover it all."""
    material = pinray.Material((1.0, 1.0, 1.0, 0.2), alpha_mode="blend", unlit=True)
    return pinray.Scene(
        [shapes.square(99, -2 - n, (0, 0) if n < 2 else (99.5, 99.5), material=material) for n in range(count)]
    )


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_a_gpu_misses_no_layer_however_few_it_tries_first(gpu, count):
    camera, settings = pinray.Camera.perspective((32, 24), hfov=60), Settings.checked("color")
    alpha = round(255 * (1 - 0.8 ** min(count, MAX_BLENDED_LAYERS)))
    scenes = pinray.Scene(shapes.square()), sheets(count), sheets(2), sheets(count), pinray.Scene(shapes.square())
    in_turn = (BatchRequest.of(scene, camera, settings) for scene in scenes)
    gpu.render(shapes.square(), camera, "depth")  # The scene before may have had no layers at all.
    frames = [
        gpu.render(sheets(count), camera, "color"),
        *pinray.render_batch(sheets(count), [camera] * 2, "color", renderer=gpu),
        *list(render_pipelined(gpu, in_turn))[1::2],
    ]
    assert [frame.color[0, -1, 3] for frame in frames] == [alpha] * 5


def test_a_deep_scene_is_drawn_again_once_and_costs_later_scenes_nothing(gpu, calls):
    def layers_shaded(scene):
        calls.clear()
        gpu.render(scene, pinray.Camera.perspective((32, 24), hfov=60), "color", antialias=False)
        return calls.count("shading/shade.glsl+shading/each_sample.comp") - 1  # The last is the opaque surface's.

    deep = sheets(4)
    assert [layers_shaded(scene) for scene in (deep, deep, sheets(2))] == [2 + 1 + 8, 8, 2]


def test_no_thread_walks_thousands_of_triangles_and_later_scenes_pay_nothing_for_that(gpu, calls):
    def rounds(count):
        depths = np.random.default_rng(0).permutation(count) + 2.0
        corners = np.array([[-9, -9, -1], [9, -9, -1], [0, 9, -1]]) * depths[:, None, None]
        scene = pinray.Scene(pinray.Mesh(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3)))
        for _ in range(2):
            calls.clear()
            frame = gpu.render(scene, pinray.Camera.perspective((16, 16), hfov=40), "triangle_id")
            assert (frame.triangle_id == depths.argmin()).all()
        return calls.count("visibility/compute/rasterize_large.comp")

    assert [rounds(3900), rounds(900)] == [4, 1]


def test_every_buffer_that_the_cpu_reads_was_made_for_reading(gpu, monkeypatch):
    buffer_usage, stream_read = 0x8765, 0x88E1
    usages, fetch = [], gpu._context.calls.glGetBufferSubData
    ask = function(gpu._context._native, "glGetBufferParameteriv", None, ctypes.c_uint, ctypes.c_uint, ctypes.c_void_p)

    def logging(binding, *arguments):
        usages.append(ctypes.c_int())
        ask(binding, buffer_usage, ctypes.byref(usages[-1]))
        fetch(binding, *arguments)

    monkeypatch.setattr(gpu._context.calls, "glGetBufferSubData", logging)
    for other_way in "read", "read_into":
        monkeypatch.delattr(moderngl.Buffer, other_way)
    for size in (32, 24), (16, 12):
        frame = gpu.render(sheets(4), pinray.Camera.perspective(size, hfov=60), ("color", "instance_id"))
        assert_array_equal(frame.instance_id, -1)
    assert {usage.value for usage in usages} == {stream_read}
