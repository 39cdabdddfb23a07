"""Running a sample pass in fragment shaders, with a material depth buffer (shaders/shading/material_depth.frag)."""

from contextlib import nullcontext

import moderngl

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl import glsl
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import UNDER, DrawState, Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import FLAG
from pinray.raster.shading.sample_pass import BACKGROUND, PassOutputs, SamplePass, material_groups
from pinray.raster.visibility.buffer import VisibilityBuffer

_MAIN = "shading/each_sample.frag"
# Group n has n + 1 times this depth, which survives OpenGL's depth mapping without rounding.
_GROUP_STEP = 2.0**-20


class MaterialDepth:
    """Writes each sample's material group as a depth. The depth test then gives each group's draw its own samples."""

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._for_pixels, self._for_blocks = ScratchTarget(gpu), ScratchTarget(gpu, grow_only=True)
        self._occlusion_query = gpu.gl.query(samples=True) if gpu.context.device.software else None

    def run(self, sample_pass: SamplePass, buffer: VisibilityBuffer, outputs: PassOutputs) -> bool:
        groups = material_groups(self._scene, sample_pass)
        reads = buffer.bindings, outputs.bindings, sample_pass.reads
        # With one group and no proxy, the visibility buffer's own depth will do, since it is 0 for the background.
        uses_keys = len(groups) <= 1 and buffer.view.proxy is None
        depths = buffer.keys if uses_keys else self._classify(buffer, several_groups=len(groups) > 1)
        assert isinstance(depths, moderngl.Texture)

        def fill(shader: str, maps: Bindings, depth_test: str, depth: float) -> None:
            state, at = (
                DrawState(depth_test, UNDER if sample_pass.under else None),
                Bindings(AT_DEPTH=True, depth=depth),
            )
            self._gpu.fill(outputs.target.framebuffer, glsl.joined(shader, _MAIN), *reads, maps, at, state=state)

        counter = self._occlusion_query if sample_pass.reports_empty else None
        with outputs.target.tested_against(depths), counter or nullcontext():
            for number, (shader, maps) in enumerate(groups, start=1):
                fill(shader, maps, *(("<", 0.0) if uses_keys else ("==", number * _GROUP_STEP)))
            if sample_pass.background:
                fill(BACKGROUND, NOTHING, "==", 0.0)
        return counter is None or counter.samples > 0

    def _classify(self, buffer: VisibilityBuffer, several_groups: bool) -> moderngl.Texture | None:
        # Strict OpenGL 3.3 wants a colour attachment, which goes unwritten.
        target = (self._for_blocks if buffer.view.blocks else self._for_pixels).sized(
            buffer.view.size, FLAG, depth=True
        )
        reads = buffer.bindings, Bindings(SEVERAL_GROUPS=several_groups)
        self._gpu.fill(target.framebuffer, "shading/material_depth.frag", *reads, state=DrawState(depth_test="1"))
        return target.depth
