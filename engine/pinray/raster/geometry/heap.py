"""Many meshes' data in one texel buffer, so that a shader can reach any triangle of the scene."""

import weakref
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pinray.raster.device.context import Context
from pinray.raster.geometry.budget import MemoryBudget
from pinray.raster.geometry.packing import RESHAPED, Packer, Texels
from pinray.raster.gl.buffers import ROW, TEXEL_BYTES, TexelBuffer
from pinray.scene import Geometry
from pinray.scene.mesh import template_of

_SPARE_TEXELS, _SPARE_TABLE_TEXELS = 4 * ROW, ROW // 2


class Slot(NamedTuple):
    """A mesh's place in a heap. Shapes of one template reuse a slot, unless a scene shows several of them at once."""

    template_id: int
    copy: int


def slots_of(meshes: Iterable[Geometry]) -> dict[Geometry, Slot]:
    slots, copies = {}, Counter[int]()
    for mesh in dict.fromkeys(meshes):
        key = id(template_of(mesh))
        slots[mesh] = Slot(key, copies[key])
        copies[key] += 1
    return slots


@dataclass
class _Block:
    start: int
    length: int
    shows: weakref.ref[Geometry] | None  # The shape that it holds.


class Heap:
    """Blocks are appended as they are first needed. When room runs out, those that are kept move to a new buffer.

    The buffer starts with the scene's *table*, which says where things lie in it. That spares shaders a sampler.
    """

    def __init__(self, context: Context, budget: MemoryBudget, reshaped: Mapping[Packer, Packer] = RESHAPED) -> None:
        self._reshaped = reshaped
        self.buffer = TexelBuffer.of(context, np.zeros(4, np.int32))
        self._context = context
        self._budget = budget
        self._blocks: dict[tuple[Slot, Packer], _Block] = {}
        self._table_room = self._end = self._kept_texels = 0

    def hold(self, wanted: Sequence[tuple[Slot, Geometry, Packer]], table_length: int) -> None:
        """Upload whichever of these blocks are missing, or of another shape. The addresses of all may change.

        This leaves room for a table of so many texels, which `write_table` must then fill.
        """
        missing = [(slot, mesh, pack, pack(mesh)) for slot, mesh, pack in wanted if (slot, pack) not in self._blocks]
        self._budget.making_room(partial(self._make_room, sum(len(texels) for *_, texels in missing), table_length))
        for block in missing:
            self._append(*block)
        for slot, mesh, pack in wanted:
            self.reshape(slot, mesh, pack)

    def write_table(self, texels: Texels) -> None:
        self.buffer.write(0, texels)

    def reshape(self, slot: Slot, mesh: Geometry, pack: Packer) -> None:
        """Make a block that is held show this shape, in place."""
        block = self._blocks[slot, pack]
        if pack in self._reshaped and not (block.shows and block.shows() is mesh):
            texels, block.shows = self._reshaped[pack](mesh), None  # An interrupted write is then done again.
            self.buffer.write(block.start + block.length - len(texels), texels)
            block.shows = weakref.ref(mesh)

    def address(self, slot: Slot, pack: Packer) -> int:
        return self._blocks[slot, pack].start

    def _make_room(self, added: int, table_length: int) -> None:
        table_room = table_length + table_length // 4 + _SPARE_TABLE_TEXELS
        needed = table_room + self._kept_texels + added
        capacity = needed + needed // 8 + _SPARE_TEXELS
        if table_length <= self._table_room and self._end + added <= self.buffer.capacity <= 4 * capacity:
            return
        new, blocks, moves, end = TexelBuffer.empty(self._context, capacity, "i4"), {}, [], table_room
        for key, block in self._blocks.items():
            moves.append((range(block.start, block.start + block.length), end))
            blocks[key] = replace(block, start=end)
            end += block.length
        if moves:
            self.buffer.copy_to(new, moves)
        old, self.buffer, self._blocks, self._end, self._table_room = self.buffer, new, blocks, end, table_room
        old.release()

    def _append(self, slot: Slot, mesh: Geometry, pack: Packer, texels: Texels) -> None:
        start, self._end = self._end, self._end + len(texels)
        self.buffer.write(start, texels)
        self._budget.charge(slot.template_id, len(texels) * TEXEL_BYTES, partial(self._drop, slot, pack))
        self._kept_texels += len(texels)
        self._blocks[slot, pack] = _Block(start, len(texels), weakref.ref(mesh))

    def _drop(self, slot: Slot, pack: Packer) -> None:
        if block := self._blocks.pop((slot, pack), None):
            self._kept_texels -= block.length
