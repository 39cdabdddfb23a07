"""Reading back without stalling: the GPU copies results to buffers in its turn, and the CPU collects them later."""

import math
from collections.abc import Callable
from functools import partial

import moderngl

from pinray.raster.gl.attachments import Array, Attachment
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Size


class Transfers:
    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._pending: list[tuple[moderngl.Buffer, Callable[[], None]]] = []

    def picture(self, source: Attachment, array: Array, corner: Size) -> None:
        buffer = self._buffer(math.prod(source.shape_read(array, corner)) * array.itemsize)
        source.copy_to(buffer, array, corner)

        def collect() -> None:
            with source.whole_texels(array, corner) as memory:
                buffer.read_into(memory, memory.nbytes)

        self._pending.append((buffer, collect))

    def words(self, source: moderngl.Buffer, array: Array) -> None:
        buffer = self._buffer(array.nbytes)
        self._gpu.gl.copy_buffer(buffer, source, array.nbytes)
        self._pending.append((buffer, partial(buffer.read_into, array, array.nbytes)))

    def finish(self) -> None:
        """Fill the arrays. This waits for their copies alone, and not for what has been queued since."""
        while self._pending:
            buffer, collect = self._pending.pop(0)
            collect()
            self._gpu.spare_buffers.append(buffer)

    def _buffer(self, size: int) -> moderngl.Buffer:
        """Frames of a run ask for the same sizes in the same order, so the oldest spare usually fits."""
        spare = self._gpu.spare_buffers.pop(0) if self._gpu.spare_buffers else None
        if spare is None:
            return self._gpu.gl.buffer(reserve=size, dynamic=True)
        if spare.size != size:
            spare.orphan(size)
        return spare
