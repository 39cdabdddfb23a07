"""Textures to draw into."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_float, c_int

import moderngl

from pinray.errors import LimitError
from pinray.raster.device import calls
from pinray.raster.device.context import Context
from pinray.raster.gl.textures import Size as Size
from pinray.raster.gl.textures import float_depth_texture

Box = tuple[int, int, int, int]  # left, top, right, bottom
Format = tuple[int, str]  # components, and moderngl's name for their type

_PARTIAL_CLEAR = 2

LIGHT: Format = (4, "f4")
FLAG: Format = (1, "f1")


class Target:
    """Colour attachments and perhaps a depth buffer, of which the first `size` texels are in use."""

    def __init__(self, context: Context, size: Size, formats: tuple[Format, ...], depth: bool) -> None:
        self.context = context
        self.formats = formats
        self.size = size
        self.capacity = context.padded(size[0]), context.padded(size[1])
        # Before OpenGL 4.1, a framebuffer that moderngl makes with no colour attachment may be incomplete.
        attached = formats or ((FLAG,) if context.gl.version_code < 410 else ())
        self.textures = [context.gl.texture(self.capacity, components, dtype=dtype) for components, dtype in attached]
        self.depth = float_depth_texture(context, self.capacity) if depth else None
        try:
            context.check()
        except LimitError:
            self._release_textures()
            raise
        self.framebuffer: moderngl.Framebuffer = context.gl.framebuffer(self.textures, self.depth)

    def use_part(self, size: Size) -> None:
        self.size = size
        self.framebuffer.viewport = (0, 0, *size)

    def clear(self, values: Sequence[Sequence[float]] | None = None) -> None:
        """The first attachments to these values, or all of them to zero; and the depth to infinitely far."""
        # Clearing a part costs more a texel than clearing the whole.
        partly = _PARTIAL_CLEAR * self.size[0] * self.size[1] < self.capacity[0] * self.capacity[1]
        self.framebuffer.scissor = (0, 0, *(self.size if partly else self.capacity))
        self.framebuffer.use()
        gl = self.context.calls
        # moderngl would fill an integer attachment with the bits of a float.
        for attachment, value in enumerate([()] * len(self.formats) if values is None else values):
            kind = self.formats[attachment][1][0]
            if kind == "f":
                gl.glClearBufferfv(calls.COLOR, attachment, (c_float * 4)(*value))
            else:
                (gl.glClearBufferiv if kind == "i" else gl.glClearBufferuiv)(
                    calls.COLOR, attachment, (c_int * 4)(*map(int, value))
                )
        if self.depth:
            gl.glClearBufferfv(calls.DEPTH, 0, (c_float * 4)())
        self.framebuffer.scissor = (0, 0, *self.capacity)

    @contextmanager
    def tested_against(self, depth: moderngl.Texture) -> Iterator[None]:
        """Draws into a target with no depth buffer test against this one, and leave it as it is."""
        self._attach(calls.DEPTH_ATTACHMENT, depth.glo)
        try:
            yield
        finally:
            self._attach(calls.DEPTH_ATTACHMENT, 0)

    @contextmanager
    def redirected(self, texture: moderngl.Texture, level: int, size: Size) -> Iterator[None]:
        """Draws go to a level of this texture in place of the first attachment."""
        self.framebuffer.viewport = self.framebuffer.scissor = (0, 0, *size)
        self._attach(calls.COLOR_ATTACHMENT0, texture.glo, level)
        try:
            yield
        finally:
            self._attach(calls.COLOR_ATTACHMENT0, self.textures[0].glo)

    def _attach(self, attachment: int, texture: int, level: int = 0) -> None:
        """moderngl fixes attachments for good, and wants them all of one size."""
        self.framebuffer.use()
        self.context.calls.glFramebufferTexture2D(calls.FRAMEBUFFER, attachment, calls.TEXTURE_2D, texture, level)

    def release(self) -> None:
        self.framebuffer.release()
        self._release_textures()

    def _release_textures(self) -> None:
        for texture in filter(None, (*self.textures, self.depth)):
            texture.release()
