"""The views that take the extra samples of superpixels.

Each superpixel's samples form a square block, and the blocks are packed side by side for shading. The compute
rasterizer and the ray tracer draw straight into them. The hardware rasterizer cannot, so it draws a *proxy*: the image
again on a finer grid, one window at a time. Each block's samples then look their hits up in the proxy.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import UploadBuffer
from pinray.raster.gl.targets import Box
from pinray.raster.sampling.bins import TILE
from pinray.raster.sampling.free_rays import FreeRays
from pinray.raster.sampling.layout import spans
from pinray.raster.sampling.rays import TabledRays
from pinray.raster.sampling.view import FAR, Proxy, SampleBlocks, Superpixels, View

Flags = NDArray[np.bool_]

# These bound the samples of one view, along a side and in all.
_LONGEST_SIDE, _MOST_SUBSAMPLES = 2048, 2**22
# Each view takes a frame's dispatches again. So a GPU's views are this many times as large, unless each sample has
# layers, which take several times the memory.
_GPU_FACTOR = 2


class Subsampler:
    def __init__(self, gpu: Gpu) -> None:
        self._computes = gpu.context.computes
        self._is_software = gpu.context.device.software
        self._pixels, self._ranks = UploadBuffer(gpu), UploadBuffer(gpu)

    def views(self, view: View, side: int, flags: Flags, mask: moderngl.Texture, has_layers: bool) -> Iterator[View]:
        """Views that between them have a block of side × side samples for each flagged pixel of `view`.

        `mask` holds the same flags on the GPU. Each view is valid until the next is asked for.
        """
        fine = replace(view, subdivision=side, scissor=None, needs_exact_ids=False)
        if not (self._computes or isinstance(view.rays, FreeRays)):
            return self._by_proxy(Superpixels(fine, mask), flags)
        return self._packed(fine, flags, _MOST_SUBSAMPLES * (1 if self._is_software or has_layers else _GPU_FACTOR))

    def _packed(self, fine: View, flags: Flags, most_samples: int) -> Iterator[View]:
        # Compute shaders take whole tiles, so their blocks are padded.
        block_side = -(-fine.subdivision // TILE) * TILE if self._computes else fine.subdivision
        pixels, most = np.flatnonzero(flags), most_samples // block_side**2
        for start in range(0, len(pixels), most):
            some = pixels[start : start + most]
            if len(some) < len(pixels):
                flags = np.zeros_like(flags)
                flags.ravel()[some] = True
            ranks = Bindings(block_ranks=self._ranks.holding(_block_ranks(flags)).texels)
            yield replace(fine, blocks=self._blocks(some, flags.shape[1], block_side, ranks))

    def _by_proxy(self, superpixels: Superpixels, flags: Flags) -> Iterator[View]:
        fine = superpixels.view
        longest = _LONGEST_SIDE // fine.subdivision
        if isinstance(fine.rays, TabledRays):
            proxies = _patches(superpixels, fine.rays, longest)
        else:
            proxies = _crops(superpixels, flags, longest)
        for window, proxy in proxies:
            left, top, right, bottom = window
            pixels = np.flatnonzero(flags[top:bottom, left:right])
            if len(pixels):
                blocks = self._blocks(pixels, right - left, fine.subdivision)
                yield replace(fine, window=window, blocks=blocks, proxy=proxy)

    def _blocks(self, pixels: NDArray[np.int64], width: int, side: int, more: Bindings = NOTHING) -> SampleBlocks:
        """Upload a list of blocks, one for each of `pixels`, which are flat indices into a window of that width."""
        rows, columns = np.divmod(pixels, width)
        places = np.zeros(-(-len(pixels) // 4) * 4, np.int32)
        places[: len(pixels)] = columns | rows << 16
        listed = Bindings(block_pixels=self._pixels.holding(places).texels, block_count=len(pixels))
        return SampleBlocks(len(pixels), side, _LONGEST_SIDE // side, listed | more)


def _block_ranks(flags: Flags) -> NDArray[np.uint32]:
    """The map from a pixel to its block. Each texel has the flags of 32 pixels, and counts the flags before them."""
    packed = np.packbits(flags, axis=1, bitorder="little")
    if padding := -packed.shape[1] % 4:
        packed = np.pad(packed, ((0, 0), (0, padding)))
    words = packed.view("<u4").ravel()
    ranks = np.zeros((len(words), 4), np.uint32)
    ranks[:, 0], ranks[1:, 1] = words, np.cumsum(np.bitwise_count(words[:-1]), dtype=np.uint32)
    return ranks


def _crops(superpixels: Superpixels, flags: Flags, longest: int) -> Iterator[tuple[Box, Proxy]]:
    """Yield a linear view's windows and their proxies, which are the same view cropped to the flagged pixels."""
    _, _, width, height = superpixels.view.window
    for (top, bottom), (left, right) in product(spans(height, longest), spans(width, longest)):
        part = flags[top:bottom, left:right]
        rows, columns = top + np.flatnonzero(part.any(axis=1)), left + np.flatnonzero(part.any(axis=0))
        if len(rows):
            window = int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1
            yield window, Proxy(replace(superpixels.view, window=window), superpixels)


def _patches(superpixels: Superpixels, rays: TabledRays, longest: int) -> Iterator[tuple[Box, Proxy]]:
    """Yield a distorting lens's windows and their proxies, which are pinhole patches (patches.py)."""
    fine = superpixels.view
    # A lens clips by distance, but a pinhole by depth. Along parallel rays the two are in proportion.
    near, far = (limit and limit * -rays.direction[2] for limit in (fine.near, fine.far))
    clipping = NOTHING
    if (near or far) and not rays.parallel:
        clipping, near = Bindings(CLIP_BY_DISTANCE=True, distance_range=(near or 0.0, min(far or FAR, FAR))), None
    for window, linear, size in rays.patches(longest):
        patch = replace(fine, rays=linear, window=(0, 0, *size), near=near, far=far)
        texel_from_coordinate = linear.pixel_from_coordinate * [[fine.subdivision], [fine.subdivision], [1]]
        lookup = Bindings(
            PATCH=True, patch_from_coordinate=tuple(texel_from_coordinate.T.ravel()), patch_size=patch.size
        )
        yield window, Proxy(patch, superpixels, clipping, lookup)
