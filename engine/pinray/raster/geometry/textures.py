"""Material maps on the GPU: images with their mip levels, and samplers."""

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import moderngl

from pinray.errors import LimitError
from pinray.raster.geometry.budget import MemoryBudget
from pinray.raster.gl import textures as gl_textures
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.scene import Texture
from pinray.scene.image import LazyImage, Pixels, is_damaged, pixels_of

_FILTERS = {"linear": moderngl.LINEAR, "nearest": moderngl.NEAREST}
_MIPMAP_FILTERS = {"linear": moderngl.LINEAR_MIPMAP_LINEAR, "nearest": moderngl.NEAREST_MIPMAP_NEAREST}
_DECODING_THREADS = 2
_MOST_AHEAD = 4096**2  # pixels


class TextureCache:
    """An image is decoded and uploaded when a pass first reads it, once for all the textures that share it."""

    def __init__(self, gpu: Gpu, budget: MemoryBudget) -> None:
        self._gpu = gpu
        self._budget = budget
        self._images: dict[tuple[int, bool], moderngl.Texture] = {}
        self._samplers: dict[object, moderngl.Sampler] = {}
        self._mip_target = ScratchTarget(gpu)
        self._halving = gl_textures.sampler(gpu.context, (moderngl.LINEAR, moderngl.LINEAR), ("clamp", "clamp"))

    def bound(self, maps: Sequence[tuple[Texture, bool]]) -> list[tuple[moderngl.Texture, moderngl.Sampler] | None]:
        """The image and sampler of each of a material's (texture, is sRGB), or None where the image is damaged."""
        new = {id(each._image): each._image for each, srgb in maps if (id(each._image), srgb) not in self._images}
        # Small files are decoded side by side, while the first are uploaded. Large ones would take too much memory.
        files = [each for each in new.values() if isinstance(each, LazyImage) and math.prod(each.size) <= _MOST_AHEAD]
        with ThreadPoolExecutor(_DECODING_THREADS) as decoders:
            ahead = {id(each): decoders.submit(each.decoded) for each in files if len(files) > 1}
            return [self._bound(texture, srgb, ahead.get(id(texture._image))) for texture, srgb in maps]

    def _bound(
        self, texture: Texture, srgb: bool, decoding: Future[Pixels] | None
    ) -> tuple[moderngl.Texture, moderngl.Sampler] | None:
        source = texture._image
        image = id(source), srgb
        if image not in self._images:
            pixels = decoding.result() if decoding else pixels_of(source)
            if is_damaged(source):
                return None
            uploaded = self._budget.making_room(partial(self._upload, pixels, srgb))
            # The mip levels add a third.
            self._budget.charge(id(source), pixels.nbytes * 4 // 3, partial(self._drop, image))
            self._images[image] = uploaded
        return self._images[image], self._sampler(texture)

    def _sampler(self, texture: Texture) -> moderngl.Sampler:
        minifying = (_MIPMAP_FILTERS if texture.mipmaps else _FILTERS)[texture._minifying_filter]
        settings = (minifying, _FILTERS[texture.filter]), texture.wrap
        if settings not in self._samplers:
            self._samplers[settings] = gl_textures.sampler(self._gpu.context, *settings)
        return self._samplers[settings]

    def _drop(self, image: tuple[int, bool]) -> None:
        if image in self._images:
            self._images.pop(image).release()

    def _upload(self, pixels: Pixels, srgb: bool) -> moderngl.Texture:
        """Mip levels come from a shader: glGenerateMipmap may not average in linear light, and is slow on llvmpipe."""
        context, (height, width) = self._gpu.context, pixels.shape[:2]
        if max(width, height) > context.largest_texture:
            raise LimitError(
                f"a texture is {width}×{height}, but {context.device.name} "
                f"holds at most {context.largest_texture:,} pixels a side"
            )
        sizes = [(max(width >> n, 1), max(height >> n, 1)) for n in range(max(width, height).bit_length())]
        image = gl_textures.mipmapped_texture(context, sizes, srgb, pixels)
        target = self._mip_target.sized((1, 1), (4, "f1"))
        for level, size in enumerate(sizes[1:], start=1):
            gl_textures.start_at_level(context, image, level - 1)
            with target.redirected(image, level, size):
                source = Bindings(image=(image, self._halving), size=size, srgb=srgb)
                self._gpu.fill(target.framebuffer, "geometry/mipmap.frag", source)
        gl_textures.start_at_level(context, image, 0)
        return image
