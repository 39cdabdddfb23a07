"""A renderer belongs to no thread. On Windows its hidden window does, so that gets a thread of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pinray
from support import shapes
from support.command import wait_until

CAMERA = pinray.Camera.perspective((8, 6))


def test_a_renderer_outlives_the_thread_that_made_it():
    with ThreadPoolExecutor(1) as maker:
        renderer = maker.submit(pinray.Renderer).result()
    with renderer:
        context = renderer._context
        for depth in 1, 2, 4:
            assert (renderer.render(shapes.square(99, -depth), CAMERA, "depth").depth == depth).all()
        assert renderer._context is context


def test_a_closed_renderer_leaves_no_thread():
    before = set(threading.enumerate())
    pinray.Renderer().close()
    wait_until(lambda: set(threading.enumerate()) <= before)
