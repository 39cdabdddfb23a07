"""The compute rasterizer's work queues and the scratch buffers behind them (shaders/visibility/compute/queues.glsl)."""

import math
from dataclasses import dataclass
from enum import IntEnum

from pinray.raster.device import calls
from pinray.raster.geometry.clusters import CLUSTER_SIZE
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import StorageBuffer
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchBuffer
from pinray.raster.gl.targets import Size, cells
from pinray.raster.sampling.bins import BIN, BIN_SIZE, BINS_A_REGION, TILE

# These bound the work of every dispatch, whatever the scene.
_MOST_LARGE = 2**17
_MOST_JOBS = 2**18
_MOST_NODES = 2**20

# The format in which shaders read each scratch buffer.
_FORMATS = {
    "drawn": calls.RG32I,
    "ties": calls.R32I,
    "large": calls.R32I,
    "large_primitives": calls.RGBA32UI,
    "jobs": calls.RG32I,
    "nodes": calls.RG32UI,
    "heads": calls.R32UI,
    "bins_touched": calls.R32I,
    "hi_z": calls.R32UI,
}


class Queue(IntEnum):
    DRAWN = 0  # Clusters that survived culling.
    TIES = 1  # Strands of primitives that met another hit with the same key.
    LARGE = 2  # Primitives that are too large for one thread to draw.
    REGION_JOBS = 3  # Pairs of a large primitive and a region that it touches.
    BINS_TOUCHED = 4  # Bins whose lists are not empty.
    NODES = 5  # The entries of the bins' linked lists.


@dataclass(frozen=True)
class ScratchBuffers:
    """The queues' entries, the heads of the bins' lists and the Hi-Z buffer, sized for one view or stack."""

    tile_count: int
    bin_count: int
    hi_z: StorageBuffer
    heads: StorageBuffer
    bindings: Bindings


class ScratchAllocator:
    """Keeps the scratch buffers from view to view, and grows them when a view needs more."""

    def __init__(self, gpu: Gpu) -> None:
        self._memory = {name: ScratchBuffer(gpu) for name in _FORMATS}
        self._most_strands = 8 if gpu.context.device.software else CLUSTER_SIZE  # These are of one cluster.
        self._last: tuple[object, ScratchBuffers] | None = None

    def sized(self, clusters: int, window: Size, views: int, rounds: int) -> ScratchBuffers:
        """Buffers for drawing at most so many clusters at a time, in so many views with a window of that size."""
        needs = clusters, window, views, rounds
        if self._last is None or self._last[0] != needs:
            self._last = None  # Growing a buffer frees the old one, even if the next then fails to grow.
            self._last = needs, self._allocate(*needs)
        return self._last[1]

    def _allocate(self, clusters: int, window: Size, views: int, rounds: int) -> ScratchBuffers:
        bins = cells(window, BIN)
        tile_count, bin_count = views * math.prod(cells(window, (TILE, TILE))), views * math.prod(bins)
        large = min(clusters * CLUSTER_SIZE, _MOST_LARGE)
        jobs = min(large * math.prod(cells(bins, BINS_A_REGION)), _MOST_JOBS)
        nodes = min(large * math.prod(bins), _MOST_NODES)
        words = {
            "drawn": 2 * clusters,
            "ties": self._most_strands * clusters,
            "large": min(clusters * CLUSTER_SIZE, large * rounds),
            "large_primitives": 32 * large,
            "jobs": 2 * jobs,
            "nodes": 2 * nodes,
            "heads": bin_count,
            "bins_touched": bin_count,
            "hi_z": tile_count,
        }
        buffers = {name: self._memory[name].sized(words[name]) for name in _FORMATS}
        texels = Bindings(**{name: buffer.view(_FORMATS[name]) for name, buffer in buffers.items()})
        capacities = Bindings(large_capacity=large, job_capacity=jobs, node_capacity=nodes)
        return ScratchBuffers(tile_count, bin_count, buffers["hi_z"], buffers["heads"], texels | capacities | BIN_SIZE)
