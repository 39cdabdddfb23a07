"""The kinds of texture and sampler that moderngl cannot make."""

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.errors import LimitError
from pinray.raster.device import calls
from pinray.raster.device.context import Context

Size = tuple[int, int]


def float_depth_texture(context: Context, size: Size) -> moderngl.Texture:
    texture = context.gl.depth_texture(size)
    context.edit_texture(calls.TEXTURE_2D, texture.glo)
    context.calls.glTexImage2D(
        calls.TEXTURE_2D, 0, calls.DEPTH_COMPONENT32F, *size, 0, calls.DEPTH_COMPONENT, calls.FLOAT, None
    )
    return texture


def mipmapped_texture(context: Context, sizes: list[Size], srgb: bool, pixels: NDArray[np.uint8]) -> moderngl.Texture:
    """RGBA `pixels`, with room for smaller levels."""
    internal = calls.SRGB8_ALPHA8 if srgb else calls.RGBA8
    texture = context.gl.texture(sizes[0], 4, pixels, internal_format=internal)
    context.edit_texture(calls.TEXTURE_2D, texture.glo)
    for level, size in enumerate(sizes[1:], start=1):
        context.calls.glTexImage2D(calls.TEXTURE_2D, level, internal, *size, 0, calls.RGBA, calls.UNSIGNED_BYTE, None)
    return _allocated(context, texture)


def float_texture(context: Context, texels: NDArray[np.float32]) -> moderngl.Texture:
    """RGBA `texels`, (H, W, 4)."""
    return _allocated(context, context.gl.texture((texels.shape[1], texels.shape[0]), 4, texels, dtype="f4"))


def _allocated(context: Context, texture: moderngl.Texture) -> moderngl.Texture:
    """Return a new texture, or release it and raise `LimitError` if the driver had no memory for it."""
    try:
        context.check()
    except LimitError:
        texture.release()
        raise
    return texture


def start_at_level(context: Context, texture: moderngl.Texture, level: int) -> None:
    """Shaders take this level for the texture's largest."""
    context.edit_texture(calls.TEXTURE_2D, texture.glo)
    context.calls.glTexParameteri(calls.TEXTURE_2D, calls.TEXTURE_BASE_LEVEL, level)


def sampler(context: Context, filters: tuple[int, int], wrap: tuple[str, str]) -> moderngl.Sampler:
    made = context.gl.sampler(filter=filters)
    for axis, mode in zip(calls.WRAP_AXES, wrap, strict=True):
        context.calls.glSamplerParameteri(made._glo, axis, calls.WRAP_MODES[mode])  # type: ignore[attr-defined]
    return made
