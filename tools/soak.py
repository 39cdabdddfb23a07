"""Run the renderer for a long time, and fail if memory or the number of OpenGL objects keeps growing.

python tools/soak.py            10,000 frames, then 500 each of renderers, scenes and lenses
python tools/soak.py --share 0.1
"""

import argparse
import ctypes
import gc
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import psutil

import pinray
from pinray.raster.device.native import function

_OBJECT_KINDS = ("Texture", "Buffer", "Framebuffer", "VertexArray", "Program", "Sampler", "Query")
_ALLOWED_GROWTH_MB = 25

Step = Callable[[pinray.Renderer, int], object]


def _scene(seed: int) -> pinray.Scene:
    random = np.random.default_rng(seed)
    count = int(random.integers(500, 3000))
    corners = random.uniform(-1, 1, (count, 1, 3)) + random.normal(size=(count, 3, 3)) * 0.05 - (0, 0, 3)
    material = pinray.Material(base_color_texture=random.integers(256, size=(256, 256, 3), dtype=np.uint8))
    faces = np.arange(3 * count).reshape(-1, 3)
    mesh = pinray.Mesh(corners.reshape(-1, 3), faces, texcoords=random.random((3 * count, 2)), material=material)
    return pinray.Scene([mesh] * int(random.integers(1, 3)))


_SCENE = _scene(0)
_CAMERA = pinray.Camera.perspective((96, 72), hfov=50)


def another_frame(renderer: pinray.Renderer, index: int) -> object:
    _SCENE.set_transform(0, np.diag([1 + index % 7 / 10, 1, 1, 1]))
    return renderer.render(_SCENE, _CAMERA.pan(index % 20 - 10))


def another_renderer(_: pinray.Renderer, index: int) -> object:
    with pinray.Renderer() as renderer:
        return renderer.render(_SCENE, _CAMERA, "depth")


def another_scene(renderer: pinray.Renderer, index: int) -> object:
    return renderer.render(_scene(index), _CAMERA)


def another_shape(renderer: pinray.Renderer, index: int) -> object:
    mesh = _SCENE.instances[0].mesh
    _SCENE.set_mesh(0, mesh.with_vertices(mesh.vertices + 0.01 * np.sin(index + mesh.vertices)))
    return renderer.render(_SCENE, _CAMERA)


def another_lens(renderer: pinray.Renderer, index: int) -> object:
    width, height = 130 + index * 37 % 125, 130 + index * 53 % 125
    lens = pinray.Camera.from_colmap(
        "SIMPLE_RADIAL", [width, width / 2, height / 2, -0.1 - index / 1e4], (width, height)
    )
    return renderer.render(_SCENE, lens, ("depth", "triangle_id"))


RUNS: dict[str, tuple[Step, int]] = {
    "frames": (another_frame, 10_000),
    "renderers": (another_renderer, 500),
    "scenes": (another_scene, 500),
    "shapes": (another_shape, 2000),
    "lenses": (another_lens, 500),
}


@dataclass(frozen=True)
class Usage:
    megabytes: float
    gl_objects: int
    threads: int


def usage(renderer: pinray.Renderer, highest_name: int) -> Usage:
    """The driver is asked which object names are alive, so the count does not rest on pinray's own books."""
    gc.collect()
    context = renderer._context
    with context.current():
        tests = [function(context._native, f"glIs{kind}", ctypes.c_ubyte, ctypes.c_uint) for kind in _OBJECT_KINDS]
        objects = sum(test(name) for test in tests for name in range(1, highest_name))
    process = psutil.Process()
    return Usage(process.memory_info().rss / 1e6, objects, process.num_threads())


def soak(step: Step, count: int) -> tuple[Usage, Usage]:
    """The usage after a third of the steps, when caches have filled, and at the end."""
    highest_name = 1000 + 30 * min(count, 500)
    with pinray.Renderer() as renderer:
        for index in range(count // 3):
            step(renderer, index)
        early = usage(renderer, highest_name)
        for index in range(count // 3, count):
            step(renderer, index)
        return early, usage(renderer, highest_name)


def is_flat(early: Usage, late: Usage) -> bool:
    return (
        late.gl_objects <= early.gl_objects
        and late.threads <= early.threads
        and late.megabytes - early.megabytes < _ALLOWED_GROWTH_MB
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--share", type=float, default=1.0, help="how much of each run to do")
    share = parser.parse_args().share
    failed = False
    for name, (step, count) in RUNS.items():
        early, late = soak(step, round(count * share))
        failed |= not is_flat(early, late)
        print(
            f"{round(count * share):,} {name}: {early.megabytes:.0f} -> {late.megabytes:.0f} MB, "
            f"{early.gl_objects} -> {late.gl_objects} GL objects, {'flat' if is_flat(early, late) else 'GROWING'}",
            flush=True,
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
