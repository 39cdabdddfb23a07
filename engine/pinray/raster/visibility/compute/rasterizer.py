"""The compute rasterizer: each sample's own ray is tested against the primitives that it may hit."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from pinray.raster.geometry.cluster_table import NEAR_SHARE
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.queues import OverflowFlag, WorkQueues, workgroups_for
from pinray.raster.sampling.bins import TILE
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.sampling.view import View
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.compute.queues import Queue, ScratchAllocator, ScratchBuffers
from pinray.raster.visibility.source import point_lists, triangle_lists

_MOST_DRAWN = 60_000  # A dispatch takes at most this many clusters, counted once for each view and pyramid.
# In software a stack takes up to this many times as many. A GPU's workgroup takes one cluster, and only 65,535 of
# those are promised.
_MOST_DRAWN_FACTOR = 5

# An occlusion pass draws the clusters in a range of ranks (cull_clusters.comp). Each further pass must rebuild the
# Hi-Z buffer, which pays only from the number of clusters that is its key here.
_ALL_RANKS = (0, 2)
_OCCLUSION_PASSES = {4096: ((0, 0), (1, 1), (2, 2)), 512: ((0, 0), (1, 2)), 0: (_ALL_RANKS,)}
_OCCLUSION_PASSES_OF_BLOCKS = {4096: _OCCLUSION_PASSES[4096], 0: _OCCLUSION_PASSES[0]}
_OCCLUSION_PASSES_OF_STACKS = {4096: _OCCLUSION_PASSES[4096], 64: _OCCLUSION_PASSES[512], 0: _OCCLUSION_PASSES[0]}

_FEWEST_TINY_TRIANGLES_A_PIXEL = 2
_LARGE_THREADS_ON_A_GPU = 8  # Each then takes one pair of a tile's samples, and a bin fills a wave of 32.

_ZEROS, _ONES = bytes(4), b"\xff" * 4
_DRAWING, _SETTLING_TIES = Bindings(settles_ties=False), Bindings(settles_ties=True)
_TINY_TRIANGLES = Bindings(TINY_TRIANGLES=True)


class ComputeRasterizer:
    """A source of visibility for OpenGL 4.3. It has no sub-pixel grid, and serves every lens.

    Its queues have a fixed length. If one overflows, `overflow` is set and the frame is spoiled.
    Large primitives are then taken in twice as many `rounds`, so that each round's fit.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._queues = WorkQueues(gpu)
        self._scratch = ScratchAllocator(gpu)
        self._large_threads = 1 if gpu.context.device.software else _LARGE_THREADS_ON_A_GPU
        self._raised_rounds, self._crowded_scene = 1, 0  # The scene is known by its `loaded_at`.
        self.overflow = OverflowFlag(gpu)
        self._counters = self._queues.bindings | self.overflow.bindings | Bindings(LARGE_THREADS=self._large_threads)
        self._listed_for: VisibilityBuffer | None = None  # The queues and the bins hold all that was drawn into this.

    @property
    def rounds(self) -> int:
        """A round with no work is free in software. A GPU must dispatch it, so there each new scene starts with one."""
        is_raised = self._gpu.context.device.software or self._scene.loaded_at == self._crowded_scene
        return self._raised_rounds if is_raised else 1

    def draw(self, query: VisibilityQuery, into: VisibilityStorage) -> VisibilityBuffer:
        view = query.view
        passes = list(self._occlusion_passes(query))
        buffer, hits = into.cleared_tiles(query)
        if not (passes and view.rays.pyramid_count):
            return buffer

        most_drawn = min(len(self._scene.cluster_table.records) * _frusta(view), self._most_drawn(view))
        scratch = self._scratch.sized(most_drawn, view.window[2:], view.count, self.rounds)
        reads, writes = buffer.bindings | scratch.bindings, (scratch.bindings | self._counters | hits,)
        # Culling and binning take no account of peeling, so a layer can use the lists of the one before it.
        is_listed, self._listed_for = query.behind is not None and query.behind is self._listed_for, None
        list_count = 0
        for number, (clusters, selection) in enumerate(passes):
            if not is_listed:
                self._build_hi_z(view, scratch, reads, writes, is_empty=number == 0)
            for chunk, tile in product(self._chunks(clusters, view), _tiles_of_a_block(view)):
                listing = Bindings(
                    first_cluster=chunk.start, cluster_count=len(chunk), pyramid_count=view.rays.pyramid_count
                )
                self._draw_clusters(view, scratch, len(chunk), reads | selection | tile | listing, writes, is_listed)
                list_count += self.rounds
        if list_count == 1 and query.surfaces is Surfaces.BLENDED:
            self._listed_for = buffer
        return buffer

    def take_overflow(self) -> bool:
        """Whether a queue has overflowed since this was last asked. If so, later frames get more room. This stalls."""
        if overflowed := self.overflow.take():
            self._raised_rounds = max(2 * self.rounds, self._raised_rounds)
            self._crowded_scene = self._scene.loaded_at
        return overflowed

    def _occlusion_passes(self, query: VisibilityQuery) -> Iterator[tuple[range, Bindings]]:
        """Each pass's clusters, and the bindings that select and test them. Earlier passes hide parts of later ones.

        The first list of triangles and each list of points are split by rank, so that likely occluders come first.
        """
        lists = [each for each in triangle_lists(self._scene, query) if each.clusters]
        for each in lists[:1]:
            yield from self._split_by_rank(query.view, each.clusters, each.tests | self._early_rejection(query.view))
        for each in lists[1:]:
            yield each.clusters, each.tests | Bindings(ranks=_ALL_RANKS)
        for points in point_lists(self._scene, query):
            yield from self._split_by_rank(query.view, points.clusters, points.view.bindings | points.switches)

    def _early_rejection(self, view: View) -> Bindings:
        """This changes no hit. Only software needs it, since a GPU skips the work that none of its threads has."""
        pixels, triangles = math.prod(view.grid_size), self._scene.cluster_table.triangle_count
        applies = self._gpu.context.device.software and isinstance(view.rays, LinearRays) and not view.blocks
        return _TINY_TRIANGLES if applies and triangles >= _FEWEST_TINY_TRIANGLES_A_PIXEL * pixels else NOTHING

    def _split_by_rank(self, view: View, clusters: range, tests: Bindings) -> Iterator[tuple[range, Bindings]]:
        choices = _OCCLUSION_PASSES_OF_STACKS if view.count > 1 else _OCCLUSION_PASSES
        choices = _OCCLUSION_PASSES_OF_BLOCKS if view.blocks else choices
        passes = next(passes for fewest, passes in choices.items() if len(clusters) >= fewest)
        if len(passes) > 2:
            distances = self._scene.cluster_table.sampled_distances(view.eye, view.parallel_forward)
            far_from = distances[..., int(NEAR_SHARE * distances.shape[-1])]
            tests |= Bindings(RANKS_BY_DISTANCE=True, far_from=np.repeat(far_from, 4))
        for ranks in passes:
            yield clusters, tests | Bindings(ranks=ranks)

    def _most_drawn(self, view: View) -> int:
        # A stack's views are small, and so is each cluster's work. Short dispatches would leave a software core idle.
        factor = min(view.count, _MOST_DRAWN_FACTOR) if self._gpu.context.device.software else 1
        return max(_MOST_DRAWN * factor, _frusta(view))

    def _chunks(self, clusters: range, view: View) -> list[range]:
        step = self._most_drawn(view) // _frusta(view)
        return [clusters[start : start + step] for start in range(0, len(clusters), step)]

    def _build_hi_z(
        self, view: View, scratch: ScratchBuffers, reads: Bindings, writes: tuple[Bindings, ...], is_empty: bool
    ) -> None:
        if is_empty or view.blocks:
            scratch.hi_z.fill(_ZEROS if view.blocks else _ONES, 0, -(-scratch.tile_count // 4))
        if view.blocks or not is_empty:
            groups = workgroups_for(view.blocks.count if view.blocks else view.tiles_in(view.drawn_box))
            for tile in _tiles_of_a_block(view):
                self._gpu.dispatch("visibility/compute/build_hi_z.comp", groups, (reads, tile), writes)

    def _draw_clusters(
        self,
        view: View,
        scratch: ScratchBuffers,
        count: int,
        reads: Bindings,
        writes: tuple[Bindings, ...],
        is_listed: bool,
    ) -> None:
        def run(shader: str, size: int | Queue, own: Bindings = NOTHING, rows: int = 1) -> None:
            groups = self._queues.workgroups(size) if isinstance(size, Queue) else size
            self._gpu.dispatch(f"visibility/compute/{shader}.comp", groups, (reads, own), writes, rows)

        if is_listed:
            self._queues.reset(Queue.TIES, stop=Queue.REGION_JOBS)
        else:
            self._queues.reset()
            run("cull_clusters", workgroups_for(count * _frusta(view)))
        run("rasterize_small", Queue.DRAWN, _DRAWING)
        run("rasterize_small", Queue.TIES, _SETTLING_TIES)
        for turn in range(self.rounds):
            if turn:
                self._queues.reset(Queue.REGION_JOBS)
            if not is_listed:
                scratch.heads.fill(_ZEROS, 0, -(-scratch.bin_count // 4))
                run("set_up_large", Queue.LARGE, Bindings(round=turn, round_count=self.rounds))
                run("bin_large", Queue.REGION_JOBS)
            if view.blocks:
                run("rasterize_large", workgroups_for(view.blocks.count), rows=self._large_threads)
            else:
                run("rasterize_large", Queue.BINS_TOUCHED)


def _frusta(view: View) -> int:
    """How many times each cluster is culled: once for each ray-bounds pyramid of each view."""
    return view.count * view.rays.pyramid_count


def _tiles_of_a_block(view: View) -> list[Bindings]:
    """A block of more than 4 × 4 samples is drawn one tile at a time."""
    if view.blocks is None:
        return [NOTHING]
    return [Bindings(tile_in_block=corner) for corner in product(range(0, view.blocks.side, TILE), repeat=2)]
