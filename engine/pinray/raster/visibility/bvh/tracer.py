"""The ray tracer: each sample's ray walks the bounding volume hierarchy (shaders/visibility/bvh/trace.glsl)."""

import moderngl

from pinray.errors import ContextError
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import NOTHING, Bindings, output_locations
from pinray.raster.gl.gpu import DrawState, Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Format, Size, Target
from pinray.raster.sampling.layout import spans
from pinray.raster.sampling.traced_view import TracedView
from pinray.raster.visibility.buffer import VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.bvh.hierarchy import Hierarchy
from pinray.raster.visibility.source import point_lists, triangle_lists

_MOST_RAYS = 2**18  # A draw takes at most this many rays, and each of those a bounded number of steps.
_HITS_ALONE: tuple[Format, ...] = ((4, "u4"),)
_WITH_WALKS = (*_HITS_ALONE, (4, "i4"), (4, "i4"))
_OVERWRITING = DrawState(depth_test="1")


class RayTracer:
    """A source of visibility for free rays, and for layers past the first. It needs only OpenGL 3.3.

    Each list of primitives takes a pass, since a shader can bind only one alpha map. A pass that leaves some ray
    unfinished is followed by another. Learning whether it has is a wait for the GPU.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self.hierarchy = Hierarchy(gpu, scene)
        self._progress = [ScratchTarget(gpu, grow_only=True) for _ in range(3)]
        # A pass writes the first of these. The second holds the last pass's hits, and the third the last layer's.
        self._turns = list(self._progress)
        self._finished = gpu.gl.query(samples=True)

    def draw(self, query: VisibilityQuery, into: VisibilityStorage) -> VisibilityBuffer:
        view = query.view
        assert isinstance(view, TracedView)
        runs = [(each.clusters, each.tests) for each in triangle_lists(self._scene, query) if each.clusters]
        runs += [(each.clusters, each.switches) for each in point_lists(self._scene, query)]
        lists = [tests | self.hierarchy.over(clusters, view) for clusters, tests in runs]
        target, names = into.textures(query)
        if not lists:
            target.clear([() if kind == "f4" else (-1,) for _, kind in target.formats])
            return into.drawn_into(target, query)

        order = Bindings(FARTHEST=query.layer < 0, ANY_HIT=query.any_hit)
        reads = view.bindings | query.geometry | output_locations(names) | order
        past_last_layer, self._turns = NOTHING, list(self._progress)  # Most frames then need only one of them.
        for _ in range(query.layer + 1 if query.layer >= 0 else -query.layer):
            so_far = NOTHING
            for each in lists:
                found = self._search(reads | each | past_last_layer, so_far, target)
                so_far = Bindings(FOUND_BEFORE=True, found=found)
            past_last_layer = Bindings(NEXT_LAYER=True, last_layer=found)
            self._turns[1:] = self._turns[:0:-1]
        return into.drawn_into(target, query)

    def _search(self, reads: Bindings, so_far: Bindings, hits: Target) -> moderngl.Texture:
        """Trace one list until every ray is finished. Store the hits, and return them as the next pass reads them."""
        # Even a ray that meets every box gets through a cluster in each attempt.
        for attempt in range(len(self._scene.cluster_table.records) + 2):
            progress = self._trace(hits.size, _WITH_WALKS if attempt else _HITS_ALONE, reads, so_far)
            written = dict(zip(("found", "top_walks", "bottom_walks"), progress.textures, strict=False))
            so_far = Bindings(FOUND_BEFORE=True, ATTEMPT=min(attempt + 1, 2), **written)
            with self._finished:
                self._gpu.fill(hits.framebuffer, "visibility/bvh/store_hits.frag", reads, so_far, state=_OVERWRITING)
            if self._finished.samples >= hits.size[0] * hits.size[1]:
                return written["found"]
            self._gpu.context.confirm()  # A lost context counts nothing.
        raise ContextError(f"{self._gpu.context.device.name} never finishes tracing some rays")

    def _trace(self, size: Size, formats: tuple[Format, ...], *reads: Bindings) -> Target:
        progress, (width, height) = self._turns[0].sized(size, *formats), size
        for top, bottom in spans(height, max(_MOST_RAYS // width, 1)):
            self._gpu.fill_box(progress, (0, top, width, bottom), "visibility/bvh/trace.frag", *reads)
            if not self._gpu.context.device.software:
                self._gpu.flush()  # A driver's watchdog times all that is submitted together.
        self._turns[:2] = self._turns[1::-1]
        return progress
