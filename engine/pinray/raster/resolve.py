"""The resolve pass: each sample meets its own triangle, and the vector channels follow (shaders/resolve.frag)."""

from collections.abc import Collection

from pinray.raster.gpu import Gpu
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.groups import EVERY_SAMPLE, fill_by_group
from pinray.raster.program import output_locations
from pinray.raster.target import Attachments, Format, Target, attachments_of
from pinray.raster.view import View

# Three components need not be drawable, so vectors take four.
RESOLVED_FORMATS: dict[str, Format] = {
    "barycentric": (4, "f4"),
    "normal": (4, "f4"),
    "position": (4, "f4"),
    "texcoord": (2, "f4"),
    "shading_normal": (4, "f4"),
}
_STAGES = ("fullscreen.vert", "resolve.frag")


def resolve(gpu: Gpu, scene: GpuScene, view: View, hits: Target, channels: Collection[str]) -> Attachments:
    """Draw those of `channels` that are this pass's."""
    names = [name for name in RESOLVED_FORMATS if name in channels]
    if not names:
        return {}
    inputs = view.inputs | scene.geometry(view.eye) | EVERY_SAMPLE
    if "texcoord" in names or "shading_normal" in names:
        inputs |= scene.attributes()
    maps = ["normal"] if "shading_normal" in names else []
    formats = [RESOLVED_FORMATS[name] for name in names]
    target = gpu.target("resolved", view.size, *formats, depth=True)
    target.clear()
    fill_by_group(gpu, scene.materials, target, hits, _STAGES, inputs | output_locations(names), maps)
    return attachments_of(target, names)
