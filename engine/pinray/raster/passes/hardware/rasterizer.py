"""The hardware rasterizer, as the other passes see it."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.limits import MAX_BLENDED_LAYERS
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.attachments import Attachment, Attachments
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import UNDER, Gpu, Primitives, State
from pinray.raster.gl.target import FLAG, Target
from pinray.raster.passes.hardware.visibility import Visibility
from pinray.raster.passes.hardware.windows import windows
from pinray.raster.passes.rasterizer import Hits, Outputs, Rasterizer, SamplePass, layer_role
from pinray.raster.sampling.view import View

_HITS = ("hits",)
_AVERAGE_STAGES = ("passes/hardware/average_blocks.vert", "passes/hardware/average_blocks.frag")
# Group n is marked by n + 1 times this depth (classify.frag), which survives OpenGL's depth mapping without rounding.
_GROUP_STEP = 2.0**-20


class HardwareRasterizer(Rasterizer):
    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        super().__init__(gpu, scene)
        self._visibility = Visibility(gpu, scene)
        self._counter = gpu.gl.query(samples=True) if gpu.context.device.software else None

    def solid(self, view: View, channels: Sequence[str], keeps_hits: bool) -> tuple[Hits, Attachments]:
        outputs = [*_HITS, *channels] if keeps_hits else channels
        hits = self._visibility.nearest(
            view, "solid", self._parts(view, "mask", "blend"), outputs, self._point_parts(view)
        )
        return hits, {name: Attachment(hits.storage, outputs.index(name)) for name in channels}

    def opaque(self, view: View) -> Hits:
        return self._visibility.nearest(view, "opaque", self._parts(view, "mask"), _HITS, self._point_parts(view))

    def blended(self, opaque: Hits) -> Iterator[Hits]:
        last, clusters = opaque, self._scene.catalog.clusters_in("blend")
        for layer in range(MAX_BLENDED_LAYERS):
            peel = Bindings(PEEL=2 if layer else 1, opaque_depths=opaque.storage.depth, last_depths=last.storage.depth)
            with self._counter or nullcontext():
                last = self._visibility.nearest(opaque.view, layer_role(layer), [(clusters, peel)], _HITS, peels=True)
            if self._counter and not self._counter.samples:
                return
            yield last

    def run(self, step: SamplePass, hits: Hits, outputs: Outputs) -> None:
        """OpenGL 3.3 cannot choose a sampler sample by sample. So each sample's group is written to a depth buffer, and
        the depth test then gives each group's draw only its own samples, and the background's the rest.
        """
        view, groups = hits.view, self._groups(step)
        reads = view.bindings, hits.bindings, outputs.bindings, *step.reads
        # With one group, in place, the depth that visibility left is mark enough: zero is the background.
        in_place = len(groups) <= 1 and view.blocks is None
        marks = hits.storage if in_place else self._classified(hits, reads, len(groups) > 1)

        def fill(shader: str, depth_test: str, depth: float, maps: Bindings) -> None:
            state, at = State(depth_test, UNDER if step.under else None), Bindings(AT_DEPTH=True, depth=depth)
            self._gpu.fill(outputs.target.framebuffer, f"passes/hardware/{shader}.frag", *reads, maps, at, state=state)

        assert marks.depth is not None
        with outputs.target.tested_against(marks.depth):
            for number, (shader, maps) in enumerate(groups, start=1):
                fill(shader, "<" if in_place else "==", 0.0 if in_place else number * _GROUP_STEP, maps)
            if step.background:
                fill("background", "==", 0.0, Bindings())

    def subsampled(self, view: View, side: int, flags: NDArray[np.bool_], mask: Target) -> Iterator[View]:
        fine = replace(view, name="subpixels", subdivision=side, needs_exact_ids=False)
        return windows(self._gpu, fine, flags, self._visibility.culler.near_superpixels(fine, mask))

    def average(self, view: View, light: Bindings, film: Outputs) -> None:
        assert view.blocks is not None
        reads = view.bindings, light, film.bindings, Bindings(SIDE=view.subdivision, tile_size=film.target.size)
        self._gpu.draw(film.target.framebuffer, _AVERAGE_STAGES, Primitives(view.blocks.count, moderngl.POINTS), *reads)

    def _classified(self, hits: Hits, reads: tuple[Bindings, ...], several_groups: bool) -> Target:
        view = hits.view
        # Strict OpenGL 3.3 wants a colour attachment, which goes unwritten.
        marks = self._gpu.target(
            f"{view.name} groups", view.size, FLAG, depth=True, waste=np.inf if view.blocks else 1.5
        )
        several = Bindings(SEVERAL_GROUPS=several_groups)
        self._gpu.fill(marks.framebuffer, "passes/hardware/classify.frag", *reads, several, state=State("1"))
        return marks
