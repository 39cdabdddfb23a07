"""Running tasks here, in spawned processes, or on Dask. They are the same tasks everywhere."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self, TypeVar

from pinray.arguments import whole_number
from pinray.dataset.messages import OptionError, option, warn
from pinray.dataset.workers.pool import Pool, Reply, ThisWorker, Work
from pinray.errors import PinrayError
from pinray.raster import Renderer
from pinray.raster.device.routes import gpu_file
from pinray.raster.renderer import gpu_for

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[Sequence[Item], Renderer], Iterator[Result]]

_BATCHES_A_WORKER = 4  # This many share out a run's end evenly.
_one_task_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Workers:
    """`jobs` processes or the cluster at `scheduler`; by default this process, with `renderer` or a new one."""

    jobs: int = 1
    scheduler: str | None = None
    device: int | None = None
    renderer: Renderer | None = None

    @classmethod
    def checked(cls, jobs: int, scheduler: str | None, device: int | None, renderer: Renderer | None) -> Self:
        """Check the arguments of `render_dataset` that have these names."""
        jobs = whole_number("jobs", jobs, at_least=1)
        if not isinstance(scheduler, str | None):
            raise OptionError(f"scheduler must be an address, such as 'tcp://head:8786', not {scheduler!r}")
        if not isinstance(renderer, Renderer | None):
            raise OptionError(f"renderer must be a pinray.Renderer, not {type(renderer).__name__}")
        if scheduler and jobs > 1:
            raise OptionError(f"{option('scheduler')} cannot be used with {option('jobs')}")
        if renderer and (jobs > 1 or scheduler or device is not None):
            raise OptionError("renderer draws in this process, so it cannot be used with jobs, scheduler or device")
        return cls(jobs, scheduler, None if device is None else whole_number("device", device), renderer)

    @contextlib.contextmanager
    def ready_for(self, count: int) -> Iterator[Self]:
        """The same workers, with their renderer open if so many items are rendered in this process."""
        if self.renderer or self.scheduler or min(self.jobs, count) != 1:
            yield self
        else:
            with open_renderer(self.device) as renderer:
                yield replace(self, renderer=renderer)

    def run(self, task: Task[Item, Result], items: Sequence[Item], largest_batch: int) -> Iterator[Result]:
        """Give `task` the items in batches, and yield its results in the order they finish."""
        if not items:
            return
        with self.ready_for(len(items)) as ready:
            if ready.renderer:
                yield from task(items, ready.renderer)
                return
        with self._pool(partial(_work, task, self.device), len(items)) as pool:
            size = max(min(largest_batch, len(items) // (pool.size * _BATCHES_A_WORKER)), 1)
            batches = [items[start : start + size] for start in range(0, len(items), size)]
            for reply in pool.replies(batches):
                for warning in reply.warnings:
                    warnings.warn(warning, stacklevel=1)
                if reply.error:
                    raise reply.error
                yield from reply.results

    def _pool(self, work: Work, count: int) -> contextlib.AbstractContextManager[Pool]:
        if self.scheduler:
            from pinray.dataset.workers.cluster import cluster_at

            return cluster_at(self.scheduler, work)
        from pinray.dataset.workers.processes import process_pool

        return process_pool(min(self.jobs, count), work)


def open_renderer(device: int | None) -> Renderer:
    """Open a run's renderer. It warns if rendering falls back to software on a machine that has a GPU."""
    renderer = Renderer(device)
    if device is None and renderer.device.software and (file := gpu_file()):
        warn(
            f"this machine has a GPU ({file}), but rendering fell back to software, {renderer.device.name}: "
            "`pinray doctor` lists the devices that OpenGL reaches"
        )
    return renderer


def _work(task: Task[Item, Result], device: int | None, batch: Sequence[Item]) -> Reply:
    """This runs in a worker. Warnings go back with the results, since nobody watches a worker's terminal."""
    results: list[Result] = []
    failure = None
    with _one_task_at_a_time, warnings.catch_warnings(record=True) as heard:
        try:
            results += task(batch, _renderer(device))
        except (PinrayError, MemoryError) as error:
            failure = error
    return Reply(results, [each.message for each in heard if isinstance(each.message, Warning)], failure)


@cache
def _renderer(device: int | None) -> Renderer:
    return open_renderer(gpu_for(ThisWorker.rank) if device is None else device)
