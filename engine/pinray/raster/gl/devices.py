"""Finding an OpenGL context with no settings and no display."""

import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import moderngl

from pinray.errors import ContextError
from pinray.raster.gl.native import REQUIRED_VERSION, EglContext, NativeContext, SystemContext

_MOST_EGL_DEVICES = 64
_NO_MORE_DEVICES = ("device index", "eglQueryDevices", "libEGL", "libGL", "not found", "another library")
_SOFTWARE_NAMES = ("llvmpipe", "softpipe", "swrast", "swiftshader", "software", "basic render", "gdi generic")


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
    failures, chosen = [], None
    for attempt, opened in _attempts(index):
        if opened is None or attempt.device is None:
            failures.append(f"\n  {attempt.route}: {attempt.failure}")
        elif not attempt.device.software:
            if chosen:
                chosen.gl.release()
            chosen = opened
            break
        elif chosen:
            opened.gl.release()
        else:
            chosen = opened
    if chosen is None:
        advice = install_hint() if index is None else "`pinray doctor` lists the devices."
        raise ContextError(f"no OpenGL 3.3 context could be made. Tried:{''.join(failures)}\n{advice}")
    chosen.native.__enter__()
    return chosen


def survey() -> list[Attempt]:
    """Try every device. Hardware comes first, failures last."""
    attempts = []
    for attempt, opened in _attempts(None):
        attempts.append(attempt)
        if opened:
            opened.gl.release()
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


def _attempts(wanted: int | None) -> Iterator[tuple[Attempt, Opened | None]]:
    claim_process()
    if sys.platform in ("darwin", "win32"):
        route = "CGL" if sys.platform == "darwin" else "WGL"
        if wanted:
            raise ContextError(f"device={wanted} cannot be chosen: {route} offers only the system's default, device 0")
        yield _attempt(route, 0, SystemContext)
        return

    any_worked = False
    for index in range(_MOST_EGL_DEVICES) if wanted is None else [wanted]:
        attempt, opened = _attempt(f"EGL device {index}", index, partial(EglContext, index))
        # glcontext tells the number of devices only by refusing an index past them.
        no_more = any(words in attempt.failure for words in _NO_MORE_DEVICES)
        if no_more and wanted is None and index > 0:
            break
        any_worked |= opened is not None
        yield attempt, opened
        if no_more:
            break
    if wanted is None and not any_worked:
        yield _attempt("X11", None, SystemContext)


def _attempt(route: str, index: int | None, create: Callable[[], NativeContext]) -> tuple[Attempt, Opened | None]:
    try:
        native = create()
        try:
            gl = moderngl.create_context(REQUIRED_VERSION, standalone=True, context=native)  # type: ignore[arg-type]
            return Attempt(route, index, Device.of(gl)), Opened(native, gl)
        finally:
            native.__exit__()
    except Exception as error:  # glcontext raises nothing more specific
        return Attempt(route, index, failure=str(error).strip()), None
