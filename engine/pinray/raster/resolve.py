"""The resolve pass: each sample meets its own triangle, and the geometry channels follow (shaders/resolve.frag)."""

from collections.abc import Collection

from pinray.raster.gpu import Gpu
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.groups import fill_by_group, needs_groups
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.target import FLAG, Attachments, Format, Target, attachments_of
from pinray.raster.view import View

# Three components need not be drawable, so vectors take four.
GEOMETRY_FORMATS: dict[str, Format] = {
    "depth": (1, "f4"),
    "distance": (1, "f4"),
    "triangle_id": (1, "i4"),
    "instance_id": (1, "i4"),
    "barycentric": (4, "f4"),
    "normal": (4, "f4"),
    "position": (4, "f4"),
    "texcoord": (2, "f4"),
    "mask": FLAG,
    "shading_normal": (4, "f4"),
}
_MOST_ATTACHMENTS = 8


def resolve(gpu: Gpu, scene: GpuScene, view: View, hits: Target, channels: Collection[str]) -> Attachments:
    """Draw those of `channels` that are geometry."""
    inputs = view.inputs | scene.geometry(view.eye) | uniforms(visibility=hits.textures[0], block_side=1.0)
    if "texcoord" in channels or "shading_normal" in channels:
        inputs |= scene.attributes()

    drawn: Attachments = {}
    plain = [name for name in GEOMETRY_FORMATS if name in channels and name != "shading_normal"]
    for start in range(0, len(plain), _MOST_ATTACHMENTS):
        names = plain[start : start + _MOST_ATTACHMENTS]
        target = gpu.target(f"geometry {start}", view.size, *(GEOMETRY_FORMATS[name] for name in names))
        gpu.fill(target.framebuffer, "resolve.frag", inputs | output_locations(names))
        drawn |= attachments_of(target, names)

    if "shading_normal" in channels:
        grouped = needs_groups(scene.materials, ["normal"])
        target = gpu.target("shading normal", view.size, GEOMETRY_FORMATS["shading_normal"], depth=grouped)
        fill_by_group(gpu, scene.materials, target, "resolve.frag", inputs | define(SHADING_NORMAL=0), ["normal"])
        drawn |= attachments_of(target, ["shading_normal"])
    return drawn


def output_locations(channels: list[str]) -> Inputs:
    return Inputs({name.upper(): location for location, name in enumerate(channels)})
