"""The part of a frame that a faster GPU would not shorten."""

import sys
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import moderngl
from plan import Job
from view import Floats, Lens
from with_pinray import Entry

import pinray
from pinray.raster.gl import native


class Stopwatch:
    """Adds up the time spent inside the functions it wraps, counting nested calls once."""

    def __init__(self) -> None:
        self.seconds, self.running = 0.0, False

    def wrap(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any, **keywords: Any) -> Any:
            if self.running:
                return function(*arguments, **keywords)
            self.running, start = True, time.perf_counter()
            try:
                return function(*arguments, **keywords)
            finally:
                self.seconds += time.perf_counter() - start
                self.running = False

        return timed


def python_seconds(scene: pinray.Scene, lens: Lens, job: Job, poses: list[Floats]) -> float:
    """The median time outside moderngl and the driver, NumPy's included. It patches both: give it its own process."""
    inside = Stopwatch()
    _watch_moderngl(inside)
    _watch_driver(inside)
    entry, shares = Entry(scene, lens, job), []
    for pose in poses:
        inside.seconds, start = 0.0, time.perf_counter()
        entry.draw(pose)
        shares.append(time.perf_counter() - start - inside.seconds)
    return median(shares[1:])


def _watch_moderngl(watch: Stopwatch) -> None:
    for kind in vars(moderngl).values():
        if isinstance(kind, type) and "moderngl" in kind.__module__:
            for name, member in list(vars(kind).items()):
                if isinstance(member, property):
                    setattr(kind, name, property(*(each and watch.wrap(each) for each in (member.fget, member.fset))))
                elif type(member) is type(_watch_moderngl) and (name == "__setitem__" or not name.startswith("_")):
                    setattr(kind, name, watch.wrap(member))


def _watch_driver(watch: Stopwatch) -> None:
    """The calls that pinray makes past moderngl: binding the context, and entry points loaded by hand."""
    for kind in (native.EglContext, native.SystemContext):
        kind.__enter__, kind.__exit__ = watch.wrap(kind.__enter__), watch.wrap(kind.__exit__)
    load = native.function
    for name, module in list(sys.modules.items()):
        if name.startswith("pinray.raster") and vars(module).get("function") is load:
            module.function = lambda *arguments: watch.wrap(load(*arguments))
