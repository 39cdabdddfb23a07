"""A private X display, and a pinray window on it that is worked as a user would: by keys, mouse and eye."""

import os
import queue
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
from PIL import ImageGrab

PATIENCE = 90  # seconds; only a failing test waits this long


@contextmanager
def virtual_display(size=(1280, 720)):
    """Start Xvfb on a free display, and yield its name."""
    reader, writer = os.pipe()
    screen = "{}x{}x24".format(*size)
    command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", screen, "-nolisten", "tcp", "-noreset"]
    server = subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL)
    os.close(writer)
    try:
        with os.fdopen(reader) as ready:
            number = ready.readline().strip()
        if not number:
            raise RuntimeError("Xvfb did not start")
        yield f":{number}"
    finally:
        server.terminate()
        server.wait()


def environment_for(display):
    """This process's environment, with `display` as the only one, or with none."""
    environment = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}
    return environment | {"XDG_SESSION_TYPE": "x11"} | ({"DISPLAY": display} if display else {})


def wait_until(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return value


class RemoteWindow:
    """Runs `python ARGUMENTS` in `folder`, and takes hold of the window whose title or class matches `title`."""

    def __init__(self, display, arguments, folder, title="pinray$", **variables):
        self._display, self._title = display, title
        self._environment = environment_for(display)
        self.process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            env=self._environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._lines = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def __enter__(self):
        try:
            self.id = wait_until(self._find, "the window")
            # With no window manager, nothing else places it or gives it the keyboard.
            self.xdotool("windowmove", self.id, 0, 0, "windowfocus", self.id)
            wait_until(lambda: self.grab().any(), "the first frame")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()

    def xdotool(self, *arguments, check=True):
        command = ["xdotool", *map(str, arguments)]
        return subprocess.run(command, env=self._environment, check=check, capture_output=True, text=True).stdout

    def press(self, *keys):
        self.xdotool("key", *keys)

    def point(self, x, y):
        self.xdotool("mousemove", x, y)

    def click(self, x, y):
        self.xdotool("mousemove", x, y, "click", 1)

    def read_line(self):
        """The next line that it prints."""
        line = self._lines.get(timeout=PATIENCE)
        if line is None:
            raise RuntimeError(f"the window's process ended with status {self.process.wait()}")
        return line

    def grab(self):
        """The window's pixels, as the X server has them."""
        geometry = dict(line.split("=") for line in self.xdotool("getwindowgeometry", "--shell", self.id).split())
        screen = np.asarray(ImageGrab.grab(xdisplay=self._display))
        return screen[: int(geometry["HEIGHT"]), : int(geometry["WIDTH"])]

    def _find(self):
        if self.process.poll() is not None:
            raise RuntimeError("no window opened:\n" + "\n".join(iter(self._lines.get, None)))
        return self.xdotool("search", "--onlyvisible", "--name", "--class", self._title, check=False).strip()

    def _listen(self):
        with self.process.stdout as output:
            for line in output:
                self._lines.put(line.rstrip("\n"))
        self._lines.put(None)
