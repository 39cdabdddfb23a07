"""The parts of docs/window.md that come from the window itself.

python tools/window_docs.py keys                 rewrite the page's list of keys from the bindings
python tools/window_docs.py screenshot OUT.jpg   photograph the real window on a virtual display
"""

import os
import re
import sys
import time
from pathlib import Path
from unittest.mock import patch

from PIL import ImageGrab

import pinray
from pinray.viewer.bindings import BINDINGS
from pinray.viewer.events import LEFT, Button, Cursor, Key

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "window.md"
sys.path.insert(0, str(ROOT / "tests"))


def with_current_keys(page):
    """The page's text, with the table under its heading "Keys" made anew."""
    rows = ["| | key or gesture | action |", "|---|---|---|"]
    for group, bindings in BINDINGS.items():
        for index, binding in enumerate(bindings):
            rows.append(f"| {'' if index else f'**{group}**'} | `{binding.gestures}` | {binding.meaning} |")
    return re.sub(r"(?m)(^## Keys\n\n)(?:\|.*\n)*", lambda match: match[1] + "\n".join(rows) + "\n", page)


def screenshot(path):
    """The bundled scene with three calibrated views in it, a magnifier, and a triangle picked."""
    from support.xvfb import environment_for, virtual_display

    size, fountain = (640, 480), (0, 1.2, -2)
    views = {
        "pinhole": pinray.Camera.perspective(size).look_at((3.4, 2.2, 0.4), fountain),
        "barrel": pinray.Camera.from_colmap("RADIAL", (420, 320, 240, -0.28, 0.07), size).look_at(
            (-0.9, 3.1, 0.6), fountain
        ),
        "fisheye": pinray.Camera.fisheye(size, 170).look_at((-3.6, 1.9, 0.9), fountain),
    }
    camera = pinray.Camera.perspective((1280, 720), 80).look_at((1.6, 2.3, 5.4), (0, 0.95, -1))
    events = [Cursor(1045, 565), Key("M"), Cursor(660, 455), Button(LEFT), Button(LEFT, down=False)]
    with (
        virtual_display() as display,
        patch.dict(os.environ, environment_for(display), clear=True),
        pinray.Window(pinray.load(), camera, cameras=views) as window,
    ):
        app = window._app
        app.draw()
        for event in events:
            app.controls.handle(event, time.monotonic())
        while not app.renderer.is_finished:
            app.tick()
        ImageGrab.grab(xdisplay=display).save(path, quality=85)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["keys"]:
            PAGE.write_text(with_current_keys(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
        case ["screenshot", out]:
            screenshot(out)
        case _:
            sys.exit(__doc__)
