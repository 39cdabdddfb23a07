"""The ray tracer: each sample's ray walks the bounding volume hierarchy (shaders/visibility/bvh/trace.glsl)."""

from pinray.errors import ContextError
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import NOTHING, Bindings, output_locations
from pinray.raster.gl.gpu import DrawState, Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Size, Target
from pinray.raster.sampling.layout import spans
from pinray.raster.sampling.traced_view import TracedView
from pinray.raster.visibility.buffer import VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.bvh.hierarchy import Hierarchy
from pinray.raster.visibility.source import point_lists, triangle_lists

_MOST_RAYS = 2**18  # A draw takes at most this many rays, and each of those a bounded number of steps.
_PROGRESS_FORMATS = (4, "u4"), (4, "i4"), (4, "i4")  # These hold each ray's hit, and its walks of the two levels.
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
        # A pass writes the first of these. It may read the second, which is the last pass's, and the last layer's.
        self._progress = [ScratchTarget(gpu, grow_only=True) for _ in range(3)]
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

        reads = view.bindings | query.geometry | output_locations(names) | Bindings(FARTHEST=query.layer < 0)
        past_last_layer = NOTHING
        for _ in range(query.layer + 1 if query.layer >= 0 else -query.layer):
            so_far = NOTHING
            for each in lists:
                found = self._search(reads | each | past_last_layer, so_far, target).textures[0]
                so_far = Bindings(FOUND_BEFORE=True, found=found)
            past_last_layer = Bindings(NEXT_LAYER=True, last_layer=found)
            self._progress[1:] = self._progress[:0:-1]
        return into.drawn_into(target, query)

    def _search(self, reads: Bindings, so_far: Bindings, hits: Target) -> Target:
        """Trace one list until every ray is finished. Store the hits, and return the rays' progress."""
        # Even a ray that meets every box gets through a cluster in each pass.
        for _ in range(len(self._scene.cluster_table.records) + 1):
            progress = self._trace(hits.size, reads, so_far)
            found, top_walks, bottom_walks = progress.textures
            so_far = Bindings(
                FOUND_BEFORE=True, RESUMES=True, found=found, top_walks=top_walks, bottom_walks=bottom_walks
            )
            with self._finished:
                self._gpu.fill(hits.framebuffer, "visibility/bvh/store_hits.frag", reads, so_far, state=_OVERWRITING)
            if self._finished.samples >= hits.size[0] * hits.size[1]:
                return progress
            self._gpu.context.confirm()  # A lost context counts nothing.
        raise ContextError(f"{self._gpu.context.device.name} never finishes tracing some rays")

    def _trace(self, size: Size, *reads: Bindings) -> Target:
        progress, (width, height) = self._progress[0].sized(size, *_PROGRESS_FORMATS), size
        for top, bottom in spans(height, max(_MOST_RAYS // width, 1)):
            self._gpu.fill_box(progress, (0, top, width, bottom), "visibility/bvh/trace.frag", *reads)
            if not self._gpu.context.device.software:
                self._gpu.flush()  # A driver's watchdog times all that is submitted together.
        self._progress[:2] = self._progress[1::-1]
        return progress
