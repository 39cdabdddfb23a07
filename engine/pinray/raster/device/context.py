"""One OpenGL context: what it can do, and who may use it when."""

import itertools
import re
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_int, c_int64, c_ubyte, c_uint, c_void_p
from types import SimpleNamespace

import moderngl

from pinray.errors import ContextError, LimitError
from pinray.raster.device import calls
from pinray.raster.device.affinity import spread_workers, thread_names
from pinray.raster.device.native import COMPUTE_VERSION, REQUIRED_VERSION, NativeContext, fast_paths_allowed, function
from pinray.raster.device.other_contexts import others_set_aside
from pinray.raster.device.routes import Device, Route, claim_process, is_forked

# A storage block of this many bytes holds the visibility buffer of a 4096 × 4096 tile. OpenGL 4.3 promises less, but
# known drivers have this much.
_SMALLEST_USEFUL_STORAGE = 2**27
_SMALLEST_USEFUL_BUFFER_TEXTURE = 2**26
_CLEAR_TEXTURE_VERSION = 440
_LAST_TEXTURE_UNIT = 47  # OpenGL 3.3 promises 48 texture units.
_LONGEST_COMPLAINT = 400
_MAX_LOD = 0x813B
_SERIALS = itertools.count(70_001)


class LostContextError(ContextError):
    """The context is gone, with everything in it. A new one on the same route will work."""


class ShaderError(ContextError):
    """The driver refuses a program. Another path, or another device, may not."""

    fault = ""  # This is what went wrong, without the device's name or any advice.


class Context:
    """moderngl's objects act on whichever context is current, so all use goes through `current`."""

    def __init__(self, route: Route) -> None:
        claim_process()
        self.route = route
        self.is_busy = False  # Work has been queued since the CPU last waited for all of it.
        self.has_drawn = False  # There has been a draw or a clear since the last memory barrier.
        self.is_lost = False
        self.closed = False
        self._lock = threading.Lock()
        older_threads = thread_names()
        with others_set_aside(for_new_context=not route.has_window):
            try:
                self._native = route.create()
                with self._native:
                    self._set_up()
            except Exception as error:  # glcontext reports every failure as a bare Exception.
                raise ContextError(_one_line(error)) from None
        if self.device.software:
            spread_workers(older_threads)

    @contextmanager
    def current(self) -> Iterator[None]:
        """Hold the context for this thread. Others wait their turn."""
        claim_process()
        with self._lock:
            if self.closed:
                raise ContextError("this renderer is closed: make a new one")
            if self.is_lost:
                raise self._lost_error()
            with others_set_aside(), self._native:
                self.confirm()
                try:
                    yield
                except MemoryError as error:
                    raise LimitError(f"there is not enough memory for this frame: {error}") from None
                except moderngl.Error as error:
                    raise self._driver_error(_one_line(error)) from None
                finally:
                    self.confirm()  # The garbage collector may have closed another library's renderer meanwhile.
                self.check()

    @property
    def computes(self) -> bool:
        return self.uses_opengl_4 and self._can_compute

    @property
    def computes_in_software(self) -> bool:
        return self.computes and self.device.software

    @property
    def clears_textures(self) -> bool:
        """llvmpipe clears a texture four times as fast as it clears a framebuffer. A GPU has no such preference."""
        return self.computes_in_software and self.gl.version_code >= _CLEAR_TEXTURE_VERSION

    def shader_error(self, complaint: str) -> ShaderError:
        complaint = _one_line(complaint)
        error = ShaderError(*self._driver_error(complaint).args)
        error.fault = f"reported {complaint}"
        return error

    def confirm(self) -> None:
        """Raise a `LostContextError` if another library has destroyed this context."""
        self.is_lost = self.is_lost or not self._watermark.is_current()
        if self.is_lost:
            raise self._lost_error()

    def check(self) -> None:
        """Raise any error that OpenGL has recorded. Without this, making a texture that does not fit seems to work."""
        error = self.gl.error
        if error == "GL_OUT_OF_MEMORY":
            raise LimitError(f"{self.device.name} is out of memory: use a smaller scene or tile_size")
        if error != "GL_NO_ERROR":
            raise self._driver_error(error)

    def finish(self) -> None:
        self.gl.finish()
        self.is_busy = False

    def padded(self, length: int) -> int:
        """Round a texture's side up past a power of two, for which llvmpipe would compile each shader again."""
        return length if length & (length - 1) else min(max(length + 1, 3), self.largest_texture)

    def edit_texture(self, kind: int, name: int) -> None:
        """Bind a texture for the calls that change it, to the unit that no program reads."""
        self.calls.glActiveTexture(calls.TEXTURE0 + self.gl.default_texture_unit)
        self.calls.glBindTexture(kind, name)

    def close(self) -> None:
        """Destroy the context, and with it every object in it."""
        if is_forked():
            return
        with self._lock:
            if not self.closed:
                self.closed = True
                self._release()

    def give_up(self) -> None:
        """Destroy a context that has been replaced. Whoever still holds it finds it lost, and turns to the new one."""
        with self._lock:
            self._release()

    def _release(self) -> None:
        if not self.is_lost:
            self.is_lost = True
            with others_set_aside(), self._native:
                # If another library has destroyed this context, its handle may now name one of theirs.
                if self._watermark.is_current():
                    self.gl.release()

    def _set_up(self) -> None:
        self.gl = _attached(self._native, standalone=not self.route.has_window)
        self.gl.default_texture_unit = _LAST_TEXTURE_UNIT
        self.calls = calls.Calls(self._native)
        self.device = Device.of(self.gl)
        self.largest_texture: int = min(self.gl.info["GL_MAX_TEXTURE_SIZE"], *self.gl.info["GL_MAX_VIEWPORT_DIMS"])
        self.longest_buffer_texture: int = self.gl.info["GL_MAX_TEXTURE_BUFFER_SIZE"]
        self._watermark = _Watermark(self._native)
        # moderngl's `info` asks for limits that a bare 3.3 driver does not have. Reading the error clears it.
        _ = self.gl.error
        self.largest_storage = self._largest_storage() if self.gl.version_code >= COMPUTE_VERSION else 0
        self._can_compute = (
            self.largest_storage >= _SMALLEST_USEFUL_STORAGE
            and self.longest_buffer_texture >= _SMALLEST_USEFUL_BUFFER_TEXTURE
        )
        # With this off, nothing newer than OpenGL 3.3 is used. A pipeline must be made anew when it changes.
        self.uses_opengl_4 = fast_paths_allowed() and self.gl.version_code >= 400

    def _lost_error(self) -> LostContextError:
        return LostContextError(f"the OpenGL context on {self.device.name} was destroyed by another library")

    def _driver_error(self, complaint: str) -> ContextError:
        other_path = "PINRAY_FAST_PATHS=0, or " if self.uses_opengl_4 else ""
        advice = f"try {other_path}another device that `pinray doctor` lists"
        return ContextError(f"{self.device.name} reported {complaint}: {advice}")

    def _largest_storage(self) -> int:
        size = c_int64()
        self.calls.glGetInteger64v(calls.MAX_SHADER_STORAGE_BLOCK_SIZE, byref(size))
        return size.value


class _Watermark:
    """Tells our context from any other, by an unused sampler with a unique setting. Reading that does not stall.

    pyrender and VTK destroy every context on the EGL display when they close their own. Our handle is then dead, or
    names a context that somebody has made since, so the handle alone proves nothing.
    """

    def __init__(self, native: NativeContext) -> None:
        self._serial, self._sampler = next(_SERIALS), c_uint()
        function(native, "glGenSamplers", None, c_int, c_void_p)(1, byref(self._sampler))
        function(native, "glSamplerParameteri", None, c_uint, c_uint, c_int)(self._sampler, _MAX_LOD, self._serial)
        self._is_sampler = function(native, "glIsSampler", c_ubyte, c_uint)
        self._read = function(native, "glGetSamplerParameteriv", None, c_uint, c_uint, c_void_p)

    def is_current(self) -> bool:
        serial = c_int()
        if self._is_sampler(self._sampler):  # Asking first leaves no error in another library's context.
            self._read(self._sampler, _MAX_LOD, byref(serial))
        return serial.value == self._serial


def _attached(native: NativeContext, standalone: bool) -> moderngl.Context:
    """Wrap a native context in moderngl, without replacing the context that `moderngl.get_context` gives the user."""
    store = getattr(moderngl, "_store", SimpleNamespace(default_context=None))
    theirs = store.default_context
    try:
        return moderngl.create_context(REQUIRED_VERSION, standalone=standalone, context=native)  # type: ignore[arg-type]
    finally:
        store.default_context = theirs


def _one_line(error: Exception | str) -> str:
    return textwrap.shorten(re.sub("={3,}", "", str(error)), _LONGEST_COMPLAINT) or type(error).__name__
