"""EGL's devices, which glcontext does not list, and which of them CUDA_VISIBLE_DEVICES gives to this job.

A cluster uses that variable to tell a job its GPUs, but EGL lists all of them regardless.
"""

import ctypes
import itertools
import os
import re
import warnings
from collections.abc import Sequence
from ctypes import POINTER, byref, c_char_p, c_int, c_ssize_t, c_uint, c_void_p
from dataclasses import dataclass
from functools import cache
from typing import Any

from pinray.errors import ContextError, PinrayWarning

LIBRARY = "libEGL.so.1"
VISIBLE_DEVICES = "CUDA_VISIBLE_DEVICES"

_VISIBLE_ENTRY = re.compile(r"\d+|(GPU|MIG)-.+")
_MOST_DEVICES = 64
_EXTENSIONS, _CUDA_DEVICE_NV = 0x3055, 0x323A


@dataclass(frozen=True)
class EglDevice:
    """A CUDA device has no number if the driver hides it from this process."""

    is_cuda: bool = False
    cuda_number: int | None = None


def list_devices() -> list[EglDevice]:
    """The devices in EGL's order, which is the order that `device=` counts in."""
    handles, count = (c_void_p * _MOST_DEVICES)(), c_int()
    query = _extension("eglQueryDevicesEXT", c_uint, c_int, c_void_p, POINTER(c_int))
    if not query(_MOST_DEVICES, handles, byref(count)) or not count.value:
        raise ContextError("no driver offers a device")
    return [_described(handle) for handle in handles[: count.value]]


def own_gpus(devices: Sequence[EglDevice]) -> list[int] | None:
    """The indices of the CUDA devices that this job was given, in CUDA's order. None if nothing limits it."""
    if VISIBLE_DEVICES not in os.environ or not any(device.is_cuda for device in devices):
        return None
    # CUDA reads the list up to its first bad entry, so -1 hides every GPU.
    entries = list(
        itertools.takewhile(_VISIBLE_ENTRY.fullmatch, map(str.strip, os.environ[VISIBLE_DEVICES].split(",")))
    )
    if not entries:
        return []
    numbered = sorted((each.cuda_number, index) for index, each in enumerate(devices) if each.cuda_number is not None)
    # A driver that has applied the variable numbers only the visible devices, from 0.
    if 0 < len(numbered) <= len(entries):
        return [index for _, index in numbered]
    numbers = [number for number, _ in numbered]
    if numbered and len(set(numbers)) == len(numbers) and all(entry.isdigit() for entry in entries):
        return [index for entry in dict.fromkeys(entries) for number, index in numbered if number == int(entry)]
    advice = "choose one with device= / --device"
    message = f"EGL does not say which GPUs {VISIBLE_DEVICES} names, so any may be used: {advice}"
    warnings.warn(message, PinrayWarning, stacklevel=1)
    return None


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
