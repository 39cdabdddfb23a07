"""The compute rasterizer, as the other passes see it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.limits import MAX_BLENDED_LAYERS
from pinray.raster.device import calls
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.attachments import Attachments, attachments_of
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Target
from pinray.raster.passes.compute.queues import QUEUE_COUNT, Queues, workgroups_for
from pinray.raster.passes.compute.visibility import TILE, Visibility, tile_count
from pinray.raster.passes.rasterizer import HIT_FORMATS, Hits, Outputs, Rasterizer, SamplePass, layer_role, locations
from pinray.raster.sampling.bins import cells
from pinray.raster.sampling.blocks import Blocks
from pinray.raster.sampling.view import View

_MOST_SUBSAMPLES = 2**22  # at a time
_UNDER = Bindings(UNDER=True)


class ComputeRasterizer(Rasterizer):
    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        super().__init__(gpu, scene)
        self._queues = Queues(gpu)
        self._visibility = Visibility(gpu, scene, self._queues)

    def solid(self, view: View, channels: Sequence[str], keeps_hits: bool) -> tuple[Hits, Attachments]:
        hits = self._visibility.nearest(view, "solid", self._parts(view, "mask", "blend"), self._point_parts(view))
        if not channels:
            return hits, {}
        formats = ((TILE, HIT_FORMATS[name][1]) for name in channels)
        target = self._gpu.target("hit channels", cells(view.size, (TILE, 1)), *formats)
        reads = view.bindings, self._scene.geometry(view.eye), hits.bindings, locations(tuple(channels))
        self._gpu.fill(target.framebuffer, "passes/compute/hit_channels.frag", *reads)
        return hits, attachments_of(target, channels, pixels_a_texel=TILE)

    def opaque(self, view: View) -> Hits:
        return self._visibility.nearest(view, "opaque", self._parts(view, "mask"), self._point_parts(view))

    def blended(self, opaque: Hits) -> Iterator[Hits]:
        last, clusters = opaque, self._scene.catalog.clusters_in("blend")
        for layer in range(MAX_BLENDED_LAYERS):
            peel = Bindings(
                PEEL=2 if layer else 1,
                opaque_hits=opaque.storage.view(calls.RG32UI),
                last_hits=last.storage.view(calls.RG32UI),
            )
            last = self._visibility.nearest(opaque.view, layer_role(layer), [(clusters, peel)])
            if self._gpu.context.device.software:
                self._classify(last, range(1, 2), several_groups=False)
                if self._queues.is_empty(0) and self._queues.is_empty(1):
                    return
            yield last

    def run(self, step: SamplePass, hits: Hits, outputs: Outputs) -> None:
        """Tiles are sorted into a list for each group of materials, so a shader runs only where it has work."""
        groups = self._groups(step)
        shaders = [("background", NOTHING), *groups]
        reads = (hits.view.bindings, hits.bindings, outputs.bindings, *step.reads, _UNDER if step.under else NOTHING)
        writes = self._queues.bindings, _images(outputs)
        for first in range(0 if step.background else 1, len(shaders), QUEUE_COUNT // 2):
            batch = range(first, min(first + QUEUE_COUNT // 2, len(shaders)))
            lists = self._classify(hits, batch, several_groups=len(groups) > 1)
            for queue in range(2 * len(batch)):
                shader, maps = shaders[batch[queue // 2]]
                own = maps, lists, Bindings(list=queue)
                self._gpu.dispatch(
                    f"passes/compute/{shader}.comp", self._queues.workgroups(queue), (*reads, *own), writes
                )

    def subsampled(self, view: View, side: int, flags: NDArray[np.bool_], mask: Target) -> Iterator[View]:
        block_side = -(-side // TILE) * TILE
        pixels, most = np.flatnonzero(flags), _MOST_SUBSAMPLES // block_side**2
        for start in range(0, len(pixels), most):
            some = pixels[start : start + most]
            if len(some) < len(pixels):
                flags = np.zeros_like(flags)
                flags.ravel()[some] = True
            blocks = Blocks.of(self._gpu, some, flags.shape[1], block_side)
            ranks = self._gpu.upload("block ranks", _ranks(flags)).texels
            blocks = replace(blocks, bindings=blocks.bindings | Bindings(block_ranks=ranks))
            yield replace(view, name="subpixels", subdivision=side, blocks=blocks)

    def average(self, view: View, light: Bindings, film: Outputs) -> None:
        assert view.blocks is not None
        reads = view.bindings, light, film.bindings, Bindings(SIDE=view.subdivision)
        self._gpu.dispatch(
            "passes/compute/average_blocks.comp", workgroups_for(view.blocks.count), reads, (_images(film),)
        )

    def overflowed(self) -> bool:
        overflowed = self._queues.take_overflow()
        if overflowed:
            self._visibility.rounds *= 2
        return overflowed

    def overflow_flag(self) -> moderngl.Buffer:
        return self._queues.overflow.buffer

    def _classify(self, hits: Hits, groups: range, several_groups: bool) -> Bindings:
        """Fill two queues with the tiles of each of these groups (classify_tiles.comp)."""
        view = hits.view
        tiles = tile_count(view.size)
        room = self._gpu.storage("tile lists", 4 * tiles * len(groups))
        filled = Bindings(tile_lists=room.view(calls.RG32I), list_capacity=tiles)
        wanted = Bindings(SEVERAL_GROUPS=several_groups, first_group=groups.start, group_count=len(groups))
        reads = view.bindings, self._scene.geometry(view.eye), hits.bindings, filled, wanted
        self._queues.empty()
        self._gpu.dispatch(
            "passes/compute/classify_tiles.comp", workgroups_for(tiles), reads, (self._queues.bindings, filled)
        )
        return filled


def _images(outputs: Outputs) -> Bindings:
    return Bindings(**dict(zip(outputs.names, outputs.target.textures, strict=True)))


def _ranks(flags: NDArray[np.bool_]) -> NDArray[np.uint32]:
    """A texel for each 32 pixels of a row: a bit for each flag, and the number of flags before the first."""
    packed = np.zeros((len(flags), -(-flags.shape[1] // 32) * 4), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    ranks = np.zeros((packed.size // 4, 4), np.uint32)
    ranks[:, 0] = packed.view("<u4").ravel()
    ranks[1:, 1] = np.cumsum(np.bitwise_count(ranks[:-1, 0]))
    return ranks
