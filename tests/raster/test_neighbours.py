"""Other users of OpenGL in the same process. Each case has a process of its own, since it may spoil the display."""

import shutil
import sys
import textwrap

import pytest

from support.processes import run_python
from support.xvfb import virtual_display

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="EGL and GLX are Linux's routes")

COMMON = '''
import ctypes, moderngl, pinray
from support import shapes

CAMERA = pinray.Camera.perspective((8, 8), hfov=40)
egl = ctypes.CDLL("libEGL.so.1")
egl.eglGetCurrentDisplay.restype = egl.eglGetCurrentContext.restype = ctypes.c_void_p


def depth(z, render=pinray.render):
    return render(shapes.square(99, -z), CAMERA, "depth").depth.max()


class Neighbour:
    """It leaves its context current, and closes as pyrender and VTK do: by ending the whole display."""

    def __init__(self):
        self.gl = moderngl.create_context(standalone=True, backend="egl")
        self.buffer, self.display = self.gl.buffer(b"mine"), ctypes.c_void_p(egl.eglGetCurrentDisplay())

    def works(self):
        return self.buffer.read() == b"mine" and self.gl.error == "GL_NO_ERROR" and moderngl.get_context() is self.gl

    def close(self):
        self.gl.release()
        egl.eglTerminate(self.display)
'''


def passes(code, **environment):
    result = run_python(COMMON + textwrap.dedent(code) + "\nprint('done')", **environment)
    assert (result.stdout, result.returncode) == ("done\n", 0), result.stderr


def test_a_lost_context_is_rebuilt_whoever_came_first():
    passes("""
        first = Neighbour()
        renderer, unused = pinray.Renderer(), pinray.Renderer()
        assert depth(1) == 1 and depth(2, renderer.render) == 2 and first.works()
        first.close()
        assert depth(4) == 4 and egl.eglGetCurrentContext() is None

        for _ in range(3):  # A new context may get the address of a dead one.
            Neighbour().close()
            others = [Neighbour() for _ in range(4)]
            unused.close()
            assert depth(2) == 2 and depth(8, renderer.render) == 8 and others[-1].works()
            for other in others:
                with other.gl:
                    assert other.buffer.read() == b"mine"
    """)


def test_a_handle_that_now_names_anothers_context_is_neither_used_nor_destroyed():
    passes("""
        renderer, closed, other = pinray.Renderer(), pinray.Renderer(), Neighbour()
        for each in renderer, closed:
            each._context._native._context = other.gl.mglo._context
        closed.close()
        assert depth(2, renderer.render) == 2 and other.works()
    """)


def test_a_context_lost_between_views_or_within_a_frame_costs_no_view():
    passes("""
        from pinray.raster.pipeline import Pipeline
        from pinray.raster.renderer import render_pipelined
        from pinray.raster.settings import BatchRequest, Settings

        def request(z):
            return BatchRequest.of(pinray.Scene(shapes.square(99, -z)), CAMERA, Settings.checked("depth"))

        depths = []
        for frame in render_pipelined(pinray.Renderer(), map(request, (1, 2, 4, 8))):
            depths.append(frame.depth.max())
            Neighbour().close()
        assert depths == [1, 2, 4, 8]

        def collect_garbage(self, tile, render=Pipeline.render):
            Pipeline.render = render
            drawn = render(self, tile)
            Neighbour().close()
            return drawn

        Pipeline.render = collect_garbage
        assert depth(2) == 2
    """)


@pytest.mark.usefixtures("llvmpipe")
@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")
@pytest.mark.parametrize(
    ("theirs", "environment"),
    [("NATIVE", {}), ("EGL", {}), ("NATIVE", {"__EGL_VENDOR_LIBRARY_FILENAMES": "none"})],
    ids=["GLX beside EGL", "EGL beside EGL", "GLX beside GLX"],
)
def test_the_callers_window_is_current_again_after_everything(theirs, environment):
    code = f"""
        import glfw, types

        glfw.init()
        glfw.window_hint(glfw.CONTEXT_CREATION_API, glfw.{theirs}_CONTEXT_API)
        window = glfw.create_window(16, 16, "theirs", None, None)
        glfw.make_context_current(window)
        loader = types.SimpleNamespace(load_opengl_function=lambda name: glfw.get_proc_address(name) or 0)
        gl = moderngl.create_context(context=loader)

        def check(level):
            assert ctypes.addressof(glfw.get_current_context().contents) == ctypes.addressof(window.contents)
            gl.screen.clear(level / 255)
            assert gl.screen.read()[0] == level, level

        assert depth(2) == 2
        check(10)
        with pinray.Renderer() as renderer:
            check(20)
            try:
                renderer.render(shapes.square(), CAMERA, "raw")
            except pinray.InputError:
                check(30)
        check(40)
        with pinray.Window(shapes.square(), CAMERA):
            check(50)
        check(60)
    """
    with virtual_display() as display:
        passes(code, DISPLAY=display, XDG_SESSION_TYPE="x11", **environment)
