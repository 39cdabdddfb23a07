"""What glcontext does not tell: EGL's devices, and which CUDA device each is."""

import ctypes
from ctypes import POINTER, byref, c_char_p, c_int, c_ssize_t, c_uint, c_void_p
from dataclasses import dataclass
from functools import cache
from typing import Any

from pinray.errors import ContextError

LIBRARY = "libEGL.so.1"

_MOST_DEVICES = 64
_EXTENSIONS, _CUDA_DEVICE_NV = 0x3055, 0x323A


@dataclass(frozen=True)
class EglDevice:
    """A CUDA device has no number if the driver hides it from this process."""

    is_cuda: bool = False
    cuda_number: int | None = None


def list_devices() -> list[EglDevice]:
    """In EGL's order, which is the order of `device=`."""
    handles, count = (c_void_p * _MOST_DEVICES)(), c_int()
    query = _extension("eglQueryDevicesEXT", c_uint, c_int, c_void_p, POINTER(c_int))
    if not query(_MOST_DEVICES, handles, byref(count)) or not count.value:
        raise ContextError("no driver offers a device")
    return [_described(handle) for handle in handles[: count.value]]


def _described(handle: int | None) -> EglDevice:
    extensions = _extension("eglQueryDeviceStringEXT", c_char_p, c_void_p, c_int)(handle, _EXTENSIONS)
    if b"EGL_NV_device_cuda" not in (extensions or b"").split():
        return EglDevice()
    number = c_ssize_t(-1)
    query = _extension("eglQueryDeviceAttribEXT", c_uint, c_void_p, c_int, POINTER(c_ssize_t))
    has_number = query(handle, _CUDA_DEVICE_NV, byref(number)) and number.value >= 0
    return EglDevice(is_cuda=True, cuda_number=number.value if has_number else None)


def _extension(name: str, result: Any, *arguments: Any) -> Any:
    if not (address := _library().eglGetProcAddress(name.encode())):
        raise ContextError(f"no driver offers {name}")
    return ctypes.CFUNCTYPE(result, *arguments)(address)


@cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(LIBRARY)
    except OSError as error:
        raise ContextError(str(error)) from None
    library.eglGetProcAddress.restype = c_void_p
    return library
