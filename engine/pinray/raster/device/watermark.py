"""Telling our context from any other.

pyrender and VTK end every context on the EGL display when they close their own. Our handle is then dead, or names
a context that somebody has made since, so the handle alone proves nothing.
"""

import itertools
from ctypes import byref, c_int, c_ubyte, c_uint, c_void_p

from pinray.raster.device.native import NativeContext, function

_MAX_LOD = 0x813B
_SERIALS = itertools.count(70_001)


class Watermark:
    """An unused sampler with a setting that no other has. Reading it back does not wait for the GPU."""

    def __init__(self, native: NativeContext) -> None:
        self._serial, self._sampler = next(_SERIALS), c_uint()
        function(native, "glGenSamplers", None, c_int, c_void_p)(1, byref(self._sampler))
        function(native, "glSamplerParameteri", None, c_uint, c_uint, c_int)(self._sampler, _MAX_LOD, self._serial)
        self._is_sampler = function(native, "glIsSampler", c_ubyte, c_uint)
        self._read = function(native, "glGetSamplerParameteriv", None, c_uint, c_uint, c_void_p)

    def is_current(self) -> bool:
        serial = c_int()
        if self._is_sampler(self._sampler):  # Asked first, to leave no error in another library's context.
            self._read(self._sampler, _MAX_LOD, byref(serial))
        return serial.value == self._serial
