"""The whole viewer but glfw: a scripted window, over an offscreen context."""

import pytest

import pinray
from pinray.raster.screen import Screen
from pinray.viewer.app import App
from pinray.viewer.camera_set import CameraSet
from pinray.viewer.events import LEFT, Button, Cursor, Key
from pinray.viewer.viewer_scene import ViewerScene
from support.shapes import onlooker, sphere_over_floor

SIZE = (320, 240)


class ScriptedWindow:
    def __init__(self):
        self.size, self.pixel_scale = SIZE, 1.0
        self.is_visible, self.is_closing = True, False
        self.events, self.sleeps, self.frames = [], [], []

    def wait(self, seconds):
        self.sleeps.append(seconds)
        events, self.events = self.events, []
        return events

    def capture_cursor(self, captured):
        self.captured = captured

    def set_title(self, title):
        self.title = title

    def swap(self, pixels):
        self.frames.append(pixels)


class OffscreenScreen(Screen):
    def present(self, size, layers, swap):
        swap(self.capture(size, layers))


class User:
    """Works an app by events, on a clock of its own that stands still until told."""

    def __init__(self, screen, scene, camera, camera_set):
        self.window, self.now = ScriptedWindow(), 100.0
        viewer_scene = scene if isinstance(scene, ViewerScene) else ViewerScene(scene)
        self.app = App(self.window, screen, viewer_scene, camera, camera_set, clock=lambda: self.now)
        self.session = self.app.session
        self.app.tick()

    @property
    def camera(self):
        return self.session.viewpoint.shown

    def send(self, *events):
        self.window.events += events
        self.app.tick()

    def wait(self, seconds, frames=1):
        for _ in range(frames):
            self.now += seconds / frames
            self.app.tick()

    def press(self, *gestures):
        for gesture in gestures:
            self.hold(gesture, 0, frames=0)

    def hold(self, gesture, seconds, frames=1):
        keys = gesture.split("+")
        self.send(*map(Key, keys))
        self.wait(seconds, frames)
        self.send(*(Key(key, down=False) for key in reversed(keys)))

    def click(self, x, y):
        self.send(Cursor(x, y), Button(LEFT), Button(LEFT, down=False))

    def drag(self, button, start, end):
        self.send(Cursor(*start), Button(button), Cursor(*end), Button(button, down=False))

    def settle(self):
        """The window's pixels, once nothing is left to refine."""
        self.wait(1)
        while not self.app.renderer.is_finished:
            self.wait(1)
        return self.window.frames[-1]


@pytest.fixture(scope="session")
def offscreen(renderer):
    screen = OffscreenScreen(renderer._context.route)
    yield screen
    screen.close()


@pytest.fixture(scope="session")
def scene():
    return pinray.Scene([sphere_over_floor(2)], background=(0.1, 0.2, 0.4))


@pytest.fixture
def start(offscreen, scene, tmp_path, monkeypatch):
    """Starts a user, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    default = onlooker(SIZE)

    def started(scene=scene, camera=default, cameras=None, photographs=None):
        return User(offscreen, scene, camera, CameraSet(cameras or {}, photographs or {}))

    return started


@pytest.fixture
def user(start):
    return start()
