"""Asynchronous read-back: the GPU copies results to staging buffers in its turn, and the CPU collects them later."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

import moderngl

from pinray.raster.gl.targets import Array, Attachment, Size


class StagingPool:
    """Staging buffers whose contents have been collected, kept for later frames."""

    def __init__(self, gl: moderngl.Context) -> None:
        self.gl = gl
        self._spare: deque[moderngl.Buffer] = deque()

    def take(self, size: int) -> moderngl.Buffer:
        """The frames of a run ask for the same sizes in the same order, so the oldest spare buffer usually fits."""
        if not self._spare:
            return self.gl.buffer(reserve=size, dynamic=True)
        buffer = self._spare.popleft()
        if buffer.size != size:
            buffer.orphan(size)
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
                buffer.read_into(memory, memory.nbytes)

        self._pending.append((buffer, collect))

    def read_buffer(self, source: moderngl.Buffer, array: Array) -> None:
        """Queue a copy of the buffer's first bytes into the array."""
        buffer = self._pool.take(array.nbytes)
        self._pool.gl.copy_buffer(buffer, source, array.nbytes)
        self._pending.append((buffer, partial(buffer.read_into, array, array.nbytes)))

    def finish(self) -> None:
        """Fill the arrays. This waits for their copies alone, and not for what has been queued since."""
        while self._pending:
            buffer, collect = self._pending.popleft()
            collect()
            self._pool.give_back(buffer)
