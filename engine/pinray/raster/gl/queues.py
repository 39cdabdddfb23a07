"""Work queues, which carry entries from one compute dispatch to the next (shaders/gl/queues.glsl)."""

import struct
import sys

from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import StorageBuffer
from pinray.raster.gl.gpu import Gpu, Workgroups

THREADS_A_GROUP = 64
QUEUE_COUNT = 24

_EMPTY_HEADER = struct.pack("4I", 0, 1, 1, 0)


class WorkQueues:
    """The headers of QUEUE_COUNT queues. Shaders count the entries, and size the indirect dispatch that takes them."""

    def __init__(self, gpu: Gpu) -> None:
        self._is_software = gpu.context.device.software
        self._headers = StorageBuffer(gpu.context, QUEUE_COUNT)
        self.bindings = Bindings(headers=self._headers.texels)

    def reset(self, first: int = 0) -> None:
        """Empty this queue and all that follow it."""
        self._headers.fill(_EMPTY_HEADER, first, QUEUE_COUNT)

    def workgroups(self, queue: int) -> Workgroups:
        """The size of the dispatch that works through a queue.

        In software the count is read back, which costs nothing and spares compiling a shader that has no work.
        """
        if not self._is_software:
            return self._headers, queue
        return int.from_bytes(self._headers.buffer.read(4, queue * len(_EMPTY_HEADER)), sys.byteorder)


def workgroups_for(threads: int) -> int:
    return -(-threads // THREADS_A_GROUP)
