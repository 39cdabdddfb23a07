"""Many meshes' data in one table, so that a shader can reach any triangle of the scene."""

from collections.abc import Callable, Iterable
from weakref import WeakKeyDictionary, WeakSet

import numpy as np
from numpy.typing import NDArray

from pinray.raster.gl.context import Context
from pinray.raster.gl.table import ROW, Table
from pinray.scene import Mesh

Packer = Callable[[Mesh], NDArray[np.int32]]

_SPARE_TEXELS = 4 * ROW


class Heap:
    """Blocks are appended as they are first needed.

    When room runs out, only the last two scenes' blocks move to a new table: memory stays bounded, and going back
    and forth between two scenes uploads nothing.
    """

    def __init__(self, context: Context) -> None:
        self.table = Table.of(context, np.zeros(4, np.int32))
        self._context = context
        self._blocks: WeakKeyDictionary[Mesh, dict[Packer, range]] = WeakKeyDictionary()
        self._previous: WeakSet[Mesh] = WeakSet()
        self._end = 0

    def hold(self, wanted: Iterable[tuple[Mesh, Packer]]) -> None:
        """Upload whichever of these blocks are missing. The addresses of all may change."""
        wanted = list(wanted)
        missing = [(mesh, pack, pack(mesh)) for mesh, pack in wanted if pack not in self._blocks.get(mesh, ())]
        meshes = WeakSet(mesh for mesh, _ in wanted)
        kept = {mesh: blocks for mesh, blocks in self._blocks.items() if mesh in meshes or mesh in self._previous}
        added = sum(len(texels) for _, _, texels in missing)
        needed = added + sum(len(block) for blocks in kept.values() for block in blocks.values())
        capacity = needed + needed // 8 + _SPARE_TEXELS
        if self._end + added > self.table.capacity or self.table.capacity > 4 * capacity:
            self._move(kept, capacity)
        for mesh, pack, texels in missing:
            self._append(mesh, pack, texels)
        self._previous = meshes

    def address(self, mesh: Mesh, pack: Packer) -> int:
        return self._blocks[mesh][pack].start

    def _move(self, kept: dict[Mesh, dict[Packer, range]], capacity: int) -> None:
        new, blocks, moves, end = Table.empty(self._context, capacity, "i4"), dict[Mesh, dict[Packer, range]](), [], 0
        for mesh, own in kept.items():
            for pack, block in own.items():
                moves.append((block, end))
                blocks.setdefault(mesh, {})[pack] = range(end, end + len(block))
                end += len(block)
        if moves:
            self.table.copy_to(new, moves)
        old, self.table, self._blocks, self._end = self.table, new, WeakKeyDictionary(blocks), end
        old.release()

    def _append(self, mesh: Mesh, pack: Packer, texels: NDArray[np.int32]) -> None:
        self.table.write(self._end, texels)
        self._blocks.setdefault(mesh, {})[pack] = range(self._end, self._end + len(texels))
        self._end += len(texels)
