"""Sharing a thread with other users of OpenGL: whatever they had current is current again afterwards."""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes import c_int, c_void_p
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

_EGL_DRAW, _EGL_READ = 0x3059, 0x305A

Handles = list[int | None]


@dataclass(frozen=True)
class _WindowSystem:
    """EGL, GLX, CGL or WGL. `getters` return `make_current`'s present arguments, the last of which is the context."""

    getters: tuple[Callable[[], int | None], ...]
    make_current: Callable[..., object]
    needs_display: bool  # `make_current` needs the display even to release a context.

    def current(self) -> Handles:
        return [get() for get in self.getters] if self.getters[-1]() else []

    def release(self) -> Handles:
        """Release the current context, and return the handles that would make it current again."""
        if handles := self.current():
            self.make_current(handles[0] if self.needs_display else None, *[None] * (len(handles) - 1))
        return handles


@contextmanager
def others_set_aside(for_new_context: bool = False) -> Iterator[None]:
    """The block starts with no context current. EGL and GLX each refuse to take a thread from the other."""
    systems = _window_systems()
    before = [system.release() for system in systems]
    try:
        yield
    finally:
        ours = [system.release()[-1:] for system in systems]
        for system, handles in zip(systems, before, strict=True):
            # A context that its owner destroyed is freed on release, and a new one may then get its address.
            if handles and not (for_new_context and handles[-1:] in ours):
                system.make_current(*handles)


@cache
def _window_systems() -> list[_WindowSystem]:
    systems = []
    for load in {"darwin": [_cgl], "win32": [_wgl]}.get(sys.platform, [_egl, _glx]):
        with suppress(OSError):  # Nobody has a context from a library that is not installed.
            systems.append(load())
    return systems


def _egl() -> _WindowSystem:
    library = ctypes.CDLL("libEGL.so.1")
    display, context = _getters(library, "eglGetCurrentDisplay", "eglGetCurrentContext")
    surface = _declared(library.eglGetCurrentSurface, c_void_p, c_int)
    getters = display, partial(surface, _EGL_DRAW), partial(surface, _EGL_READ), context
    return _system(getters, library.eglMakeCurrent, needs_display=True)


def _glx() -> _WindowSystem:
    library = ctypes.CDLL("libGL.so.1")
    names = (f"glXGetCurrent{name}" for name in ("Display", "Drawable", "ReadDrawable", "Context"))
    return _system(_getters(library, *names), library.glXMakeContextCurrent, needs_display=True)


def _cgl() -> _WindowSystem:
    library = ctypes.CDLL("/System/Library/Frameworks/OpenGL.framework/OpenGL")
    return _system(_getters(library, "CGLGetCurrentContext"), library.CGLSetCurrentContext)


def _wgl() -> _WindowSystem:
    library = getattr(ctypes, "WinDLL", ctypes.CDLL)("opengl32")
    return _system(_getters(library, "wglGetCurrentDC", "wglGetCurrentContext"), library.wglMakeCurrent)


def _system(getters: tuple[Any, ...], make_current: Any, needs_display: bool = False) -> _WindowSystem:
    return _WindowSystem(getters, _declared(make_current, c_int, *[c_void_p] * len(getters)), needs_display)


def _getters(library: ctypes.CDLL, *names: str) -> tuple[Any, ...]:
    """Load functions that keep the GIL. They return at once, and regaining it would wait for file-writing threads."""
    return tuple(ctypes.PYFUNCTYPE(c_void_p)((name, library)) for name in names)


def _declared(function: Any, result: Any, *arguments: Any) -> Any:
    function.restype, function.argtypes = result, arguments
    return function
