"""Rendering a run of views so that each is read back while the next is drawn."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pinray.errors import PinrayError
from pinray.frame import Frame
from pinray.raster.gl.context import Context, LostContextError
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
    """Another renderer's context, giving frames that are empty until they are filled.

    If that context is lost, the other renderer makes a new one and draws the frame at once.
    """

    def __init__(self, renderer: Renderer) -> None:
        self._owner = renderer
        self._unfilled: deque[tuple[Context, Readback, Frame]] = deque()

    def fill_frames(self, leaving: int) -> None:
        while len(self._unfilled) > leaving:
            context, readback, frame = self._unfilled.popleft()
            try:
                with context.current():
                    filled = readback.finish()
            except LostContextError:
                filled = self._owner._frame_for(readback.request)
            vars(frame).update(vars(filled))

    def _frame_for(self, request: Request) -> Frame:
        context = self._owner._context
        try:
            with context.current():
                readback = Readback(self._owner._pipeline, request, deferred=True)
        except LostContextError:
            self.fill_frames(leaving=0)
            return self._owner._frame_for(request)
        frame = Frame(request.camera, {}, np.zeros(0, bool))
        self._unfilled.append((context, readback, frame))
        return frame
