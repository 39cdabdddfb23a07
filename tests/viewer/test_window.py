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
from support.gltf import Gltf
from support.reconstruction import BULK, UP, write_reconstruction
from support.shapes import bumpy_sphere, onlooker
from support.xvfb import RemoteWindow, environment_for, virtual_display, wait_until

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def display(llvmpipe):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    with virtual_display() as name:
        yield name


@pytest.fixture
def wayland(display, tmp_path_factory):
    """The variables that lead to a compositor at scale 2. It fills the X display, so that xdotool can reach it."""
    if not shutil.which("weston"):
        pytest.skip("needs weston")
    socket = tmp_path_factory.mktemp("run") / "wayland"
    place = {"XDG_RUNTIME_DIR": str(socket.parent)}
    options = "--no-config --backend=x11-backend.so --use-pixman --scale=2 --width=640 --height=360 --socket=wayland"
    with subprocess.Popen(["weston", *options.split()], env=environment_for(display) | place) as weston:
        try:
            wait_until(socket.exists, "weston")
            yield place | {"WAYLAND_DISPLAY": socket.name, "XDG_SESSION_TYPE": "wayland", "DISPLAY": ""}
        finally:
            weston.terminate()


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


def test_at_rest_it_gathers_a_panoramas_shadows(display, mesh, tmp_path, renderer):
    np.save(tmp_path / "sky.npy", np.full((2, 4), 0.8))
    flags = ["--size", "240x200", "--environment", "sky.npy", "--environment-shadows"]
    with RemoteWindow(display, ["-m", "pinray", "view", mesh, *flags], tmp_path) as window:
        scene, camera, colors = pinray.load(mesh), current_camera(window, tmp_path), {}
        for shadows in False, True:
            scene.environment = pinray.Environment.from_image(tmp_path / "sky.npy", shadows=shadows)
            colors[shadows] = renderer.render(scene, camera).color
        wait_until(lambda: share_alike(window.grab(), colors[True]) > 0.998, "the offscreen renderer's shadows")
        assert share_alike(window.grab(), colors[False]) < 0.9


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


PROGRAM = """if True:
    import numpy as np, pinray
    scene, camera = pinray.load("bumps.obj"), pinray.load_cameras("start.json")["camera"]
    scene.background = (0, 0, 60)

    def step():
        scene.set_transform(0, np.eye(4) + np.eye(4, k=3) / 2)
        scene.lines.append(pinray.Lines.box(scene, width=3))
        window.camera = window.camera.pan(5)
        np.savez("step.npz", shown=window.screenshot(), rendered=pinray.render(scene, window.camera).color)
        print("stepped", flush=True)

    try:
        with pinray.Window(scene, camera) as window:
            window.on_key("Enter", step)
            window.on_key("Shift+F3", lambda: 1 / 0)
            window.on_pick(lambda pick: print("heard", *pick.pixel, flush=True))
            while window.update():
                pass
    except ZeroDivisionError:
        print("caught", flush=True)
        import signal
        signal.pause()
"""


def test_a_program_moves_things_hears_the_user_and_gets_its_errors(display, mesh, tmp_path):
    pinray.save_cameras(onlooker((400, 300)), tmp_path / "start.json")
    with RemoteWindow(display, ["-c", PROGRAM], tmp_path) as window:
        window.press("Tab", "Return")
        assert window.read_line() == "stepped"
        step = np.load(tmp_path / "step.npz")
        assert (np.abs(step["shown"].astype(int) - step["rendered"][..., :3]) > 1).any(axis=2).mean() < 0.002
        wait_until(lambda: np.array_equal(window.grab(), step["shown"]), "the screenshot, with no text")
        window.click(200, 150)
        assert window.read_line().startswith("pixel") and window.read_line() == "heard 200 150"
        window.press("shift+F3")
        assert window.read_line() == "caught"
        assert window.process.poll() is None and not window.xdotool("search", "--name", "pinray$", check=False)


def test_a_box_that_a_thread_moves_neither_freezes_nor_tears(display, tmp_path):
    script = """if True:
        import itertools, threading, time, numpy as np, pinray
        def strip(y):
            corners = [(-0.1, y, -1), (0.1, y, -1), (0.1, y + 0.05, -1), (-0.1, y + 0.05, -1)]
            return pinray.Mesh(corners, [(0, 1, 2), (0, 2, 3)], material=pinray.Material((255, 0, 0), unlit=True))
        scene = pinray.Scene()
        scene.add_object(pinray.Scene([strip(step / 20) for step in range(-10, 10)]))
        def simulate():
            for side in itertools.cycle((-1, 0, 1)):
                scene.set_object_transform(0, np.eye(4) + side / 2 * np.eye(4, k=3))
                time.sleep(0.001)
        threading.Thread(target=simulate, daemon=True).start()
        pinray.view(scene, pinray.Camera.perspective((320, 240), 90))
    """
    places = []

    def has_been_everywhere():
        # A grab may span two swaps, but a screenshot is of one picture.
        columns = np.nonzero((np.asarray(Image.open(saved(window, "i", tmp_path))) == (255, 0, 0)).all(axis=2))[1]
        assert np.ptp(columns) == 31
        places.append(columns.min())
        return len(places) > 10 and set(places) == {64, 144, 224}

    with RemoteWindow(display, ["-c", script], tmp_path) as window:
        for column in 80, 160, 240:
            wait_until(lambda column=column: tuple(window.grab()[120, column]) == (255, 0, 0), "the box to move")
        wait_until(has_been_everywhere, "the box in all its places")


def test_the_command_takes_a_gltf_files_own_cameras(display, tmp_path):
    gltf = Gltf()
    gltf.place()
    camera = gltf.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 0.1})
    gltf.add("nodes", camera=camera, translation=[0, 0, 7])
    with RemoteWindow(display, ["-m", "pinray", "view", gltf.save(tmp_path), "--size", "640x360"], tmp_path) as window:
        window.press("n")
        own = current_camera(window, tmp_path)
    assert_allclose([*own.center, np.radians(own.vfov)], (0, 0, 7, 1))


def test_two_windows_close_in_either_order(display, tmp_path):
    script = """if True:
        import pinray
        camera = pinray.Camera.perspective((240, 240))
        first, second = (pinray.Window(pinray.Scene(background=(level, 9, 9)), camera) for level in (10, 20))
        assert first.update() and second.update() and first.screenshot()[0, 0, 0] == 10
        first.close()
        assert second.update() and second.screenshot()[0, 0, 0] == 20 and not first.update()
        second.close()
    """
    done = subprocess.run([sys.executable, "-c", script], env=environment_for(display), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_everyday_controls(display, mesh, tmp_path, renderer):
    scene, flags = pinray.load(mesh), ["--size", "640x360", "--shading", "unlit", "--cull", "back"]

    def shows(camera, **options):
        color = renderer.render(scene, camera, cull="back", **options).color
        wait_until(lambda: share_alike(window.grab(), color) > 0.998, f"the picture with {options}")

    with RemoteWindow(display, ["-m", "pinray", "view", mesh, *flags], tmp_path) as window:
        shows(start := current_camera(window, tmp_path), shading="unlit")
        window.press("Tab", "l", "8", "Next", "Next", "shift+minus")
        camera = current_camera(window, tmp_path)
        assert camera.exposure == pytest.approx(0.5) and camera.hfov > start.hfov
        shows(camera, wireframe=True)

        for x in 300, 340:
            window.click(x, 180)
            line = window.read_line()
        position = renderer.render(scene, camera, "position").position[180]
        assert float(line.split()[-1]) == pytest.approx(np.linalg.norm(position[300] - position[340]), rel=1e-4)
        window.press("shift+f")
        assert current_camera(window, tmp_path).pose != camera.pose
        for key, answer in ("Delete", "nothing"), ("shift+Delete", "pixel"):
            window.press(key)
            window.click(320, 180)
            assert window.read_line().startswith(answer)

        plain = window.grab()
        window.press("h")
        wait_until(lambda: (window.grab() != plain).any(axis=2).mean() > 0.3, "the help")


def test_the_first_look_at_a_reconstruction(display, tmp_path):
    views = list(write_reconstruction(tmp_path / "sparse" / "0").values())

    def area_of_points():
        return (np.asarray(Image.open(saved(window, "i", tmp_path))) == (200, 90, 30)).all(axis=2).sum()

    with RemoteWindow(display, ["-m", "pinray", "view", "sparse/0", "--size", "640x360"], tmp_path) as window:
        camera = current_camera(window, tmp_path)
        assert camera.up @ UP > 0.8 and np.ptp(camera.project(BULK)[:, 1]) > 100
        assert 4 * len(BULK) < (area := area_of_points()) < 8 * len(BULK)
        window.press("shift+bracketleft")
        assert area_of_points() < 0.7 * area
        window.press("y")
        assert area_of_points() == 0
        window.click(*camera.project(BULK[np.linalg.norm(BULK - camera.center, axis=1).argmin()]).astype(int))
        assert "color (200, 90, 30), point3D_id" in window.read_line()

        window.click(*camera.project(views[3].center).round().astype(int))
        at_view = current_camera(window, tmp_path)
        assert at_view.size == (270, 360) and np.allclose(at_view.center, views[3].center)
        window.press("s", "Tab")
        wait_until(lambda: window.grab()[:, [0, -1]].any(axis=2).all(), "no black bars")


def test_on_wayland_at_scale_2_the_window_fits_the_screen_and_is_sharp(display, wayland, mesh, tmp_path, renderer):
    scene = pinray.Scene([pinray.load(mesh)], background=(255, 0, 255))
    script = f"import pinray; pinray.view(pinray.Scene([pinray.load('{mesh.name}')], background=(255, 0, 255)))"
    with RemoteWindow(display, ["-c", script], tmp_path, title="^Weston", **wayland) as window:

        def background():
            return np.argwhere((window.grab() == (255, 0, 255)).all(axis=2))

        def scaled_camera():
            """A window learns its scale only once it is shown."""
            camera = current_camera(window, tmp_path)
            return camera if camera.size[0] > 640 else None

        wait_until(lambda: len(background()), "the first frame")
        camera = wait_until(scaled_camera, "the screen's scale")
        width, height = camera.size
        frame = renderer.render(scene, camera)
        top, left = background().min(axis=0)
        assert left + width <= 1280 and top + height <= 720

        def is_sharp():
            quarter = np.s_[: height // 2, : width // 2, :3]  # The text and the axes lie in the other three.
            return (window.grab()[top:, left:][quarter] == frame.color[quarter]).all(axis=2).mean() > 0.998

        window.point(0, 0)  # The compositor draws the cursor into the picture.
        wait_until(is_sharp, "the offscreen renderer's picture")

        x, y = width // 4 * 2, height // 4 * 2
        window.click(left + x, top + y)
        assert f"pixel ({x}, {y})" in (line := window.read_line())
        assert int(re.search(r"triangle (\d+)", line)[1]) == frame.triangle_id[y, x] >= 0
        window.press("Escape")
        assert window.process.wait(timeout=60) == 0


@pytest.mark.parametrize(
    ("platform", "scale", "size"),
    [("WAYLAND", 2, (680, 340)), ("WAYLAND", 1, (1200, 600)), ("X11", 2, (1200, 600)), ("COCOA", 2, (1200, 600))],
)
def test_only_on_wayland_is_a_screens_size_divided_by_its_scale(monkeypatch, platform, scale, size):
    from pinray.viewer.glfw_window import _within_screen, glfw

    monkeypatch.setattr(glfw, "get_platform", lambda: getattr(glfw, f"PLATFORM_{platform}"))
    monkeypatch.setattr(glfw, "get_primary_monitor", object)
    monkeypatch.setattr(glfw, "get_monitor_workarea", lambda _: (0, 0, 1600, 1000))
    monkeypatch.setattr(glfw, "get_monitor_content_scale", lambda _: (scale, scale))
    assert _within_screen((1200, 600)) == size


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
        ({"shading": "flat"}, "shading must be one of"),
        ({"point_size": -1}, "point_size must be"),
        ({"cameras": [onlooker()]}, "cameras must be a dict"),
        ({"cameras": {"a": None}}, "view 'a' must be"),
        ({"cameras": {"a": onlooker()}, "photographs": {"b": "b.png"}}, "photographs names 'b'"),
    ],
)
def test_bad_arguments_are_refused_before_any_window_opens(arguments, complaint):
    with pytest.raises(pinray.InputError, match=complaint):
        pinray.view(pinray.Scene(), **arguments)


def test_every_bound_key_can_be_pressed_and_none_is_bound_twice():
    from pinray.viewer.glfw_window import KEY_NAMES

    gestures = [name for rows in BINDINGS.values() for row in rows for name in row.actions]
    keys = {name.removeprefix("Shift+") for name in gestures if " " not in name}
    assert keys - set(KEY_NAMES.values()) == {"Wheel"}
    assert len(set(gestures)) == len(gestures)


def test_the_manual_lists_the_bindings():
    spec = importlib.util.spec_from_file_location("window_docs", ROOT / "tools" / "window_docs.py")
    spec.loader.exec_module(tool := importlib.util.module_from_spec(spec))
    page = tool.PAGE.read_text(encoding="utf-8")
    assert "`Esc`" in page and tool.with_current_keys(page) == page, "run tools/window_docs.py keys"
