"""The context's texture units, image units and buffer bindings. What is bound already is not bound again."""

from collections.abc import Callable
from typing import Any

import moderngl

from pinray.raster.device import calls
from pinray.raster.device.context import Context
from pinray.raster.gl.table import BufferTexture


class Slots:
    """The slots of one kind. A name has the same slot in every program where it can, so it is seldom bound twice."""

    def __init__(self, count: int, bind: Callable[[int, Any], None]) -> None:
        self.held: list[object] = [None] * count
        self.bind = bind
        self._preferred: dict[str, int] = {}

    def assign(self, names: list[str]) -> dict[str, int]:
        """A slot for each of one program's names."""
        count, taken = len(self.held), dict[str, int]()
        for name in names:
            first = self._preferred.setdefault(name, len(self._preferred))
            taken[name] = next(
                slot % count for slot in range(first, first + count) if slot % count not in taken.values()
            )
        return taken


class AllSlots:
    """There are as many as OpenGL guarantees, less the texture unit that is kept for editing."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.plain_sampler = context.gl.sampler(filter=(moderngl.NEAREST, moderngl.NEAREST))
        self._block_buffers: dict[int, moderngl.Buffer] = {}
        self.textures = Slots(context.gl.default_texture_unit, self._bind_texture)
        self.blocks = Slots(12, self._bind_block)
        self.images = Slots(8, self._bind_image)
        self.storage = Slots(8, lambda slot, texels: texels.buffer.bind_to_storage_buffer(slot))

    def _bind_texture(self, unit: int, value: Any) -> None:
        if isinstance(value, BufferTexture):
            self._context.calls.glActiveTexture(calls.TEXTURE0 + unit)
            self._context.calls.glBindTexture(calls.TEXTURE_BUFFER, value.name)
        else:
            texture, sampler = value if isinstance(value, tuple) else (value, self.plain_sampler)
            texture.use(unit)
            sampler.use(unit)

    def _bind_image(self, unit: int, value: BufferTexture | moderngl.Texture) -> None:
        if isinstance(value, BufferTexture):
            self._context.calls.glBindImageTexture(unit, value.name, 0, False, 0, calls.READ_WRITE, value.format)
        else:
            value.bind_to_image(unit)

    def _bind_block(self, slot: int, packed: bytes) -> None:
        if slot not in self._block_buffers:
            self._block_buffers[slot] = self._context.gl.buffer(reserve=len(packed), dynamic=True)
        buffer = self._block_buffers[slot]
        # Orphaned, so that queued work keeps the old values and the CPU does not wait for it.
        buffer.orphan(len(packed))
        buffer.write(packed)
        buffer.bind_to_uniform_block(slot)
