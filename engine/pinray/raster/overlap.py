"""Rendering a run of views so that each is read back while the next is drawn."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pinray.errors import PinrayError
from pinray.frame import Frame
from pinray.raster.readback import Readback, Request
from pinray.raster.renderer import Renderer


def overlapped(renderer: Renderer, jobs: Iterable[Callable[[Renderer], Frame]]) -> Iterator[Frame]:
    """Each job's frame, one job late. A job returns what `render` gives it unread, and leaves its scene unchanged."""
    deferring, frames = _Deferring(renderer), deque[Frame]()

    def take(leaving: int) -> Iterator[Frame]:
        deferring.fill_frames(leaving)
        while len(frames) > leaving:
            yield frames.popleft()

    for job in jobs:
        try:
            frames.append(job(deferring))
        except PinrayError:
            # The frame before a failure is whole, and is not lost with it.
            yield from take(leaving=0)
            raise
        yield from take(leaving=1)
    yield from take(leaving=0)


class _Deferring(Renderer):
    """Another renderer's context, giving frames that are empty until they are filled."""

    def __init__(self, renderer: Renderer) -> None:
        vars(self).update(vars(renderer))
        self._unfilled: deque[tuple[Readback, Frame]] = deque()

    def fill_frames(self, leaving: int) -> None:
        while len(self._unfilled) > leaving:
            readback, frame = self._unfilled.popleft()
            with self._context.current():
                vars(frame).update(vars(readback.finish()))

    def _frame_for(self, request: Request) -> Frame:
        frame = Frame(request.camera, {}, np.zeros(0, bool))
        with self._context.current():
            self._unfilled.append((Readback(self._pipeline, request, deferred=True), frame))
        return frame
