"""The whole viewer but glfw: a scripted window, over an offscreen context."""

import sys
from functools import partial
from types import SimpleNamespace

import pytest

import pinray
from pinray.raster.screen import Screen
from pinray.viewer.app import App
from pinray.viewer.events import LEFT, Button, Cursor, Key
from support.shapes import onlooker, sphere_over_floor

SIZE = (320, 240)


class ScriptedWindow:
    def __init__(self, size=SIZE):
        self.size, self.pixel_scale, self.context = size, 1.0, None
        self.is_visible, self.is_closing, self.is_destroyed = True, False, False
        self.events, self.sleeps, self.frames = [], [], []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.is_destroyed = True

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

    def close(self):
        """It serves every test, since each new one would compile its shaders again."""


class User:
    """Works a `pinray.Window` by events, on a clock of its own that stands still until told."""

    def __init__(self, monkeypatch, screen, scene, camera, size=SIZE, **options):
        self.window, self.now = ScriptedWindow(size), 100.0
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "pinray.viewer.glfw_window", SimpleNamespace(GlfwWindow=lambda *_: self.window))
            patch.setattr("pinray.viewer.window.Screen", lambda _: screen)
            patch.setattr("pinray.viewer.window.App", partial(App, clock=lambda: self.now))
            self.program = pinray.Window(scene, camera, **options)
        self.app, self.session = self.program._app, self.program._app.session
        self.update()

    def update(self):
        return self.program.update(timeout=1)

    @property
    def camera(self):
        return self.program.camera

    def send(self, *events):
        self.window.events += events
        self.update()

    def wait(self, seconds, frames=1):
        for _ in range(frames):
            self.now += seconds / frames
            self.update()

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
    Screen.close(screen)


@pytest.fixture(scope="session")
def scene():
    return pinray.Scene([sphere_over_floor(2)], background=(0.1, 0.2, 0.4))


@pytest.fixture
def start(offscreen, scene, tmp_path, monkeypatch):
    """Starts a user, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    default = onlooker(SIZE)

    def started(scene=scene, camera=default, cameras=None, photographs=None, **options):
        return User(monkeypatch, offscreen, scene, camera, cameras=cameras, photographs=photographs, **options)

    return started


@pytest.fixture
def user(start):
    return start()
