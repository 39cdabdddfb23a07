"""Making the driver stricter than it is: with macOS's limits, or with rubbish in all new memory.

Both work by changing which functions a context hands out, so they reach moderngl's calls and pinray's own alike.
"""

import ctypes
import os
from ctypes import c_int, c_ssize_t, c_uint, c_void_p
from functools import cache, partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from pinray.raster.device.context import Context

REGISTRY = Path("/usr/share/khronos-api/gl.xml")

# Mesa goes on offering extensions whatever version it is told to report. These came after 4.1, and Apple has none.
_LATER_EXTENSIONS = """
    ARB_ES3_compatibility ARB_arrays_of_arrays ARB_base_instance ARB_buffer_storage ARB_clear_texture ARB_clip_control
    ARB_compute_shader ARB_conservative_depth ARB_copy_image ARB_enhanced_layouts ARB_explicit_uniform_location
    ARB_framebuffer_no_attachments ARB_shader_atomic_counters ARB_shader_image_load_store
    ARB_shader_storage_buffer_object ARB_shading_language_420pack ARB_shading_language_packing ARB_texture_barrier
    ARB_texture_buffer_range ARB_texture_view MESA_shader_integer_functions
"""
_MACOS = {
    "MESA_GL_VERSION_OVERRIDE": "4.1FC",
    "MESA_GLSL_VERSION_OVERRIDE": "410",
    "MESA_EXTENSION_OVERRIDE": " ".join(f"-GL_{name}" for name in _LATER_EXTENSIONS.split()),
    "MESA_DEBUG": "silent",  # Mesa would tell every process's stderr that it has a new name.
    "force_gl_renderer": "Apple M2",
}

# NaN, all ones, infinity, a plausible depth, a negative number and a small count. The period is odd, so that each
# band of a texel gets them all.
_WORDS = np.array([0x7FC00000, 0xFFFFFFFF, 0x7F800000, 0x3F000001, 0xC1200000, 7, 0xDEADBEEF], np.uint32)
_RUBBISH = np.tile(_WORDS, 2**18)
_WIDEST_TEXEL = 16  # bytes


def as_macos():
    os.environ.update(_MACOS)
    functions = _functions_of_opengl_4_1()
    _intercept(lambda load, name: load(name) if name in functions else 0)


def poison():
    fillers = {
        "glBufferData": (_filling_buffers, "glBufferSubData"),
        "glTexImage2D": (_filling_images, "glTexSubImage2D"),
    }

    def poisoned(load, name):
        if name not in fillers:
            return load(name)
        filling, writer = fillers[name]
        return ctypes.cast(filling(load(name), load(writer)), c_void_p).value

    _intercept(poisoned)


def is_like_macos(context):
    lacks_compute = "GL_ARB_compute_shader" not in context.gl.extensions
    lacks_compute &= not context._native.load_opengl_function("glDispatchCompute")
    return lacks_compute and context.gl.version_code == 410 and not context.device.software


def is_poisoned(context):
    fresh = context.gl.buffer(reserve=_WORDS.nbytes), context.gl.texture((len(_WORDS), 1), 1, dtype="u4")
    return all(each.read() == _WORDS.tobytes() for each in fresh)


CHECKS = {"as_macos": is_like_macos, "poison": is_poisoned}


def _intercept(loader):
    """Have each new context ask `loader(load, name)` for a function's address, where it would ask `load(name)`."""
    set_up = Context._set_up

    def intercepted(self):
        self._native.load_opengl_function = partial(loader, self._native.load_opengl_function)
        set_up(self)

    Context._set_up = intercepted


def _functions_of_opengl_4_1():
    versions = ElementTree.parse(REGISTRY).findall("feature[@api='gl']")
    known = [version for version in versions if float(version.get("number")) <= 4.1]
    return {command.get("name") for version in known for command in version.findall("require/command")}


@cache  # A callback must outlive every context that holds its address.
def _filling_buffers(allocate, write):
    prototype = ctypes.CFUNCTYPE(None, c_uint, c_ssize_t, c_void_p, c_uint)
    allocate, write = prototype(allocate), ctypes.CFUNCTYPE(None, c_uint, c_ssize_t, c_ssize_t, c_void_p)(write)

    @prototype
    def buffer_data(target, size, data, usage):
        allocate(target, size, data, usage)
        for start in range(0, 0 if data else size, _RUBBISH.nbytes):
            write(target, start, min(size - start, _RUBBISH.nbytes), _RUBBISH.ctypes.data)

    return buffer_data


@cache
def _filling_images(allocate, write):
    prototype = ctypes.CFUNCTYPE(None, *[c_int] * 8, c_void_p)
    allocate, write = prototype(allocate), prototype(write)

    @prototype
    def tex_image(target, level, internal, width, height, border, layout, kind, data):
        allocate(target, level, internal, width, height, border, layout, kind, data)
        rows = _RUBBISH.nbytes // (_WIDEST_TEXEL * max(width, 1))
        for top in range(0, 0 if data else height, rows):
            write(target, level, 0, top, width, min(height - top, rows), layout, kind, _RUBBISH.ctypes.data)

    return tex_image
