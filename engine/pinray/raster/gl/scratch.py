"""Handles on GPU memory that is reused from frame to frame.

Whoever makes a handle owns its memory. What the handle gives out is valid until the same handle is next asked.
"""

from typing import Any

import moderngl
from numpy.typing import NDArray

from pinray.errors import LimitError
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import TEXEL_BYTES, BufferTexture, StorageBuffer, TexelBuffer
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.targets import Box, Format, Size, Target

_MOST_WASTE = 1.5


class ScratchTarget:
    """A render target that is made anew only when its formats change, or it is too small or much too large.

    One that is `grow_only` is never too large, which suits a size that changes from draw to draw.
    """

    def __init__(self, gpu: Gpu, grow_only: bool = False) -> None:
        self._gpu = gpu
        self._grow_only = grow_only
        self._target: Target | None = None

    def sized(self, size: Size, *formats: Format, depth: bool = False) -> Target:
        """The target, with its viewport set to `size`. Its contents are undefined."""
        capacity = size
        if (old := self._target) and not self._suits(old, size, formats, depth):
            self._target = None
            self._gpu.release_target(old)
            if self._grow_only:
                capacity = max(old.capacity[0], size[0]), max(old.capacity[1], size[1])
        if self._target is None:
            self._target = Target(self._gpu.context, capacity, formats, depth)
        self._target.use_part(size)
        return self._target

    def _suits(self, target: Target, size: Size, formats: tuple[Format, ...], depth: bool) -> bool:
        width, height = target.capacity
        is_wasteful = not self._grow_only and width * height > _MOST_WASTE * (size[0] + 2) * (size[1] + 2)
        is_alike = target.formats == formats and (target.depth is not None) == depth
        return is_alike and size[0] <= width and size[1] <= height and not is_wasteful


class ScratchBuffer:
    """A storage buffer for compute shaders to write. It only ever grows."""

    def __init__(self, gpu: Gpu) -> None:
        self._context = gpu.context
        self._buffer: StorageBuffer | None = None

    def sized(self, words: int) -> StorageBuffer:
        """The buffer, with room for at least so many 32-bit words. Its contents are undefined."""
        length = -(-words // 4)
        if self._buffer is None or self._buffer.capacity < length:
            if length * TEXEL_BYTES > self._context.largest_storage:
                raise LimitError(f"the image is too large for {self._context.device.name} to draw in one piece")
            if old := self._buffer:
                self._buffer = None
                old.release()
            self._buffer = StorageBuffer(self._context, length)
        return self._buffer


class WordImage:
    """Turns an attachment of 32-bit words into what shaders read as a `WordImage` (shaders/gl/word_image.glsl)."""

    def __init__(self, gpu: Gpu) -> None:
        self._copy = ScratchBuffer(gpu) if gpu.context.computes_in_software else None

    def of(self, target: Target, attachment: int) -> moderngl.Texture | BufferTexture:
        """The attachment as it is now. In software this is a copy, which waits for the draws into it."""
        if self._copy is None:
            return target.textures[attachment]
        width, height = -(-target.size[0] // 4) * 4, target.size[1]
        copy = self._copy.sized(width * height)
        target.framebuffer.read_into(copy.buffer, (0, 0, width, height), 1, attachment, dtype="u4")
        return copy.texels


class UploadBuffer:
    """A texel buffer that the CPU fills again and again."""

    def __init__(self, gpu: Gpu) -> None:
        self._context = gpu.context
        self._buffer: TexelBuffer | None = None

    def holding(self, values: NDArray[Any]) -> TexelBuffer:
        """The buffer, filled with these values. Work that is already queued still reads the earlier ones."""
        old, self._buffer = self._buffer, None
        self._buffer = old.rewritten(values) if old else TexelBuffer.of(self._context, values)
        return self._buffer


class SparseTarget:
    """A scratch target for a shader that writes one blank value everywhere but in some box.

    The shader runs only over that box and the last one, since all the rest is blank already.
    """

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._memory = ScratchTarget(gpu)
        self._last: tuple[Target, Size, Box] | None = None

    def filled(self, size: Size, formats: tuple[Format, ...], box: Box, fragment: str, *reads: Bindings) -> Target:
        # Nothing is recorded until the draw is whole.
        last, self._last = self._last, None
        target, stale = self._memory.sized(size, *formats), (0, 0, *size)
        if last and last[:2] == (target, size):
            stale = last[2]
        (left, top), (right, bottom) = map(min, box[:2], stale[:2]), map(max, box[2:], stale[2:])
        self._gpu.fill_box(target, (left, top, right, bottom), fragment, *reads)
        self._last = target, size, box
        return target
