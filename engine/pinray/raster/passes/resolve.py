"""The resolve pass: the vector channels, from where each ray meets its triangle (shaders/passes/resolve.glsl)."""

from collections.abc import Collection

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.attachments import Attachments, attachments_of
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Format
from pinray.raster.passes.rasterizer import Hits, Outputs, Rasterizer, SamplePass, locations

# Three components need not be drawable, so vectors take four.
RESOLVED_FORMATS: dict[str, Format] = {
    "barycentric": (4, "f4"),
    "normal": (4, "f4"),
    "position": (4, "f4"),
    "texcoord": (2, "f4"),
    "shading_normal": (4, "f4"),
    "camera_normal": (4, "f4"),
}
_FROM_ATTRIBUTES = ("texcoord", "shading_normal")  # and on points, every normal


def resolve(gpu: Gpu, scene: GpuScene, rasterizer: Rasterizer, hits: Hits, channels: Collection[str]) -> Attachments:
    """Draw those of `channels` that are this pass's."""
    names = tuple(name for name in RESOLVED_FORMATS if name in channels)
    if not names:
        return {}
    reads = scene.geometry(hits.view.eye)
    if any(name in _FROM_ATTRIBUTES or (scene.catalog.point_clusters and name.endswith("normal")) for name in names):
        reads |= scene.attributes()
    target = gpu.target("resolved", hits.view.size, *(RESOLVED_FORMATS[name] for name in names))
    target.clear()
    step = SamplePass("resolve", (reads,), maps=("normal",) if "shading_normal" in names else ())
    rasterizer.run(step, hits, Outputs(target, names, locations(names)))
    return attachments_of(target, names)
