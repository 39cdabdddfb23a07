"""Finding a device, and checking it before it is trusted. Machines that this one is not are made of stand-ins."""

import sys
import warnings
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

import pinray
from pinray.raster.device import egl, osmesa, routes
from pinray.raster.device.context import Context
from pinray.raster.device.egl import EglDevice
from pinray.raster.gl import glsl, program
from pinray.raster.gl.gpu import Gpu
from pinray.raster.renderer import gpu_for
from pinray.raster.screen import Layers, PictureRequest, Screen
from pinray.raster.settings import BatchRequest, Settings
from support import shapes
from support.command import run
from support.processes import run_python
from support.xvfb import virtual_display

pytestmark = pytest.mark.usefixtures("llvmpipe")

CAMERA = pinray.Camera.perspective((32, 24), hfov=60)
RENDER = "render --scale 0.02 --channels mask"


def command(line, **environment):
    return run_python(f"from pinray.cli import main; main({line.split()!r})", **environment)


@pytest.fixture
def machine(monkeypatch):
    """Makes EGL list devices of these kinds, all of them the real one under another name, and some spoilt."""
    real, set_up, prepared = routes.egl_context, Context._set_up, Gpu._prepared

    def pretend(kinds, listed=None):
        kinds = kinds.split()

        def create(index):
            if kinds[index] == "broken":
                raise RuntimeError("eglInitialize failed")
            return real(0)

        def rename(self):
            set_up(self)
            kind = kinds[self.route.index]
            self.device = routes.Device(f"{kind} {self.route.index}", "", software=kind == "software")

        def spoil(self, stages, reads, writes):
            kind, context = self.context.device.name.split()[0], self.context
            if kind == "faulty" or (kind == "no-compute" and "rasterize_small" in stages[0]):
                context.gl.program(vertex_shader="nonsense")
            program = prepared(self, stages, reads, writes)
            if kind == "blank" or (kind == "no-lens" and "ray_test" in stages[0]):
                nothing = SimpleNamespace(render=lambda *_, **__: None)
                return SimpleNamespace(vertex_array=lambda _: nothing)
            return program

        def without_compute(self):
            rename(self)
            self.uses_opengl_4 &= not self.device.name.startswith(("blank", "no-lens"))

        monkeypatch.setattr(egl, "list_devices", lambda: listed or [EglDevice()] * len(kinds))
        monkeypatch.setattr(routes, "egl_context", create)
        monkeypatch.setattr(osmesa, "libraries", tuple)
        monkeypatch.setattr(Context, "_set_up", without_compute)
        monkeypatch.setattr(Gpu, "_prepared", spoil)
        monkeypatch.delenv("DISPLAY", raising=False)

    return pretend


def opened(device=None):
    """The device's name, whether it computes, and the warnings, of a renderer that must draw correctly."""
    with warnings.catch_warnings(record=True, action="always") as heard, pinray.Renderer(device) as renderer:
        assert (renderer.render(shapes.square(99, -2), CAMERA, "depth").depth == 2).all()
        return renderer.device.name, renderer._context.computes, [str(each.message) for each in heard]


@pytest.mark.parametrize(
    ("kinds", "chosen"), [("broken software hardware", "hardware 2"), ("broken software software", "software 1")]
)
def test_hardware_comes_before_software_and_failures_are_passed_over(machine, kinds, chosen):
    machine(kinds)
    assert opened()[::2] == (chosen, [])


@pytest.mark.parametrize(
    ("kind", "words"), [("blank", "draws nothing"), ("no-lens", "through a lens"), ("faulty", "GLSL Compiler failed")]
)
def test_hardware_that_draws_wrongly_gives_way_to_the_next_device(machine, kind, words):
    machine(f"{kind} software")
    name, _, (warning,) = opened()
    assert name == "software 1"
    assert f"{kind} 0" in warning and words in warning and "\n" not in warning


def test_hardware_on_which_the_pipeline_cannot_be_built_gives_way_too(machine, monkeypatch):
    def build(self, context, build=Gpu.__init__):
        if not context.device.software:
            context.gl.program(vertex_shader="nonsense")
        build(self, context)

    machine("hardware software")
    monkeypatch.setattr(Gpu, "__init__", build)
    name, _, (warning,) = opened()
    assert name == "software 1" and "hardware 0 fails on a test scene" in warning


def test_a_wrong_fast_path_gives_way_to_opengl_3_3(machine, renderer):
    if not renderer._context.computes:
        pytest.skip("this run has no fast path")
    machine("no-compute software")
    for device in None, 0:
        name, computes, (warning,) = opened(device)
        assert (name, computes, "3.3 path is used" in warning) == ("no-compute 0", False, True)


def test_a_device_chosen_by_number_is_used_all_the_same(machine):
    machine("no-lens software")
    name, _, (warning,) = opened(0)
    assert name == "no-lens 0" and "cannot be trusted" in warning


@pytest.fixture
def refusing(monkeypatch):
    """Makes the drivers that `is_refusing` picks refuse lit shaders, which the self-test does not use."""
    linked = program._linked

    def pretend(is_refusing):
        def link(context, stages, defines):
            with monkeypatch.context() as patch:
                if ("LIT", 1) in defines and is_refusing(context):
                    patch.setattr(glsl, "source", lambda *_: "#version 330\nnonsense")
                return linked(context, stages, defines)

        monkeypatch.setattr(program, "_linked", link)

    return pretend


def lit_frames(renderer):
    """Draws a frame that needs a lit shader, checks it, and gives the warnings. A second frame must give none."""
    with warnings.catch_warnings(record=True, action="always") as heard:
        frames = [renderer.render(shapes.square(99, -2), CAMERA, antialias=False) for _ in range(2)]
    assert all((frame.depth == 2).all() and (frame.color[..., :3] > 50).all() for frame in frames)
    return [str(each.message) for each in heard]


@pytest.mark.parametrize("kind", ["hardware", "software"])
def test_a_shader_that_fails_later_gives_way_to_opengl_3_3(machine, refusing, renderer, kind):
    if not renderer._context.uses_opengl_4:
        pytest.skip("this run has no fast path")
    machine(f"{kind} software")
    refusing(lambda context: context.uses_opengl_4)
    with pinray.Renderer(0) as chosen:
        earlier = chosen._submit(
            BatchRequest.of(pinray.Scene(shapes.square(99, -3)), CAMERA, Settings.checked("depth"))
        )
        (warning,) = lit_frames(chosen)
        assert (chosen._collect(earlier).depth == 3).all()
        assert chosen.device.name == f"{kind} 0"
    assert "a failure to compile" in warning and "3.3 path is used" in warning and "\n" not in warning


def test_a_shader_that_fails_on_both_paths_gives_way_to_the_next_device(machine, refusing):
    machine("hardware hardware software")
    refusing(lambda context: not context.device.software)
    with pinray.Renderer() as renderer:
        heard = lit_frames(renderer)
        assert renderer.device.name == "software 2"
    for index in 0, 1:
        assert any(f"hardware {index} reported a failure" in each and "software 2 is used" in each for each in heard)


def test_a_device_chosen_by_number_is_never_left_and_still_draws_what_it_can(machine, refusing):
    machine("hardware software")
    refusing(lambda context: not context.device.software)
    with pinray.Renderer(0) as renderer:
        with pytest.raises(pinray.ContextError, match="hardware 0 reported a failure to compile"):
            lit_frames(renderer)
        assert (renderer.render(shapes.square(99, -2), CAMERA, "depth").depth == 2).all()


def test_the_windows_picture_gives_way_to_opengl_3_3_too(refusing, renderer):
    if not renderer._context.uses_opengl_4:
        pytest.skip("this run has no fast path")
    scene = pinray.Scene(shapes.square(99, -2))
    expected = renderer.render(scene, CAMERA, "color", antialias=False).color[..., :3].astype(int)
    refusing(lambda context: context.uses_opengl_4)
    with closing(Screen(renderer._context.route)) as screen:
        screen.draw(PictureRequest(scene, CAMERA, "depth"))
        with pytest.warns(pinray.PinrayWarning, match="3.3 path is used"):
            screen.draw(PictureRequest(scene, CAMERA))
        assert abs(screen.capture(CAMERA.size, Layers((0, 0), CAMERA.size)) - expected).max() <= 1


def test_doctor_fails_where_a_default_frame_would(machine, refusing):
    machine("hardware")
    refusing(lambda context: True)
    result = run("doctor", status=1)
    assert "hardware: draws correctly" in result.stdout and "a failure to compile" in result.stderr


def test_doctor_tries_every_device(machine):
    machine("blank broken hardware software")
    lines = run("doctor").stdout.splitlines()[2:]
    verdicts = ("draws nothing", "eglInitialize failed", "draws correctly", "draws correctly", "right on hardware 2")
    assert [words in line for words, line in zip(verdicts, lines, strict=True)] == [True] * 5


def test_a_driver_that_does_nothing_fails_by_name_and_writes_nothing(tmp_path):
    for line in f"{RENDER} -o {tmp_path}", "doctor":
        result = command(line, GALLIUM_NOOP="1", DISPLAY="")
        assert result.returncode == 1 and "EGL device 0: NOOP " in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:.*3.3 path is used")
def test_a_shader_that_the_driver_refuses_is_a_context_error(monkeypatch):
    with pinray.Renderer() as renderer:
        monkeypatch.setattr(glsl, "source", lambda *_: "#version 330\nnonsense")
        with pytest.raises(pinray.ContextError, match=r"^[^\n]*a failure to compile [\w/]+\.\w+[^\n]*pinray doctor"):
            renderer.render(shapes.square(99, -2), CAMERA)


def test_the_command_says_when_a_machine_with_a_gpu_fell_back_to_software(machine, monkeypatch, tmp_path):
    machine("software")
    monkeypatch.setattr(routes, "_DEVICE_FILES", tmp_path)
    line = f"{RENDER} -o {tmp_path}/a.png"
    result = run(line)
    assert (result.stdout.endswith("on software 0\n"), result.stderr) == (True, "")
    (tmp_path / "nvidia0").touch()
    assert "fell back to software" in run(line).stderr
    assert run(f"{line} --device 0").stderr == ""


def test_workers_take_the_sound_gpus_in_turn(machine):
    machine("hardware software blank hardware broken")
    assert [gpu_for(rank) for rank in range(3)] == [0, 3, 0]
    machine("software")
    assert gpu_for(1) is None


@pytest.mark.parametrize(
    ("visible", "numbers", "own"),
    [
        (None, [1, 0, 2], None),
        ("2,1", [1, 0, 2], [2, 0]),  # The driver gives each its own number.
        ("1, 7", [1, 0, 2], [0]),
        ("2,1", [1, None, 0], [2, 0]),  # The driver numbers only the visible ones.
        ("GPU-8932f937", [None, 0, None], [1]),
        ("3", [0], [0]),  # A container that holds only the job's GPU.
        ("1,-1,2", [1, 0, 2], [0]),
        ("", [1, 0, 2], []),
        ("-1", [None, None], []),
    ],
)
def test_the_jobs_own_gpus(monkeypatch, visible, numbers, own):
    monkeypatch.delenv(egl.VISIBLE_DEVICES, raising=False) if visible is None else monkeypatch.setenv(
        egl.VISIBLE_DEVICES, visible
    )
    with warnings.catch_warnings(action="error"):
        assert egl.own_gpus([*(EglDevice(True, number) for number in numbers), EglDevice()]) == own


@pytest.mark.parametrize(("visible", "numbers"), [("GPU-8932f937", [0, 1]), ("0", [0, 0]), ("0", [None, None])])
def test_gpus_that_cannot_be_told_apart_are_warned_of(monkeypatch, visible, numbers):
    monkeypatch.setenv(egl.VISIBLE_DEVICES, visible)
    with pytest.warns(pinray.PinrayWarning, match="does not say which"):
        assert egl.own_gpus([EglDevice(True, number) for number in numbers]) is None


def test_the_default_and_the_workers_keep_to_the_jobs_gpus(machine, monkeypatch):
    listed = [EglDevice(), *(EglDevice(True, number) for number in (0, 2, 1)), EglDevice()]
    machine("hardware hardware hardware hardware software", listed)
    monkeypatch.setenv(egl.VISIBLE_DEVICES, "1,2")
    assert opened()[0] == "hardware 3"
    assert [gpu_for(rank) for rank in range(3)] == [3, 2, 3]
    assert opened(1)[0] == "hardware 1"
    assert "EGL device 1: left to other jobs" in run("doctor").stdout


def test_the_cuda_number_is_asked_of_egl(monkeypatch):
    def attribute(handle, name, number):
        number._obj.value = 5
        return name == 0x323A and handle == 1

    strings = {1: b"EGL_EXT_device_drm EGL_NV_device_cuda", 2: b"EGL_NV_device_cuda", 3: None}
    calls = {"eglQueryDeviceStringEXT": lambda handle, _: strings[handle], "eglQueryDeviceAttribEXT": attribute}
    assert egl.list_devices()
    monkeypatch.setattr(egl, "_extension", lambda name, *_: calls[name])
    assert list(map(egl._described, strings)) == [EglDevice(True, 5), EglDevice(True), EglDevice()]


def test_x11_is_the_fall_back_and_serves_other_threads():
    code = """
        import concurrent.futures, pinray
        wall = pinray.Mesh([[-9, -9, -2], [9, -9, -2], [0, 9, -2]], [[0, 1, 2]])
        request = wall, pinray.Camera.perspective((8, 8), hfov=40), "depth"
        with pinray.Renderer() as renderer, concurrent.futures.ThreadPoolExecutor() as pool:
            print(renderer.render(*request).depth.max())
            print(pool.submit(renderer.render, *request).result().depth.max())
    """
    with virtual_display() as display:
        result = run_python(code, __EGL_VENDOR_LIBRARY_FILENAMES="none", DISPLAY=display)
    assert np.array(result.stdout.split(), float).tolist() == [2, 2], result.stderr


def test_a_device_that_is_not_there_is_named():
    with pytest.raises(pinray.ContextError, match="EGL device 40"):
        pinray.Renderer(device=40)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process place its threads")
def test_llvmpipes_workers_get_cores_of_their_own_and_no_other_thread_is_moved():
    result = run_python(
        """
        import os, threading, pinray
        from pinray.raster.device.affinity import thread_names

        cores, stop = os.sched_getaffinity(0), threading.Event()
        threading.Thread(target=stop.wait).start()
        older = thread_names()
        renderer = pinray.Renderer()
        shares = {thread: os.sched_getaffinity(thread) for thread in thread_names()}
        stop.set()
        drawing = [shares[thread] for thread, name in thread_names().items() if name.startswith("llvmpipe-")]
        assert all(shares[thread] == cores for thread in older)
        dealt = sorted(core for share in drawing for core in share)
        print(len(cores) > 1 and len(drawing) == 2, dealt == sorted(cores))
        """,
        LP_NUM_THREADS="2",
    )
    assert result.returncode == 0, result.stderr
    if result.stdout.startswith("False"):
        pytest.skip("this is not llvmpipe on several cores")
    assert result.stdout.split() == ["True", "True"]
