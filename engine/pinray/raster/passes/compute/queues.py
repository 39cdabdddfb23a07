"""The lists that carry work from one dispatch to the next (shaders/passes/compute/queues.glsl)."""

import struct
import sys
from enum import IntEnum

from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu, Workgroups

THREADS_A_GROUP = 64
QUEUE_COUNT = 16

_EMPTY_HEADER = struct.pack("4I", 0, 1, 1, 0)


class Queue(IntEnum):
    DRAWN = 0
    TIES = 1
    LARGE = 2
    REGION_JOBS = 3
    BINS_TOUCHED = 4
    NODES = 5


class Queues:
    """The CPU never learns how long a queue is: shaders count its entries, and size the dispatch that takes them."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._headers = gpu.storage("queue headers", 4 * QUEUE_COUNT)
        self.overflow = gpu.storage("overflow", 1)
        self.overflow.buffer.clear()
        self.bindings = Bindings(headers=self._headers.texels, overflow=self.overflow.texels)

    def empty(self, first: int = 0) -> None:
        """This queue and all that follow it."""
        self._headers.fill(_EMPTY_HEADER, first, QUEUE_COUNT)

    def workgroups(self, queue: int) -> Workgroups:
        """In software the count costs nothing to read, and a shader with no work then need not even be compiled."""
        return self._counted(queue) if self._gpu.context.device.software else (self._headers, queue)

    def is_empty(self, queue: int) -> bool:
        """This waits for the GPU."""
        return not self._counted(queue)

    def take_overflow(self) -> bool:
        """Whether a queue has been too short since this was last asked. This waits for the GPU."""
        overflowed = any(self.overflow.buffer.read(4))
        self._gpu.context.is_busy = False
        if overflowed:
            self.overflow.buffer.clear()
        return overflowed

    def _counted(self, queue: int) -> int:
        return int.from_bytes(self._headers.buffer.read(4, queue * len(_EMPTY_HEADER)), sys.byteorder)


def workgroups_for(threads: int) -> int:
    return -(-threads // THREADS_A_GROUP)
