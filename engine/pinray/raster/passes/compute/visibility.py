"""The visibility pass in compute shaders: each sample's own ray is tested against the triangles that it may hit."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from pinray.raster.device import calls
from pinray.raster.geometry.catalog import NEAR_SHARE
from pinray.raster.geometry.clusters import CLUSTER_SIZE
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.table import BufferTable
from pinray.raster.passes.compute.queues import Queue, Queues, workgroups_for
from pinray.raster.passes.rasterizer import Hits, Part
from pinray.raster.sampling import bins
from pinray.raster.sampling.view import View

TILE = 4
_ROW_ALIGNMENT = 16
_ZEROS, _ONES = bytes(4), b"\xff" * 4

# These bound the work of every dispatch, whatever the scene.
_MOST_DRAWN = 60_000  # clusters, counted once for each chart
_MOST_LARGE = 2**17
_MOST_JOBS = 2**18
_MOST_NODES = 2**20

# Each wave is a range of ranks (cull_clusters.comp). Another wave repays its cost only with this many clusters.
_WAVES = {4096: ((0, 0), (1, 1), (2, 2)), 512: ((0, 0), (1, 2)), 0: ((0, 2),)}
_WAVES_OF_BLOCKS = {4096: _WAVES[4096], 0: _WAVES[0]}


class Visibility:
    """`rounds` is the number of turns in which large triangles are taken, so that each turn's fit in the queues."""

    def __init__(self, gpu: Gpu, scene: GpuScene, queues: Queues) -> None:
        self._gpu = gpu
        self._scene = scene
        self._queues = queues
        self.rounds = 1
        self._room: tuple[object, _Room] | None = None

    def nearest(self, view: View, role: str, parts: Sequence[Part], points: Sequence[tuple[View, Part]] = ()) -> Hits:
        """The first part, and each of points, is drawn in waves, likely occluders first. What is hidden by then is left
        out of the next.
        """
        hits = self._cleared_hits(view, role)
        waves = [*self._waves(view, parts)]
        for own, (clusters, kinds) in points:
            waves += self._waves(view, [(clusters, own.bindings | kinds)])
        if waves and view.rays.chart_count:
            room = self._room_for(view)
            reads = view.bindings | self._scene.geometry(view.eye) | room.reads | hits.bindings
            writes = room.writes | self._written(hits.storage)
            for number, (clusters, tests) in enumerate(waves):
                self._find_farthest_keys(view, room, reads, writes, is_first=number == 0)
                for chunk, tile in product(_chunks(clusters, view), _tiles_of_a_block(view)):
                    self._draw(view, room, len(chunk), (reads | tests | tile | _listing(chunk, view),), (writes,))
        return hits

    def _draw(
        self, view: View, room: "_Room", clusters: int, reads: tuple[Bindings, ...], writes: tuple[Bindings, ...]
    ) -> None:
        queues = self._queues

        def run(shader: str, groups: int | Queue, own: Bindings = NOTHING) -> None:
            over = queues.workgroups(groups) if isinstance(groups, Queue) else groups
            self._gpu.dispatch(f"passes/compute/{shader}.comp", over, (*reads, own), writes)

        queues.empty()
        run("cull_clusters", workgroups_for(clusters * view.rays.chart_count))
        run("rasterize_small", Queue.DRAWN, _DRAWING)
        run("rasterize_small", Queue.TIES, _SETTLING)
        for turn in range(self.rounds):
            if turn:
                queues.empty(Queue.REGION_JOBS)
            room.heads.fill(_ZEROS, 0, -(-room.bin_count // 4))
            run("cut_large", Queue.LARGE, Bindings(round=turn, round_count=self.rounds))
            run("bin_large", Queue.REGION_JOBS)
            run("rasterize_large", workgroups_for(view.blocks.count) if view.blocks else Queue.BINS_TOUCHED)

    def _waves(self, view: View, parts: Sequence[Part]) -> Iterator[Part]:
        parts = [part for part in parts if part[0]]
        if not parts:
            return
        (clusters, tests), *later = parts
        waves = next(
            waves for fewest, waves in (_WAVES_OF_BLOCKS if view.blocks else _WAVES).items() if len(clusters) >= fewest
        )
        far_from = math.inf
        if len(waves) > 2:
            distances = self._scene.catalog.sampled_distances(view.eye, view.forward if view.rays.parallel else None)
            far_from = float(distances[int(NEAR_SHARE * len(distances))])
        for ranks in waves:
            yield clusters, tests | Bindings(ranks=ranks, far_from=far_from)
        for clusters, tests in later:
            yield clusters, tests | Bindings(ranks=(0, 2), far_from=far_from)

    def _find_farthest_keys(self, view: View, room: "_Room", reads: Bindings, writes: Bindings, is_first: bool) -> None:
        if is_first or view.blocks:
            room.farthest_keys.fill(_ZEROS if view.blocks else _ONES, 0, -(-room.tile_count // 4))
        if view.blocks or not is_first:
            groups = workgroups_for(view.blocks.count if view.blocks else room.tile_count)
            for tile in _tiles_of_a_block(view):
                self._gpu.dispatch("passes/compute/downsample_keys.comp", groups, (reads, tile), (writes,))

    def _cleared_hits(self, view: View, role: str) -> Hits:
        columns, rows = bins.cells(view.size, (_ROW_ALIGNMENT, bins.BIN[1]))
        words = 2 * columns * _ROW_ALIGNMENT * rows * bins.BIN[1]
        table = self._gpu.storage(f"{view.name} {role}", words)
        table.fill(_ONES, 0, words // 4)
        return Hits(view, Bindings(hits=table.view(calls.RG32UI), hit_pairs=table.texels), table)

    @staticmethod
    def _written(hits: BufferTable) -> Bindings:
        return Bindings(hit_words=hits.texels, hits=hits.view(calls.RG32UI), hit_pairs=hits.texels)

    def _room_for(self, view: View) -> "_Room":
        drawn = min(len(self._scene.catalog.records) * view.rays.chart_count, _MOST_DRAWN)
        key = drawn, view.window[2:]
        if self._room is None or self._room[0] != key:
            self._room = None
            self._room = key, _Room(self._gpu, self._queues, *key)
        return self._room[1]


_DRAWING, _SETTLING = Bindings(settles_ties=False), Bindings(settles_ties=True)


class _Room:
    """The queues' entries and the grids, for at most `drawn` clusters at a time in a window of that size."""

    def __init__(self, gpu: Gpu, queues: Queues, drawn: int, size: tuple[int, int]) -> None:
        self.tile_count, self.bin_count = tile_count(size), math.prod(bins.cells(size, bins.BIN))
        regions = math.prod(bins.cells(bins.cells(size, bins.BIN), bins.BINS_A_REGION))
        large = min(drawn * CLUSTER_SIZE, _MOST_LARGE)
        jobs, nodes = min(large * regions, _MOST_JOBS), min(large * self.bin_count, _MOST_NODES)
        # Each list's length, and the format in which shaders read it.
        lists = {
            "drawn": (2 * drawn, calls.RG32I),
            "ties": (8 * drawn, calls.R32I),
            "large": (drawn * CLUSTER_SIZE, calls.R32I),
            "large_triangles": (20 * large, calls.RGBA32UI),
            "jobs": (2 * jobs, calls.RG32I),
            "nodes": (2 * nodes, calls.RG32UI),
            "heads": (self.bin_count, calls.R32UI),
            "bins_touched": (self.bin_count, calls.R32I),
            "farthest_keys": (self.tile_count, calls.R32UI),
        }
        tables = {name: gpu.storage(name, words) for name, (words, _) in lists.items()}
        self.heads, self.farthest_keys = tables["heads"], tables["farthest_keys"]
        views = Bindings(**{name: tables[name].view(texels) for name, (_, texels) in lists.items()})
        self.writes = views | queues.bindings
        self.reads = (
            views
            | bins.GRID
            | Bindings(
                large_capacity=large,
                job_capacity=jobs,
                node_capacity=nodes,
            )
        )


def _chunks(clusters: range, view: View) -> list[range]:
    step = _MOST_DRAWN // view.rays.chart_count
    return [clusters[start : start + step] for start in range(0, len(clusters), step)]


def _listing(chunk: range, view: View) -> Bindings:
    return Bindings(first_cluster=chunk.start, cluster_count=len(chunk), chart_count=view.rays.chart_count)


def _tiles_of_a_block(view: View) -> list[Bindings]:
    if view.blocks is None:
        return [NOTHING]
    return [Bindings(part=corner) for corner in product(range(0, view.blocks.side, TILE), repeat=2)]


def tile_count(size: tuple[int, int]) -> int:
    return math.prod(bins.cells(size, (TILE, TILE)))
