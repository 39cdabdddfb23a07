"""A long exposure: passes through different points of the pixel, of the aperture and of the shutter interval."""

from collections.abc import Iterator

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.gpu import ADD, Gpu, State
from pinray.raster.passes.light import LightKind, pass_on
from pinray.raster.passes.rasterizer import Outputs
from pinray.raster.passes.shade import Shading
from pinray.raster.passes.shot import Shot
from pinray.raster.sampling import shutter


def pass_count(shot: Shot, scene: GpuScene) -> int:
    """How many passes the shot's light takes, or 0 if it is not gathered in passes."""
    is_blurred = shot.camera.focus is not None or shot.camera.is_moving or scene.any_moving
    antialias = shot.antialias
    return max(shot.settings.samples * is_blurred, antialias.samples if antialias and antialias.uniform else 0)


def accumulate(gpu: Gpu, scene: GpuScene, shading: Shading, shot: Shot) -> Iterator[Outputs]:
    """The sum of the light so far, after each pass."""
    kind = LightKind.of(shot, scene.materials)
    light, total = (kind.outputs(gpu, name, shot.tile.size) for name in ("light", "total light"))
    total.target.clear()
    blades = shot.camera.focus.blades if shot.camera.focus else 0
    for through in shutter.passes(pass_count(shot, scene), shot.settings.seed, shot.antialias is not None, blades):
        scene.update(shot.scene.instances, through.moment)
        shading.shade(shot, shot.view("pass", scene.catalog.bounds, through), light)
        pass_on(gpu, light, total, state=State(blend=ADD))
        yield total
