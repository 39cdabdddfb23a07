"""A full-screen pass that reads material maps, which OpenGL 3.3 cannot choose sample by sample."""

from collections.abc import Sequence

from pinray.raster.gpu import FULL_SCREEN, Blend, Gpu, State
from pinray.raster.materials import Materials, group_depth
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.target import Target


def needs_groups(materials: Materials, maps: Sequence[str]) -> bool:
    """Whether the materials differ in these maps. If so, the pass's target needs a depth buffer."""
    return len(materials.groups) > 1 and any(materials.has_map(name) for name in maps)


def fill_by_group(
    gpu: Gpu,
    materials: Materials,
    target: Target,
    stages: tuple[str, str],
    inputs: Inputs,
    maps: Sequence[str],
    blend: Blend | None = None,
) -> None:
    """Mark each sample's group in the depth buffer; the depth test then gives each group's draw only its own."""
    if not needs_groups(materials, maps):
        inputs |= materials.bound(materials.groups[0], maps)
        gpu.draw(target.framebuffer, stages, inputs, FULL_SCREEN, State(blend=blend))
        return
    gpu.fill(target.depth_only, "classify.frag", inputs | uniforms(background_group=group_depth(0)), State("1"))
    for index, group in enumerate(materials.groups):
        own = materials.bound(group, maps) | define(GROUPED=True) | uniforms(group_depth=group_depth(index))
        gpu.draw(target.framebuffer, stages, inputs | own, FULL_SCREEN, State("==", blend))
