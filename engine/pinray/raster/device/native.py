"""The platforms' windowless contexts. Making one may make it current, and entering it in a `with` block does."""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import glcontext

from pinray.errors import ContextError
from pinray.raster.device import egl
from pinray.raster.device.window_thread import WindowThread

REQUIRED_VERSION, COMPUTE_VERSION = 330, 430


class NativeContext(Protocol):
    """The interface that moderngl expects of a platform's context."""

    def load_opengl_function(self, name: str) -> int: ...
    def __enter__(self) -> object: ...
    def __exit__(self, *exception: object) -> None: ...
    def release(self) -> None: ...


def function(context: NativeContext, name: str, result: Any, *arguments: Any) -> Any:
    """Load an OpenGL function that moderngl does not wrap, given its ctypes result and argument types."""
    prototype = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
    return prototype(result, *arguments)(context.load_opengl_function(name))


def fast_paths_allowed() -> bool:
    return os.environ.get("PINRAY_FAST_PATHS") != "0"


def versions_to_try() -> tuple[int, ...]:
    """Some drivers give exactly the version that is asked for, so the one with compute shaders is asked for first."""
    return (COMPUTE_VERSION, REQUIRED_VERSION) if fast_paths_allowed() else (REQUIRED_VERSION,)


def egl_context(index: int) -> NativeContext:
    # glcontext's `get_backend_by_name` is avoided, since it lets GLCONTEXT_DEVICE_INDEX overrule the index.
    from glcontext.egl import create_context

    # EGL hands out every OpenGL function itself, so libGL need not be installed.
    return _Windowless(partial(create_context, device_index=index, libgl=egl.LIBRARY, libegl=egl.LIBRARY))


def system_context() -> NativeContext:
    """Make a context through the window system: GLX, CGL or WGL."""
    if sys.platform not in ("darwin", "win32") and not os.environ.get("DISPLAY"):
        raise ContextError("DISPLAY is not set")
    return (_Wgl if sys.platform == "win32" else _Windowless)(glcontext.default_backend())


class _Windowless:
    def __init__(self, create: Callable[..., Any]) -> None:
        for version in versions_to_try():
            try:
                self._context = create(mode="standalone", glversion=version)
                return
            except Exception:  # glcontext reports every failure as a bare Exception.
                if version == REQUIRED_VERSION:
                    raise

    def load_opengl_function(self, name: str) -> int:
        return int(self._context.load_opengl_function(name))

    def __enter__(self) -> None:
        self._context.__enter__()

    def __exit__(self, *exception: object) -> None:
        """Leave the release to `others_set_aside`, since glcontext's own differs from platform to platform."""

    def release(self) -> None:
        self._context.release()


class _Wgl(_Windowless):
    """It outlives the thread that asked for it."""

    def __init__(self, create: Callable[..., Any]) -> None:
        self._owner = WindowThread(partial(super().__init__, create))

    def release(self) -> None:
        super().release()
        self._owner.end()
