"""Routes: the ways of getting an OpenGL context, such as one EGL device or one copy of OSMesa."""

import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import moderngl

from pinray.errors import ContextError
from pinray.extras import install_line
from pinray.raster.device import egl, osmesa
from pinray.raster.device.native import NativeContext, egl_context, system_context

_SOFTWARE_NAMES = ("llvmpipe", "softpipe", "swrast", "swiftshader", "software", "basic render", "gdi generic")
_DEVICE_FILES = Path("/dev")
_GPU_FILES = ("nvidia[0-9]*", "dri/renderD*", "kfd", "dxg")  # NVIDIA, any DRM driver, ROCm, WSL
_SYSTEM_ROUTES = {"darwin": "CGL", "win32": "WGL"}


@dataclass(frozen=True)
class Device:
    """An OpenGL implementation.

    Args:
        name: The driver's name for the device, which is GL_RENDERER.
        version: The driver's GL_VERSION.
        software: Whether it draws on the CPU.
    """

    name: str
    version: str
    software: bool

    @classmethod
    def of(cls, gl: moderngl.Context) -> "Device":
        name = gl.info["GL_RENDERER"]
        return cls(name, gl.info["GL_VERSION"], any(word in name.lower() for word in _SOFTWARE_NAMES))


@dataclass(frozen=True)
class Route:
    """One way to a context. `index` is what `device=` takes."""

    name: str
    index: int | None
    create: Callable[[], NativeContext]
    has_window: bool = False
    is_last_resort: bool = False  # The route is taken only if no other works.
    is_given_to_job: bool = False  # CUDA_VISIBLE_DEVICES names the device.
    is_withheld: bool = False  # CUDA_VISIBLE_DEVICES leaves the device out, so only its index selects it.


class _Process:
    """Which process has touched OpenGL. Its driver threads do not survive a fork, and waiting on them would hang."""

    owner: int | None = None


def claim_process() -> None:
    if is_forked():
        raise ContextError(
            "OpenGL cannot be used in a process forked after a renderer was made: "
            'start workers with multiprocessing.get_context("spawn")'
        )
    _Process.owner = os.getpid()


def is_forked() -> bool:
    return _Process.owner not in (None, os.getpid())


def routes() -> Iterator[Route]:
    """Every route on this machine, in the order to try them."""
    claim_process()
    if sys.platform in _SYSTEM_ROUTES:
        yield route_to(0)
        return
    yield from _egl_routes()
    yield Route("X11", None, system_context, is_last_resort=True)
    for owner, file in osmesa.libraries():
        yield Route(f"OSMesa, {owner}", None, partial(osmesa.OsMesaContext, file), is_last_resort=True)


def _egl_routes() -> list[Route]:
    try:
        devices = egl.list_devices()
    except ContextError:
        return [route_to(0)]  # Opening this route will raise the error that says what is wrong.
    given = egl.own_gpus(devices)
    first = [_egl_route(index, is_given_to_job=True) for index in given or ()]
    others = [
        _egl_route(index, is_withheld=device.is_cuda and given is not None)
        for index, device in enumerate(devices)
        if index not in (given or ())
    ]
    return [*first, *others]


def route_to(index: int) -> Route:
    if sys.platform not in _SYSTEM_ROUTES:
        return _egl_route(index)
    name = _SYSTEM_ROUTES[sys.platform]
    if index:
        raise ContextError(f"device={index} cannot be chosen: {name} offers only the system's default, device 0")
    return Route(name, 0, system_context)


def gpu_file() -> Path | None:
    """Return a Linux device file that shows that this machine has a GPU, whether or not OpenGL reaches it."""
    return next((file for pattern in _GPU_FILES for file in sorted(_DEVICE_FILES.glob(pattern))), None)


def install_hint(for_window: bool = False) -> str:
    if sys.platform in _SYSTEM_ROUTES:
        return "Install a graphics driver that has OpenGL 3.3. A remote desktop session may hide the one you have."
    without_root = (
        "Without root, install OSMesa with either of these:\n"
        '  conda install -c conda-forge "mesalib<25.1"\n'
        f"  {install_line('osmesa')}\n"
    )
    return (
        "Install Mesa, which needs no GPU:\n"
        "  Debian, Ubuntu:  apt-get install libegl1 libgl1 libgl1-mesa-dri\n"
        "  Fedora, RHEL:    dnf install mesa-libEGL mesa-libGL mesa-dri-drivers\n"
        "  Arch:            pacman -S mesa\n"
        f"{'' if for_window else without_root}"
        "For an NVIDIA GPU in a container, set NVIDIA_DRIVER_CAPABILITIES=graphics,compute,utility."
    )


def _egl_route(index: int, **standing: bool) -> Route:
    return Route(f"EGL device {index}", index, partial(egl_context, index), **standing)
