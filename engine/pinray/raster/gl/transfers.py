"""Asynchronous read-back: the GPU copies results to staging buffers in its turn, and the CPU collects them later."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

import moderngl

from pinray.raster.device import calls
from pinray.raster.device.context import Context
from pinray.raster.gl.targets import Array, Attachment, Size


class StagingPool:
    """Staging buffers whose contents have been collected, kept for later frames."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._spare: deque[moderngl.Buffer] = deque()

    def take(self, size: int) -> moderngl.Buffer:
        """The frames of a run ask for the same sizes in the same order, so the oldest spare buffer usually fits."""
        if self._spare and self._spare[0].size == size:
            return self._spare.popleft()
        if self._spare:
            self._spare.popleft().release()
        # moderngl's buffers are all marked for drawing, so a driver may put them where the CPU reads very slowly.
        buffer = self.context.gl.buffer(reserve=size)
        self.context.calls.glBindBuffer(calls.COPY_WRITE_BUFFER, buffer.glo)
        self.context.calls.glBufferData(calls.COPY_WRITE_BUFFER, size, None, calls.STREAM_READ)
        return buffer

    def give_back(self, buffer: moderngl.Buffer) -> None:
        self._spare.append(buffer)


class Transfers:
    """One frame's copies on their way from the GPU to arrays."""

    def __init__(self, pool: StagingPool) -> None:
        self._pool = pool
        self._pending: deque[tuple[moderngl.Buffer, Callable[[], None]]] = deque()

    def read_image(self, source: Attachment, array: Array, corner: Size) -> None:
        """Queue what `source.read_into(array, corner)` does at once."""
        buffer = self._pool.take(math.prod(source.shape_read(array, corner)) * array.itemsize)
        source.copy_to(buffer, array, corner)

        def collect() -> None:
            with source.whole_texels(array, corner) as memory:
                self._fetch(buffer, memory)

        self._pending.append((buffer, collect))

    def read_buffer(self, source: moderngl.Buffer, array: Array) -> None:
        """Queue a copy of the buffer's first bytes into a contiguous array."""
        buffer = self._pool.take(array.nbytes)
        self._pool.context.gl.copy_buffer(buffer, source, array.nbytes)
        self._pending.append((buffer, partial(self._fetch, buffer, array)))

    def finish(self) -> None:
        """Fill the arrays. This waits for their copies alone, and not for what has been queued since."""
        while self._pending:
            buffer, collect = self._pending.popleft()
            collect()
            self._pool.give_back(buffer)

    def _fetch(self, buffer: moderngl.Buffer, array: Array) -> None:
        """moderngl's `read_into` would follow a wild pointer if another library had just destroyed the context."""
        gl = self._pool.context.calls
        gl.glBindBuffer(calls.COPY_WRITE_BUFFER, buffer.glo)
        gl.glGetBufferSubData(calls.COPY_WRITE_BUFFER, 0, array.nbytes, array.ctypes.data)
