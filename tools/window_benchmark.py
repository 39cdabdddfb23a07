"""How the window keeps up: frames a second in motion, the wait for the finished picture, and CPU use when idle.

    python tools/window_benchmark.py bunny.ply

The real window and its loop run at 1280×720, on a virtual display unless --on-screen is given, while the mouse is
dragged to orbit the scene.
"""

import argparse
import os
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

import pinray
from pinray.viewer.events import LEFT, Button, Cursor, Key

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.xvfb import environment_for, virtual_display

WARM_UP_FRAMES, FRAMES, IDLE_SECONDS = 30, 150, 2


def timed(work):
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - cpu


def orbit(app):
    """Each frame's wall and CPU time, and its size."""
    x, y = (side / 2 for side in app.session.viewpoint.window_size)
    for event in Cursor(x, y), Button(LEFT):
        app.controls.handle(event, time.monotonic())
    frames = []
    for frame in range(1, WARM_UP_FRAMES + FRAMES + 1):
        app.controls.handle(Cursor(x + 8 * frame, y), time.monotonic())
        frames.append((*timed(partial(app.tick, 0)), app.renderer.size))
    app.controls.handle(Button(LEFT, down=False), time.monotonic())
    return frames[WARM_UP_FRAMES:]


def settle(app):
    steps = []
    while not app.renderer.is_finished:
        steps.append(timed(app.tick)[0])
    return steps


def idle(app):
    deadline = time.monotonic() + IDLE_SECONDS
    while time.monotonic() < deadline:
        app.tick()


def scribble(bounds, count):
    """A trajectory of so many segments, which winds through a box."""
    turns = np.linspace(0, 1, count + 1)[:, None] * (61, 67, 71)
    return pinray.Lines(bounds.mean(axis=0) + np.ptp(bounds, axis=0) / 2 * np.sin(turns))


def measure(scene, keys, segments):
    with pinray.Window(scene) as window:
        app = window._app
        window.scene.lines += [scribble(window.scene.bounds, segments)] if segments else []
        for key in keys:
            app.controls.handle(Key(key), time.monotonic())
        settle(app)
        walls, cpus, sizes = zip(*orbit(app), strict=True)
        steps = settle(app)
        wall, cpu = timed(lambda: idle(app))
        triangles = sum(len(instance.mesh.faces) for instance in app.session.scene.instances)
        width, height = app.session.viewpoint.window_size
        print(f"{triangles:,} triangles, {width}×{height}, {app.device.name}, {os.cpu_count()} cores")

    width, height = max(set(sizes), key=sizes.count)
    print(f"in motion: {len(walls) / sum(walls):.1f} frames a second, mostly drawn at {width}×{height}")
    print(f"  median frame {1000 * median(walls):.1f} ms, of CPU time {1000 * median(cpus):.1f} ms")
    print(f"coming to rest: {sum(steps):.2f} s, deaf to input for at most {1000 * max(steps[1:]):.0f} ms")
    print(f"idle: {cpu / wall:.2%} of a core")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mesh", nargs="?", help="a file or a COLMAP model; by default, the bundled scene")
    parser.add_argument("--keys", default="", help="keys to press first: PPP is the distorted lens, 6 the wireframe")
    parser.add_argument("--lines", type=int, default=0, help="add a trajectory of so many segments")
    parser.add_argument("--on-screen", action="store_true", help="use the real display, and so its GPU")
    options = parser.parse_args()
    with ExitStack() as stack:
        if not options.on_screen:
            display = stack.enter_context(virtual_display())
            stack.enter_context(patch.dict(os.environ, environment_for(display), clear=True))
        measure(options.mesh, options.keys.upper(), options.lines)


if __name__ == "__main__":
    main()
