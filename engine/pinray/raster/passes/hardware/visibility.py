"""The visibility pass on the fixed-function hardware."""

from collections.abc import Iterator, Sequence

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.geometry.catalog import Indices
from pinray.raster.geometry.clusters import CLUSTER_SIZE
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu, Primitives, State
from pinray.raster.gl.target import Format, Size, Target
from pinray.raster.passes.hardware.culling import Culler
from pinray.raster.passes.hardware.windows import StandIn
from pinray.raster.passes.rasterizer import HIT_FORMATS, Hits, Part, locations
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.sampling.view import View

_FORMATS: dict[str, Format] = {"hits": (1, "u4"), **HIT_FORMATS}
_RASTER_STAGES = ("passes/hardware/visibility.vert", "passes/hardware/visibility.frag")
_POINT_STAGES = ("passes/hardware/ray_test.vert", "passes/hardware/ray_test.frag")
_RECTANGLE_STAGES = (_POINT_STAGES[0], "passes/hardware/ray_test.geom", _POINT_STAGES[1])
# A draw has no more triangles than would make this many fragments if each covered the whole target.
_MOST_FRAGMENTS = 2**36
_MOST_CLUSTERS = 2**14


class Visibility:
    """A linear view's triangles are rasterized. All else becomes rectangles, whose fragments test their own rays."""

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self.culler = Culler(gpu, scene)
        self._draw_list = gpu.gl.buffer(reserve=16, dynamic=True)

    def nearest(
        self,
        view: View,
        role: str,
        parts: Sequence[Part],
        outputs: Sequence[str],
        points: Sequence[tuple[View, Part]] = (),
        peels: bool = False,
    ) -> Hits:
        """A pass that `peels` culls nothing that is hidden, so its draws alone leave fragments to be counted."""
        drawn = view.stand_in if isinstance(view, StandIn) else view
        target = self._cleared_target(drawn, role, outputs)
        rays = drawn.rays
        ray_tested = not isinstance(rays, LinearRays) or (
            drawn.needs_exact_ids and self.culler.outnumber_pixels(drawn, rays)
        )
        own = locations(tuple(outputs)) | (view.clipping if isinstance(view, StandIn) else Bindings())
        for clusters, reads in self.culler.in_view(drawn, view.among if isinstance(view, StandIn) else None):
            clusters = np.concatenate([np.zeros(0, np.int64), *(_within(clusters, run) for run, _ in parts)])
            waves = [(clusters, False)] if peels else self.culler.waves(clusters, drawn, reads, target, ray_tested)
            for wave, small in waves:
                for run, tests in parts:
                    for records in self._lists(_within(wave, run), drawn.size):
                        self._draw(target, records, (reads, own, tests), ray_tested, small)
        for seen, part in points:
            self._draw_points(target, seen, part, own)
        found = Bindings(HITS_IN_TEXTURE=True, hits=target.textures[0] if outputs else None, hit_depths=target.depth)
        return Hits(view, found | view.lookup if isinstance(view, StandIn) else found, target)

    def _draw_points(self, target: Target, view: View, part: Part, outputs: Bindings) -> None:
        """Points are always ray tested. Each wave is drawn in order, so that of two in one place the first wins."""
        run, kinds = part
        are_pixels = ("DISCS", 1) not in kinds.defines
        for clusters, reads in self.culler.in_view(view, np.arange(run.start, run.stop)):
            for wave, small in self.culler.waves(clusters, view, reads | kinds, target, ray_tested=True):
                for records in self._lists(np.sort(wave), (1, 1) if are_pixels else view.size):
                    self._draw(target, records, (reads, outputs, kinds), ray_tested=True, small=small or are_pixels)

    def _cleared_target(self, view: View, role: str, outputs: Sequence[str]) -> Target:
        formats = (_FORMATS[name] for name in outputs)
        waste = np.inf if view.subdivision > 1 else 1.5
        target = self._gpu.target(f"{view.name} {role}", view.size, *formats, depth=True, waste=waste)
        # Of a superpixel's samples only the depth says which are hits, and there are many of them to clear.
        target.clear(
            [] if view.subdivision > 1 else [() if name in ("depth", "distance") else (-1,) for name in outputs]
        )
        return target

    def _lists(self, clusters: Indices, size: Size) -> Iterator[NDArray[np.int32]]:
        """The shaders' `a_cluster` for each of them, a draw's worth at a time."""
        most = min(max(_MOST_FRAGMENTS // (CLUSTER_SIZE * size[0] * size[1]), 1), _MOST_CLUSTERS)
        for start in range(0, len(clusters), most):
            records = self._scene.catalog.records.take(clusters[start : start + most], axis=0)
            records[:, 3] = clusters[start : start + most]
            yield records

    def _draw(
        self, target: Target, records: NDArray[np.int32], reads: tuple[Bindings, ...], ray_tested: bool, small: bool
    ) -> None:
        self._draw_list.orphan(records.nbytes)
        self._draw_list.write(records)
        attributes = (self._draw_list, "4i/i", "a_cluster")
        if ray_tested:
            stages = _POINT_STAGES if small else _RECTANGLE_STAGES
            primitives = Primitives(CLUSTER_SIZE, moderngl.POINTS, len(records), attributes)
        else:
            stages, primitives = (
                _RASTER_STAGES,
                Primitives(3 * CLUSTER_SIZE, moderngl.TRIANGLES, len(records), attributes),
            )
        state = State(">", sized_points=small)
        self._gpu.draw(target.framebuffer, stages, primitives, *reads, Bindings(SMALL=small), state=state)


def _within(clusters: Indices, run: range) -> Indices:
    return clusters[(clusters >= run.start) & (clusters < run.stop)]
