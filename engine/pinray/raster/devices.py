"""Finding an OpenGL context with no settings and no display."""

import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import glcontext
import moderngl

from pinray.errors import ContextError

REQUIRED_VERSION = 330
_MOST_EGL_DEVICES = 64
_SOFTWARE_NAMES = ("llvmpipe", "softpipe", "swrast", "swiftshader", "software", "basic render", "gdi generic")


class NativeContext(Protocol):
    """A platform's context, as moderngl wants it. Entering makes it current."""

    def load_opengl_function(self, name: str) -> int: ...
    def __enter__(self) -> object: ...
    def __exit__(self, *exception: object) -> None: ...
    def release(self) -> None: ...


@dataclass(frozen=True)
class Device:
    """An OpenGL implementation."""

    name: str
    version: str
    software: bool

    @classmethod
    def of(cls, gl: moderngl.Context) -> "Device":
        name = gl.info["GL_RENDERER"]
        return cls(name, gl.info["GL_VERSION"], any(word in name.lower() for word in _SOFTWARE_NAMES))


@dataclass(frozen=True)
class Attempt:
    """One way to a context, and the device that it led to or why it failed. `index` is what `device=` takes."""

    route: str
    index: int | None
    device: Device | None = None
    failure: str = ""


@dataclass(frozen=True)
class Opened:
    native: NativeContext
    gl: moderngl.Context


class _Process:
    """Which process has touched OpenGL. Its driver threads do not survive a fork, and waiting on them would hang."""

    owner: int | None = None


def claim_process() -> None:
    if _Process.owner not in (None, os.getpid()):
        raise ContextError(
            "OpenGL cannot be used in a process forked after a renderer was made: "
            'start workers with multiprocessing.get_context("spawn")'
        )
    _Process.owner = os.getpid()


def is_forked() -> bool:
    return _Process.owner not in (None, os.getpid())


def open_device(index: int | None) -> Opened:
    """The device with that index, or else the first hardware that works, or else the first software."""
    attempts = []
    software: Callable[[], Any] | None = None
    for attempt, opened, create in _attempts(index):
        attempts.append(attempt)
        if opened and attempt.device and (index is not None or not attempt.device.software):
            return opened
        if opened:
            _release(opened)
            software = software or create
    if software:
        return _wrap(software())
    tried = "".join(f"\n  {attempt.route}: {attempt.failure}" for attempt in attempts)
    advice = install_hint() if index is None else "`pinray doctor` lists the devices."
    raise ContextError(f"no OpenGL 3.3 context could be made. Tried:{tried}\n{advice}")


def survey() -> list[Attempt]:
    """Try every device. Hardware comes first, failures last."""
    attempts = []
    for attempt, opened, _ in _attempts(None):
        attempts.append(attempt)
        if opened:
            _release(opened)
    return sorted(attempts, key=lambda attempt: 2 if attempt.device is None else attempt.device.software)


def install_hint() -> str:
    if sys.platform in ("darwin", "win32"):
        return "Install a graphics driver that has OpenGL 3.3. A remote desktop session may hide the one you have."
    return (
        "Install Mesa, which needs no GPU:\n"
        "  Debian, Ubuntu:  apt-get install libegl1 libgl1 libgl1-mesa-dri\n"
        "  Fedora, RHEL:    dnf install mesa-libEGL mesa-libGL mesa-dri-drivers\n"
        "  Arch:            pacman -S mesa\n"
        "For an NVIDIA GPU in a container, set NVIDIA_DRIVER_CAPABILITIES=graphics,compute,utility."
    )


def _attempts(wanted: int | None) -> Iterator[tuple[Attempt, Opened | None, Callable[[], Any]]]:
    claim_process()
    if sys.platform in ("darwin", "win32"):
        route = "CGL" if sys.platform == "darwin" else "WGL"
        if wanted:
            raise ContextError(f"device={wanted} cannot be chosen: {route} offers only the system's default, device 0")
        yield _attempt(route, 0, _default_context)
        return

    any_worked = False
    for index in range(_MOST_EGL_DEVICES) if wanted is None else [wanted]:
        attempt, opened, create = _attempt(f"EGL device {index}", index, partial(_egl_context, index))
        # glcontext reports the number of devices only in its refusal of an index past them.
        past_the_last = "requested device index" in attempt.failure
        if past_the_last and wanted is None and index > 0:
            break
        any_worked |= opened is not None
        yield attempt, opened, create
        if past_the_last or any(word in attempt.failure for word in ("not loaded", "not found", "eglQueryDevices")):
            break
    if wanted is None and not any_worked:
        yield _attempt("X11", None, _default_context)


def _attempt(
    route: str, index: int | None, create: Callable[[], Any]
) -> tuple[Attempt, Opened | None, Callable[[], Any]]:
    try:
        opened = _wrap(create())
    except Exception as error:  # glcontext raises nothing more specific
        return Attempt(route, index, failure=str(error).strip()), None, create
    return Attempt(route, index, Device.of(opened.gl)), opened, create


def _egl_context(index: int) -> Any:
    # Naming the libraries saves a search through subprocesses.
    return glcontext.get_backend_by_name("egl")(
        mode="standalone", glversion=REQUIRED_VERSION, device_index=index, libgl="libGL.so.1", libegl="libEGL.so.1"
    )


def _default_context() -> Any:
    return glcontext.default_backend()(mode="standalone", glversion=REQUIRED_VERSION)


def _wrap(native: NativeContext) -> Opened:
    return Opened(native, moderngl.create_context(REQUIRED_VERSION, standalone=True, context=native))  # type: ignore[arg-type]


def _release(opened: Opened) -> None:
    opened.native.__exit__()
    opened.gl.release()
