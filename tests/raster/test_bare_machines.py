"""Machines that lack some of the system's OpenGL. An empty file early on the loader's path hides a library."""

import ctypes
import shlex
import sys
from pathlib import Path

import pytest

from support.processes import run_python

pytestmark = pytest.mark.usefixtures("llvmpipe")

EGL, GL, OSMESA = "libEGL.so.1", "libGL.so.1", "libOSMesa.so.8"
# This interpreter's own prefix and wheels may hold an OSMesa too.
ONLY_WHAT_IS_GIVEN = """
import os, sys
from pinray.raster.device import osmesa
sys.prefix = sys.base_prefix = os.environ["PREFIX"]
osmesa._WHEEL_FOLDER = "stand_in.libs"
"""
RENDERS = """
import numpy as np, pinray
from support import shapes

CAMERA = pinray.Camera.perspective((16, 12), hfov=90)

def check(renderer):
    frame = renderer.render(shapes.square(99, -2), CAMERA, ("depth", "distance"))
    x, y = np.meshgrid(np.arange(16) - 7.5, np.arange(12) - 5.5)
    assert (frame.depth == 2).all() and np.allclose(frame.distance, np.sqrt(x**2 + y**2 + 64) / 4, rtol=1e-6)

renderer = pinray.Renderer()
check(renderer)
print(renderer._context.route.name)
"""


@pytest.fixture
def without(tmp_path):
    def run(libraries, code, **environment):
        (tmp_path / "hidden").mkdir(exist_ok=True)
        for library in libraries:
            (tmp_path / "hidden" / library).touch()
        bare = {"LD_LIBRARY_PATH": str(tmp_path / "hidden"), "DISPLAY": "", "CONDA_PREFIX": "", "PREFIX": str(tmp_path)}
        return run_python(ONLY_WHAT_IS_GIVEN + code, **bare | environment)

    return run


@pytest.fixture
def system_osmesa():
    try:
        ctypes.CDLL(OSMESA)
    except OSError:
        pytest.skip("this system has no OSMesa")
    return next(line.split()[-1] for line in Path("/proc/self/maps").read_text().splitlines() if OSMESA in line)


def test_egl_needs_no_libgl(without):
    result = without([GL, "libOpenGL.so.0", "libGLX.so.0", OSMESA], RENDERS)
    assert result.stdout == "EGL device 0\n", result.stderr


def test_osmesa_serves_threads_and_several_renderers_and_leaves_its_other_users_current(without, system_osmesa):
    code = """
import concurrent.futures, ctypes

library, pixels = osmesa._loaded(osmesa.LIBRARY), (ctypes.c_ubyte * 24)()
theirs = library.OSMesaCreateContextAttribs((ctypes.c_int * 1)(), None)
assert library.OSMesaMakeCurrent(theirs, pixels, 0x1401, 3, 2)
with pinray.Renderer() as second, concurrent.futures.ThreadPoolExecutor() as pool:
    check(second)
    list(pool.map(check, [renderer, second] * 2))
check(renderer)

def call(name, *arguments):
    ctypes.CFUNCTYPE(None, *map(type, arguments))(library.OSMesaGetProcAddress(name))(*arguments)

call(b"glClearColor", *map(ctypes.c_float, (1, 0, 1, 1)))
call(b"glClear", ctypes.c_uint(0x4000))
call(b"glFinish")
assert list(pixels) == [255, 0, 255, 255] * 6
"""
    result = without([EGL, GL], RENDERS + code)
    assert (result.stdout, result.returncode) == ("OSMesa, the system's\n", 0), result.stderr


@pytest.mark.parametrize(
    ("file", "owner"),
    [
        (f"active/lib/{OSMESA}", "conda's"),
        (f"osmesa/lib/{OSMESA}", "conda's"),
        ("stand_in.libs/libOSMesa-0a1b.so.8.0.0", "the osmesa extra's"),
    ],
)
def test_an_osmesa_that_is_not_on_the_loaders_path_is_found(without, system_osmesa, tmp_path, file, owner):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).symlink_to(system_osmesa)
    code = f"sys.path.append(sys.prefix)\n{RENDERS}"
    result = without([EGL, GL, OSMESA], code, CONDA_PREFIX=str(tmp_path / "active"))
    assert result.stdout == f"OSMesa, {owner}\n", result.stderr


@pytest.mark.parametrize("line", ["render --scale 0.02 -o unwritten.png", "doctor"])
def test_with_no_opengl_the_error_lists_what_was_tried_and_what_to_install(without, tmp_path, line):
    code = f"from pinray.cli import main; main({line.split()!r})"
    result = without([EGL, GL, OSMESA], code, PINRAY_WISH_LIST=str(tmp_path / "wishes"))
    assert result.stderr.startswith("error: no OpenGL 3.3 context")
    pip = f'{shlex.quote(sys.executable)} -m pip install "pinray[osmesa]"'
    for words in "EGL device 0: ", "X11: ", "OSMesa, the system's: ", "libegl1", "conda install", pip:
        assert words in result.stderr
    assert (tmp_path / "wishes").read_text() == "osmesa\n"
