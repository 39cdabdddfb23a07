"""The visibility buffer: each sample's nearest primitive, and that hit's depth key (shaders/visibility/buffer.glsl).

It has two layouts, and shaders read either through the same functions. Compute shaders need atomics, so they fill a
storage buffer in 4 × 4 tiles. Fragment shaders fill a texture of primitive numbers, and keep keys in the depth buffer.
"""

import math
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import moderngl

from pinray.raster.device import calls
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import BufferTexture, StorageBuffer
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchBuffer, ScratchTarget, WordImage
from pinray.raster.gl.targets import Attachment, Attachments, Box, Format, Size, Target
from pinray.raster.sampling.bins import BIN
from pinray.raster.sampling.view import View
from pinray.raster.settings import DEFAULT_MIN_OPACITY

# These channels follow from the hit alone, with no vertex attributes (shaders/visibility/direct_channels.glsl).
DIRECT_FORMATS: dict[str, Format] = {
    "depth": (1, "f4"),
    "distance": (1, "f4"),
    "triangle_id": (1, "i4"),
    "point_id": (1, "i4"),
    "instance_id": (1, "i4"),
}

_FORMATS: dict[str, Format] = {"primitives": (1, "u4"), **DIRECT_FORMATS}
ALIGNMENT: Size = (16, BIN[1])  # In the tiled layout, each view is padded to a multiple of this many samples.
_NO_HIT = b"\xff" * 4


class Surfaces(Enum):
    """Which surfaces stop a ray. Each value lists the alpha modes whose hits are alpha tested."""

    SOLID = ("mask", "blend")  # All that has the query's `min_opacity`. Geometry channels and shadows see these.
    OPAQUE = ("mask",)  # All that is not blended.
    BLENDED = ()  # Blended surfaces alone, however faint.


@dataclass(frozen=True)
class VisibilityQuery:
    """What a source of visibility is asked to find."""

    view: View
    geometry: Bindings  # The scene, relative to the view's eye.
    surfaces: Surfaces
    min_opacity: float = DEFAULT_MIN_OPACITY
    layer: int = 0  # Which of each ray's hits is wanted, as `render` counts them. Only free rays have any but 0.
    any_hit: bool = False  # Only whether a ray hits matters, so a source may give another hit than the nearest.
    # For depth peeling, a hit must lie in front of the one buffer, and behind the other.
    in_front_of: "VisibilityBuffer | None" = None
    behind: "VisibilityBuffer | None" = None
    channels: tuple[str, ...] = ()  # The direct channels that will be wanted of the result.
    needs_primitives: bool = True  # Without them, only the keys and those channels may be read.
    keeps_to_scissor: bool = False  # Nothing outside the view's scissor will be read, so that need not be cleared.

    @property
    def cleared_box(self) -> Box | None:
        return self.view.scissor if self.keeps_to_scissor else None

    @property
    def peeling(self) -> Bindings:
        """The depth-peeling test (shaders/visibility/peel.glsl). A source must use the layout of these buffers."""
        assert self.in_front_of is not None
        last = self.behind or self.in_front_of
        return Bindings(
            PEEL=2 if self.behind else 1,
            VISIBILITY_IN_TEXTURE=last.is_in_textures,
            opaque_keys=self.in_front_of.keys,
            last_keys=last.keys,
        )


@dataclass(frozen=True)
class VisibilityBuffer:
    """The hits of one view. It is valid until its `VisibilityStorage` is next drawn into."""

    view: View
    geometry: Bindings
    keys: BufferTexture | moderngl.Texture
    primitives: BufferTexture | moderngl.Texture | None
    pairs: BufferTexture | None = None  # The tiled layout, seen with two samples to a texel.
    # A depth buffer has no room for a key's bias, so the texture layout carries the exact direct channels beside it.
    channels: Attachments = field(default_factory=dict)

    @property
    def is_in_textures(self) -> bool:
        return self.pairs is None

    @cached_property
    def bindings(self) -> Bindings:
        """All that a shader needs to read the buffer: the view, the scene and the hits."""
        hits = Bindings(
            VISIBILITY_IN_TEXTURE=self.is_in_textures,
            keys=self.keys,
            primitives=self.primitives,
            visibility_pairs=self.pairs,
        )
        both = self.view.bindings | self.geometry | hits
        return both | self.view.proxy.lookup if self.view.proxy else both


class VisibilityStorage:
    """The memory for one visibility buffer. A pass owns it, and hands it to whichever source draws for it."""

    def __init__(self, gpu: Gpu, grow_only: bool = False) -> None:
        self._storage, self._target = ScratchBuffer(gpu), ScratchTarget(gpu, grow_only)
        self._primitives = WordImage(gpu)

    def cleared_tiles(self, query: VisibilityQuery) -> tuple[VisibilityBuffer, Bindings]:
        """An empty buffer in the tiled layout, and the views of it that compute shaders write."""
        columns, rows = query.view.cells(ALIGNMENT)
        row_texels = columns * math.prod(ALIGNMENT) // 2
        storage: StorageBuffer = self._storage.sized(4 * rows * row_texels)
        # A row of tiles lies together, so a scissor spares the rows above and below it.
        _, top, _, bottom = query.cleared_box or (0, 0, 0, rows * ALIGNMENT[1])
        storage.fill(_NO_HIT, top // ALIGNMENT[1] * row_texels, -(-bottom // ALIGNMENT[1]) * row_texels)
        hits = storage.view(calls.RG32UI)
        written = Bindings(hits=hits, visibility_words=storage.texels, visibility_pairs=storage.texels)
        return VisibilityBuffer(query.view, query.geometry, hits, hits, storage.texels), written

    def textures(self, query: VisibilityQuery) -> tuple[Target, tuple[str, ...]]:
        """A target for the texture layout, and its outputs' names. `clear_hits` makes it empty."""
        view = query.view.proxy.view if query.view.proxy else query.view
        names = ("primitives",) * query.needs_primitives + query.channels
        return self._target.sized(view.size, *(_FORMATS[name] for name in names), depth=True), names

    def drawn_into(self, target: Target, query: VisibilityQuery) -> VisibilityBuffer:
        """The buffer in the target that `textures` gave, once all its hits have been drawn."""
        assert target.depth is not None
        primitives = self._primitives.of(target, 0) if query.needs_primitives else None
        channels = {name: Attachment(target, at) for at, name in enumerate(query.channels, query.needs_primitives)}
        return VisibilityBuffer(query.view, query.geometry, target.depth, primitives, channels=channels)


def clear_hits(target: Target, query: VisibilityQuery) -> None:
    """Empty a target that has the formats of the texture layout."""
    # A supersampled view has many samples to clear, and its readers tell hits from misses by the depth alone.
    values = [] if query.view.subdivision > 1 else [() if kind == "f4" else (-1,) for _, kind in target.formats]
    target.clear(values, query.cleared_box)
