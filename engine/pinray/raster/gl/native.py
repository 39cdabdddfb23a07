"""The platforms' windowless contexts. Each is current once made, and again while it is entered."""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any, Protocol

import glcontext

from pinray.errors import ContextError

REQUIRED_VERSION, COMPUTE_VERSION = 330, 430

_EGL_DRAW, _EGL_READ = 0x3059, 0x305A


class NativeContext(Protocol):
    """A context as moderngl wants it."""

    def load_opengl_function(self, name: str) -> int: ...
    def __enter__(self) -> object: ...
    def __exit__(self, *exception: object) -> None: ...
    def release(self) -> None: ...


def function(context: NativeContext, name: str, result: Any, *arguments: Any) -> Any:
    """An entry point that moderngl does not wrap."""
    prototype = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
    return prototype(result, *arguments)(context.load_opengl_function(name))


def fast_paths_allowed() -> bool:
    return os.environ.get("PINRAY_FAST_PATHS") != "0"


def versions_to_try() -> tuple[int, ...]:
    """Some drivers give exactly the version that is asked for, so the one with compute shaders is asked for first."""
    return (COMPUTE_VERSION, REQUIRED_VERSION) if fast_paths_allowed() else (REQUIRED_VERSION,)


class _Wrapper:
    def __init__(self, create: Callable[..., Any]) -> None:
        for version in versions_to_try():
            try:
                self._context = create(mode="standalone", glversion=version)
                return
            except Exception:  # glcontext raises nothing more specific
                if version == REQUIRED_VERSION:
                    raise

    def load_opengl_function(self, name: str) -> int:
        return int(self._context.load_opengl_function(name))

    def release(self) -> None:
        self._context.release()


class EglContext(_Wrapper):
    """Leaving it puts back the EGL context that the caller had current."""

    def __init__(self, index: int) -> None:
        self._before = _egl_binding()
        # Naming the libraries saves a search through subprocesses.
        libraries = {"libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
        create = glcontext.get_backend_by_name("egl")
        super().__init__(partial(create, device_index=index, **libraries))
        self._check_current()

    def __enter__(self) -> None:
        self._before = _egl_binding()
        self._context.__enter__()
        self._check_current()

    def __exit__(self, *exception: object) -> None:
        if self._before:
            _egl().eglMakeCurrent(*map(ctypes.c_void_p, self._before))
        else:
            self._context.__exit__()

    def _check_current(self) -> None:
        # glcontext ignores the failure, and the drawing would land in someone else's context.
        if _egl().eglGetCurrentContext() == (self._before[-1] if self._before else None):
            raise ContextError("another library's OpenGL context is current on this thread: render from another thread")


class SystemContext(_Wrapper):
    """GLX, CGL or WGL. glcontext would leave it current for good, out of other threads' reach."""

    def __init__(self) -> None:
        if sys.platform not in ("darwin", "win32") and not os.environ.get("DISPLAY"):
            raise ContextError("DISPLAY is not set")
        super().__init__(glcontext.default_backend())

    def __enter__(self) -> None:
        self._context.__enter__()

    def __exit__(self, *exception: object) -> None:
        pointer = ctypes.c_void_p
        if sys.platform == "darwin":
            function(self, "CGLSetCurrentContext", ctypes.c_int, pointer)(None)
        elif sys.platform == "win32":
            function(self, "wglMakeCurrent", ctypes.c_int, pointer, pointer)(None, None)
        elif display := function(self, "glXGetCurrentDisplay", pointer)():
            function(self, "glXMakeCurrent", ctypes.c_int, pointer, ctypes.c_ulong, pointer)(display, 0, None)


@cache
def _egl() -> ctypes.CDLL:
    library = ctypes.CDLL("libEGL.so.1")
    for name in ("eglGetCurrentDisplay", "eglGetCurrentSurface", "eglGetCurrentContext"):
        getattr(library, name).restype = ctypes.c_void_p
    return library


def _egl_binding() -> tuple[int | None, ...]:
    """What is current, as eglMakeCurrent takes it, or nothing."""
    egl = _egl()
    context = egl.eglGetCurrentContext()
    if not context:
        return ()
    return egl.eglGetCurrentDisplay(), egl.eglGetCurrentSurface(_EGL_DRAW), egl.eglGetCurrentSurface(_EGL_READ), context
