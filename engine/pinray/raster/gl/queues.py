"""Work queues, which carry entries from one compute dispatch to the next (shaders/gl/queues.glsl)."""

import struct
import sys

import numpy as np
from numpy.typing import NDArray

from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import StorageBuffer
from pinray.raster.gl.gpu import Gpu, Workgroups
from pinray.raster.gl.transfers import StagingPool, Transfers

THREADS_A_GROUP = 64
QUEUE_COUNT = 24

_EMPTY_HEADER = struct.pack("4I", 0, 1, 1, 0)


class WorkQueues:
    """The headers of QUEUE_COUNT queues. Shaders count the entries, and size the indirect dispatch that takes them."""

    def __init__(self, gpu: Gpu) -> None:
        self._is_software = gpu.context.device.software
        self._headers = StorageBuffer(gpu.context, QUEUE_COUNT)
        self.bindings = Bindings(headers=self._headers.texels)

    def reset(self, first: int = 0, stop: int = QUEUE_COUNT) -> None:
        """Empty a range of queues."""
        self._headers.fill(_EMPTY_HEADER, first, stop)

    def workgroups(self, queue: int) -> Workgroups:
        """The size of the dispatch that works through a queue.

        In software the count is read back, which costs nothing and spares compiling a shader that has no work.
        """
        if not self._is_software:
            return self._headers, queue
        return int.from_bytes(self._headers.buffer.read(4, queue * len(_EMPTY_HEADER)), sys.byteorder)


class OverflowFlag:
    """A word that a shader sets when a frame had too little of something, and must be drawn again with more."""

    def __init__(self, gpu: Gpu) -> None:
        self._context = gpu.context
        self._staging = None if gpu.context.device.software else StagingPool(gpu.context)
        word = StorageBuffer(gpu.context, 1)
        self.buffer, self.bindings = word.buffer, Bindings(overflow=word.texels)
        self.buffer.clear()

    def take(self) -> bool:
        """Whether it has been set since this was last asked. This stalls."""
        if self._staging:
            transfers, word = Transfers(self._staging), np.zeros(1, np.uint32)
            transfers.read_buffer(self.buffer, word)
            transfers.finish()
            is_set = any_set(word)
        else:
            is_set = any_set(np.frombuffer(self.buffer.read(4), np.uint32))
        self._context.is_busy = False
        if is_set:
            self._context.confirm()  # A lost context gives rubbish, and would have the frame drawn again for ever.
            self.buffer.clear()
        return is_set


def any_set(flags: NDArray[np.uint32]) -> bool:
    """Shaders write only 1. Any other word is rubbish from a driver that draws nothing, which no redraw would cure."""
    return 1 in flags.ravel().tolist()


def workgroups_for(threads: int) -> int:
    return -(-threads // THREADS_A_GROUP)
