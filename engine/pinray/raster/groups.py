"""A pass over the samples that hit something, one draw for each set of maps.

OpenGL 3.3 cannot choose a sampler sample by sample. So each sample's group is written to the depth buffer, and the
depth test then gives each draw only its own samples, and the background to none.
"""

from collections.abc import Sequence

from pinray.raster.gpu import FULL_SCREEN, Blend, Gpu, State
from pinray.raster.materials import Materials, group_depth
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.target import Target

MOST_TEXTURE_TAPS = 8
EVERY_SAMPLE = uniforms(block_side=1.0, most_taps=MOST_TEXTURE_TAPS)


def fill_by_group(
    gpu: Gpu,
    materials: Materials,
    target: Target,
    hits: Target,
    stages: tuple[str, str],
    inputs: Inputs,
    maps: Sequence[str],
    blend: Blend | None = None,
    background: str | None = None,
) -> None:
    """`maps` are the ones that the pass reads, and `background` is a fragment shader for the other samples."""
    groups = materials.groups if any(map(materials.has_map, maps)) else materials.groups[:1]
    inputs |= define(GROUPED=True) | uniforms(visibility=hits.textures[0], visibility_depth=hits.depth, group_depth=0.0)

    # With one group, in place, the depth that visibility left is mark enough: zero is the background.
    in_place = len(groups) == 1 and inputs.uniforms["u_block_side"] == 1
    if not in_place:
        gpu.fill(
            target.depth_only, "classify.frag", inputs | define(SEVERAL_GROUPS=len(groups) > 1) | _at(0), State("1")
        )
    with target.tested_against(hits if in_place else target):
        for index, group in enumerate(groups):
            own = materials.bound(group, maps) if in_place else materials.bound(group, maps) | _at(index)
            gpu.draw(target.framebuffer, stages, inputs | own, FULL_SCREEN, State("<" if in_place else "==", blend))
        if background:
            gpu.fill(target.framebuffer, background, inputs, State("==", blend))


def _at(group: int) -> Inputs:
    return uniforms(group_depth=group_depth(group))
