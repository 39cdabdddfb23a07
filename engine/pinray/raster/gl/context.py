"""One OpenGL context: what it can do, and who may use it when."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pinray.errors import ContextError, LimitError
from pinray.raster.gl import calls
from pinray.raster.gl.devices import Device, Opened, claim_process, is_forked
from pinray.raster.gl.native import COMPUTE_VERSION, fast_paths_allowed

# The hits of a 4096 × 4096 tile. OpenGL 4.3 promises less, but every known driver has this much.
_SMALLEST_USEFUL_STORAGE = 2**27
_SMALLEST_USEFUL_BUFFER_TEXTURE = 2**26
_LAST_TEXTURE_UNIT = 47  # of those that OpenGL 3.3 promises


class Context:
    """Takes over a context that has just been made current, and leaves none current.

    moderngl's objects act on whichever context is current, so all use goes through `current`.
    """

    def __init__(self, opened: Opened) -> None:
        self.gl = opened.gl
        self.gl.default_texture_unit = _LAST_TEXTURE_UNIT
        self.calls = calls.Calls(opened.native)
        self.device = Device.of(self.gl)
        self.largest_texture: int = min(self.gl.info["GL_MAX_TEXTURE_SIZE"], *self.gl.info["GL_MAX_VIEWPORT_DIMS"])
        self.longest_buffer_texture: int = self.gl.info["GL_MAX_TEXTURE_BUFFER_SIZE"]
        # moderngl's `info` asks for limits that a bare 3.3 driver does not have. Reading the error clears it.
        _ = self.gl.error
        self.largest_storage = self._largest_storage() if self.gl.version_code >= COMPUTE_VERSION else 0
        self.computes = (
            fast_paths_allowed()
            and self.largest_storage >= _SMALLEST_USEFUL_STORAGE
            and self.longest_buffer_texture >= _SMALLEST_USEFUL_BUFFER_TEXTURE
        )
        self.is_busy = False  # whether work has been queued since the CPU last waited for all of it
        self.closed = False
        self._native = opened.native
        self._lock = threading.Lock()
        self._native.__exit__()

    @contextmanager
    def current(self) -> Iterator[None]:
        """Hold the context for this thread. Others wait their turn."""
        claim_process()
        with self._lock:
            if self.closed:
                raise ContextError("this renderer is closed: make a new one")
            self._native.__enter__()
            try:
                yield
                self.check()
            except MemoryError as error:
                raise LimitError(f"there is not enough memory for this frame: {error}") from None
            finally:
                self._native.__exit__()

    def check(self) -> None:
        """OpenGL fails silently: a texture that it has no room for seems to succeed."""
        error = self.gl.error
        if error == "GL_OUT_OF_MEMORY":
            raise LimitError(f"{self.device.name} is out of memory: use a smaller scene or tile_size")
        if error != "GL_NO_ERROR":
            raise ContextError(f"{self.device.name} reported {error}")

    def finish(self) -> None:
        self.gl.finish()
        self.is_busy = False

    def padded(self, length: int) -> int:
        """A texture side of at least `length`. llvmpipe compiles each shader again for sides that are powers of two."""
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
                self.gl.release()

    def _largest_storage(self) -> int:
        size = ctypes.c_int64()
        self.calls.glGetInteger64v(calls.MAX_SHADER_STORAGE_BLOCK_SIZE, ctypes.byref(size))
        return size.value
