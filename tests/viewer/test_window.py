"""The real window on a virtual display, worked with xdotool."""

import importlib.util
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import pinray
from pinray.viewer.bindings import BINDINGS
from support.shapes import bumpy_sphere, onlooker
from support.xvfb import RemoteWindow, environment_for, virtual_display, wait_until

ROOT = Path(__file__).parents[2]
has_x = sys.platform == "linux" and shutil.which("Xvfb") and shutil.which("xdotool")
needs_x = pytest.mark.skipif(not has_x, reason="needs Linux, with Xvfb and xdotool")


@pytest.fixture(scope="module")
def display():
    with virtual_display() as name:
        yield name


@pytest.fixture
def mesh(tmp_path):
    made = bumpy_sphere(3)
    lines = [f"v {x} {y} {z}" for x, y, z in made.vertices] + [f"f {a} {b} {c}" for a, b, c in made.faces + 1]
    (tmp_path / "bumps.obj").write_text("\n".join(lines))
    return tmp_path / "bumps.obj"


def saved(window, key, folder):
    window.press(key)
    return folder / window.read_line().removeprefix("saved ")


def current_camera(window, folder):
    (camera,) = pinray.load_cameras(saved(window, "c", folder)).values()
    return camera


def share_alike(shown, rendered):
    """Of the pixels that the mesh covers, above the text."""
    opaque = rendered[:-120, :, 3] == 255
    return (shown[:-120] == rendered[:-120, :, :3]).all(axis=2)[opaque].mean()


@needs_x
def test_a_session_from_the_command_line(display, mesh, tmp_path, renderer):
    scene = pinray.load(mesh)
    with RemoteWindow(display, ["-m", "pinray", "view", mesh], tmp_path) as window:
        start = current_camera(window, tmp_path)
        window.press("d")
        camera = current_camera(window, tmp_path)
        assert camera.size == (1280, 720) and (camera.center - start.center) @ start.right > 0

        frame = renderer.render(scene, camera)
        wait_until(lambda: share_alike(window.grab(), frame.color) > 0.998, "the offscreen renderer's picture")

        for x, y in (640, 360), (523, 251), (701, 502):
            window.click(x, y)
            assert f"pixel ({x}, {y})" in (line := window.read_line())
            assert int(re.search(r"triangle (\d+)", line)[1]) == frame.triangle_id[y, x] >= 0

        window.press("BackSpace")
        screenshot = np.asarray(Image.open(saved(window, "i", tmp_path)))
        file = saved(window, "c", tmp_path)
        window.press("Escape")
        assert window.process.wait(timeout=60) == 0

    command = [sys.executable, "-m", "pinray", "render", mesh, "--cameras", file, "-o", "again.png"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert share_alike(screenshot, np.asarray(Image.open(tmp_path / "again.png"))) > 0.998


@needs_x
def test_another_device_can_draw_for_the_window(display, mesh, tmp_path, renderer):
    with RemoteWindow(display, ["-m", "pinray", "view", mesh, "--device", 0, "--size", "400x300"], tmp_path) as window:
        assert window.xdotool("getwindowname", window.id) == "bumps.obj - pinray\n"
        color = renderer.render(pinray.load(mesh), current_camera(window, tmp_path)).color
        wait_until(lambda: share_alike(window.grab(), color) > 0.998, "the offscreen renderer's picture")
        window.press("k", "Escape")
        assert (window.read_line(), window.process.wait(60)) == ("saved the keyframes in pinray-path-001.json", 0)
    command = [sys.executable, "-m", "pinray", "view", mesh, "--device", "40"]
    done = subprocess.run(command, env=environment_for(display), capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "EGL device 40" in done.stderr


@needs_x
def test_the_mouse_resizing_and_sleep_from_python(display, mesh, tmp_path, renderer):
    """An offscreen renderer before and after the window shares the process with it."""
    script = f"""if True:
        import pinray
        scene, camera = pinray.load("{mesh.name}"), pinray.load_cameras("start.json")["camera"]
        before = pinray.render(scene, camera).color
        pinray.view(scene, camera)
        assert (pinray.render(scene, camera).color == before).all()
    """
    start, scene = onlooker((400, 300)), pinray.load(mesh)
    pinray.save_cameras(start, tmp_path / "start.json")
    with RemoteWindow(display, ["-c", script], tmp_path) as window:
        window.xdotool("mousemove", 200, 150, "mousedown", 2, "mousemove", 230, 150, "mouseup", 2, "click", 4)
        panned = current_camera(window, tmp_path)
        assert_allclose(panned.view_direction, start.view_direction)
        assert panned.project((0, 0, 0))[0] > 210 and (panned.center - start.center) @ start.view_direction > 0

        window.xdotool("mousedown", 3)
        current_camera(window, tmp_path)  # By its answer, the window has captured the cursor.
        window.xdotool("mousemove_relative", 30, 0)
        wait_until(lambda: current_camera(window, tmp_path).view_direction @ start.right > 0.1, "a turn to the right")
        window.xdotool("mouseup", 3, "windowsize", window.id, 500, 420)

        camera = wait_until(lambda: (now := current_camera(window, tmp_path)).size == (500, 420) and now, "a resize")
        color = renderer.render(scene, camera).color
        wait_until(lambda: share_alike(window.grab(), color) > 0.998, "the resized picture")

        def is_asleep():
            before = cpu_ticks(window.process)
            time.sleep(0.5)
            return cpu_ticks(window.process) == before

        wait_until(is_asleep, "an idle window to use no CPU")
        window.press("Escape")
        assert window.process.wait(timeout=60) == 0


def cpu_ticks(process):
    return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_points_to_render(tmp_path):
    environment = environment_for(None) | {"XDG_RUNTIME_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-m", "pinray", "view"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "no display" in done.stderr and "pinray render" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"camera": "front"}, "camera must be a pinray.Camera"),
        ({"camera": onlooker().sampled([(1, 2)])}, "shows only images"),
        ({"device": -1}, "device must be"),
        ({"cameras": [onlooker()]}, "cameras must be a dict"),
        ({"cameras": {"a": None}}, "view 'a' must be"),
        ({"cameras": {"a": onlooker()}, "photographs": {"b": "b.png"}}, "photographs names 'b'"),
    ],
)
def test_bad_arguments_are_refused_before_any_window_opens(arguments, complaint):
    with pytest.raises(pinray.InputError, match=complaint):
        pinray.view(pinray.Scene(), **arguments)


def test_every_bound_key_can_be_pressed_and_none_is_bound_twice():
    from pinray.viewer.window import KEY_NAMES

    gestures = [name for rows in BINDINGS.values() for row in rows for name in row.actions]
    keys = {name.removeprefix("Shift+") for name in gestures if " " not in name}
    assert keys - set(KEY_NAMES.values()) == {"Wheel"}
    assert len(set(gestures)) == len(gestures)


def test_the_manual_lists_the_bindings():
    spec = importlib.util.spec_from_file_location("window_docs", ROOT / "tools" / "window_docs.py")
    spec.loader.exec_module(tool := importlib.util.module_from_spec(spec))
    page = tool.PAGE.read_text(encoding="utf-8")
    assert "`Esc`" in page and tool.with_current_keys(page) == page, "run tools/window_docs.py keys"
