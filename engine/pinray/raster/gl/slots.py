"""The context's texture units, image units and buffer bindings. What is bound already is not bound again."""

from collections.abc import Callable
from typing import Any

import moderngl
import numpy as np

from pinray.raster.device import calls
from pinray.raster.device.context import Context
from pinray.raster.gl import glsl
from pinray.raster.gl.buffers import BufferTexture, TexelBuffer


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
    """Slots of every kind: as many as OpenGL guarantees, less the texture unit that is kept for editing textures."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.plain_sampler = context.gl.sampler(filter=(moderngl.NEAREST, moderngl.NEAREST))
        self._block_buffers: dict[int, moderngl.Buffer] = {}
        self._array_buffers: dict[object, TexelBuffer] = {}
        self.textures = Slots(context.gl.default_texture_unit, self._bind_texture)
        self.blocks = Slots(12, self._bind_block)
        self.images = Slots(8, self._bind_image)
        self.storage = Slots(8, lambda slot, texels: texels.buffer.bind_to_storage_buffer(slot))

    def _bind_texture(self, unit: int, value: Any) -> None:
        if isinstance(value, np.ndarray):
            old = self._array_buffers.pop((unit, value.dtype), None)
            buffer = old.rewritten(value) if old else TexelBuffer.of(self._context, value)
            self._array_buffers[unit, value.dtype], value = buffer, buffer.texels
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
            # Shaders write four bytes as one word (BYTES_OUTPUT in shaders/gl/stages.glsl).
            value.bind_to_image(unit, format=calls.R32UI if (value.components, value.dtype) == (4, "f1") else 0)

    def _bind_block(self, slot: int, packed: bytes) -> None:
        if slot not in self._block_buffers:
            self._block_buffers[slot] = self._context.gl.buffer(reserve=len(packed), dynamic=True)
        buffer = self._block_buffers[slot]
        # The buffer is orphaned, so that queued work keeps the old values and the CPU does not wait for it.
        buffer.orphan(len(packed))
        buffer.write(packed)
        buffer.bind_to_uniform_block(slot)


class SamplerReset:
    """Spares llvmpipe from compiling one compute shader many times.

    llvmpipe compiles a shader anew for each set of samplers in its slots. A buffer texture has no sampler, so its slot
    keeps whichever one an earlier shader left there. This puts one plain sampler back in every slot.
    """

    def __init__(self, context: Context, sampler: moderngl.Sampler) -> None:
        gl = context.gl
        self._unit, self._sampler, self._texture = gl.default_texture_unit, sampler, gl.texture((1, 1), 4)
        self._no_groups = gl.buffer(bytes(12))
        self._shader = gl.compute_shader(glsl.source("gl/reset_samplers.comp", ()))
        self._shader["u_slots"] = [self._unit] * 16
        self._is_due = True

    def before_dispatch(self, has_own_samplers: bool) -> None:
        if self._is_due:
            self._texture.use(self._unit)
            self._sampler.use(self._unit)
            self._shader.run_indirect(self._no_groups)
        self._is_due = has_own_samplers
