"""Short forms of tools/soak.py, repeatability, and the limits."""

import runpy
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import pinray
from support import shapes

SOAK = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "soak.py"))


@pytest.mark.parametrize(
    ("name", "count"), [("frames", 90), ("renderers", 18), ("scenes", 30), ("shapes", 18), ("lenses", 36)]
)
def test_gl_objects_and_threads_stay_flat(name, count):
    early, late = SOAK["soak"](SOAK["RUNS"][name][0], count)
    assert 0 < late.gl_objects <= early.gl_objects
    assert late.threads <= early.threads


def test_the_soak_notices_a_leak():
    def leak(renderer, index):
        with renderer._context.current():
            renderer._context.gl.texture((1, 1), 1)

    assert not SOAK["is_flat"](*SOAK["soak"](leak, 6))


def test_the_same_input_gives_the_same_bytes_whatever_came_before(renderer):
    scene = shapes.sphere_over_floor(5)
    scene.lights = [pinray.DirectionalLight((1, -2, 0.5))]
    lens = pinray.Camera.fisheye((90, 70), 120).look_at((2, 1, 1), (0, 0, 0))
    for camera in (shapes.onlooker((160, 120)), lens):
        renderer.render(scene, shapes.onlooker((200, 150), eye=(-2, 3, 1)))
        used = renderer.render(scene, camera)
        with pinray.Renderer() as other:
            fresh = other.render(scene, camera)
        for name in used.channels:
            np.testing.assert_array_equal(used[name], fresh[name])


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_what_is_past_a_limit_is_refused_under_a_memory_cap_and_the_renderer_goes_on():
    code = """
        import resource, numpy as np, psutil, pinray
        wall = pinray.Mesh([[-9, -9, -2], [9, -9, -2], [0, 9, -2]], [[0, 1, 2]])
        camera = pinray.Camera.perspective((8, 8), hfov=40)
        renderer = pinray.Renderer()
        renderer.render(wall, camera)
        cap = psutil.Process().memory_info().vms + 300 * 2**20
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        many = pinray.Mesh(wall.vertices, np.tile(wall.faces, (100_000, 1)))
        for attempt in (
            lambda: renderer.render(wall, camera.resize(size=(100_000, 100_000))),
            lambda: renderer.render(wall, camera.sampled(np.broadcast_to(0.0, (10**9, 2)))),
            lambda: renderer.render(wall, camera, antialias=pinray.Antialias(10**6)),
            lambda: renderer.render(wall, camera.focused(1, aperture=0.1), samples=10**9),
            lambda: pinray.Mesh(wall.vertices, np.broadcast_to(wall.faces, (10**9, 3))),
            lambda: pinray.Texture(np.broadcast_to(np.uint8(0), (10**5, 10**5, 3))),
            lambda: renderer.render([many] * 30_000, camera),
            lambda: renderer.render(wall, camera.resize(size=(16_000, 16_000)), "position"),
        ):
            try:
                attempt()
            except pinray.LimitError:
                print(renderer.render(wall, camera).depth.max())
    """
    result = subprocess.run([sys.executable, "-c", textwrap.dedent(code)], capture_output=True, text=True, timeout=120)
    assert result.stdout.split() == ["2.0"] * 8, result.stderr
