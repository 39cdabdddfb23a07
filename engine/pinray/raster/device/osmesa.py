"""OSMesa: Mesa's software OpenGL as one library, which a user can install without root."""

import ctypes
import os
import sys
from collections.abc import Iterator
from ctypes import POINTER, byref, c_char_p, c_int, c_ubyte, c_uint, c_void_p
from functools import cache
from pathlib import Path

from pinray.errors import ContextError
from pinray.raster.device.calls import RGBA, UNSIGNED_BYTE
from pinray.raster.device.native import versions_to_try

LIBRARY = "libOSMesa.so.8"

_WHEEL_FOLDER = "lavavu_osmesa.libs"
_FORMAT, _TYPE, _DEPTH_BITS, _PROFILE, _CORE, _MAJOR, _MINOR = 0x22, 0x23, 0x30, 0x33, 0x34, 0x36, 0x37
_SIGNATURES = {
    "OSMesaCreateContextAttribs": (c_void_p, [c_void_p, c_void_p]),
    "OSMesaDestroyContext": (None, [c_void_p]),
    "OSMesaGetColorBuffer": (c_ubyte, [c_void_p, *[POINTER(c_int)] * 3, POINTER(c_void_p)]),
    "OSMesaGetCurrentContext": (c_void_p, []),
    "OSMesaGetIntegerv": (None, [c_int, POINTER(c_int)]),
    "OSMesaGetProcAddress": (c_void_p, [c_char_p]),
    "OSMesaMakeCurrent": (c_ubyte, [c_void_p, c_void_p, c_uint, c_int, c_int]),
}
_NOTHING = (None, None, 0, 0, 0)

_Current = tuple[object, object, int, int, int]  # These are the arguments of OSMesaMakeCurrent.


def libraries() -> Iterator[tuple[str, str]]:
    """Yield each OSMesa's origin and file: the system's, which may not exist, then conda's, then the extra's."""
    yield "the system's", LIBRARY
    # tools/run.py may have put a conda environment in osmesa/, inside Python's own.
    prefixes = sys.prefix, Path(sys.prefix, "osmesa"), sys.base_prefix, os.environ.get("CONDA_PREFIX")
    for file in dict.fromkeys(Path(prefix, "lib", LIBRARY) for prefix in prefixes if prefix):
        if file.exists():
            yield "conda's", str(file)
    for packages in sys.path:
        for file in Path(packages, _WHEEL_FOLDER).glob("libOSMesa*"):
            yield "the osmesa extra's", str(file)


class OsMesaContext:
    """An OSMesa context. Leaving it restores the one that was current in the same library, such as pyrender's."""

    def __init__(self, file: str) -> None:
        self._library = _loaded(file)
        self._pixel = (c_ubyte * 4)()  # OSMesa insists on a framebuffer, though nothing is drawn to this one.
        self._before: _Current = _NOTHING
        self._handle = next(filter(None, map(self._created, versions_to_try())), None)
        if self._handle is None:
            raise ContextError(f"{file} has no OpenGL 3.3")

    def load_opengl_function(self, name: str) -> int:
        return int(self._library.OSMesaGetProcAddress(name.encode()) or 0)

    def __enter__(self) -> None:
        self._before = self._current()
        self._library.OSMesaMakeCurrent(self._handle, self._pixel, UNSIGNED_BYTE, 1, 1)

    def __exit__(self, *exception: object) -> None:
        self._library.OSMesaMakeCurrent(*self._before)

    def release(self) -> None:
        self._library.OSMesaMakeCurrent(*_NOTHING)
        self._library.OSMesaDestroyContext(self._handle)

    def _created(self, version: int) -> int | None:
        values = _FORMAT, RGBA, _DEPTH_BITS, 0, _PROFILE, _CORE, _MAJOR, version // 100, _MINOR, version % 100 // 10, 0
        return int(self._library.OSMesaCreateContextAttribs((c_int * len(values))(*values), None) or 0) or None

    def _current(self) -> _Current:
        if not (handle := self._library.OSMesaGetCurrentContext()):
            return _NOTHING
        width, height, layout, kind, pixels = c_int(), c_int(), c_int(), c_int(), c_void_p()
        self._library.OSMesaGetColorBuffer(handle, byref(width), byref(height), byref(layout), byref(pixels))
        self._library.OSMesaGetIntegerv(_TYPE, byref(kind))
        return handle, pixels, kind.value, width.value, height.value


@cache
def _loaded(file: str) -> ctypes.CDLL:
    if Path(file).parent.name == _WHEEL_FOLDER:
        _load_all(sorted(Path(file).parent.iterdir()))
    library = ctypes.CDLL(file)
    for name, (result, arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def _load_all(files: list[Path]) -> None:
    """The wheel's libraries do not say where to find each other, so one loads only after those that it needs."""
    waiting = []
    for file in files:
        try:
            ctypes.CDLL(str(file))
        except OSError:
            waiting.append(file)
    if 0 < len(waiting) < len(files):
        _load_all(waiting)
