"""Running tasks here, in spawned processes, or on Dask. They are the same tasks everywhere."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self, TypeVar

from pinray.dataset.devices import open_renderer
from pinray.dataset.pool import Pool, Reply, ThisWorker
from pinray.errors import PinrayError
from pinray.raster import Renderer
from pinray.raster.renderer import gpu_for

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[Sequence[Item], Renderer], Iterator[Result]]

# Enough views for writing to overlap with rendering, and few enough to share out the end of a run evenly.
_LARGEST_BATCH = 8
_BATCHES_A_WORKER = 4
_one_task_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Workers:
    """`jobs` processes or the cluster at `scheduler`; by default this process, with `renderer` or a new one."""

    jobs: int = 1
    scheduler: str | None = None
    device: int | None = None
    renderer: Renderer | None = None

    @contextlib.contextmanager
    def ready_for(self, count: int) -> Iterator[Self]:
        """The same workers, with their renderer open if so many items are rendered in this process."""
        if self.renderer or self.scheduler or min(self.jobs, count) != 1:
            yield self
        else:
            with open_renderer(self.device) as renderer:
                yield replace(self, renderer=renderer)

    def run(
        self, task: Task[Item, Result], items: Sequence[Item], largest_batch: int = _LARGEST_BATCH
    ) -> Iterator[Result]:
        """Give `task` the items in batches, and yield its results in the order they finish."""
        if not items:
            return
        with self.ready_for(len(items)) as ready:
            if ready.renderer:
                yield from task(items, ready.renderer)
                return
        with self._pool(len(items)) as pool:
            size = max(min(largest_batch, len(items) // (pool.size * _BATCHES_A_WORKER)), 1)
            batches = [items[start : start + size] for start in range(0, len(items), size)]
            for reply in pool.replies(partial(_work, task, self.device), batches):
                for warning in reply.warnings:
                    warnings.warn(warning, stacklevel=1)
                if reply.error:
                    raise reply.error
                yield from reply.results

    def _pool(self, count: int) -> contextlib.AbstractContextManager[Pool]:
        if self.scheduler:
            from pinray.dataset.cluster import cluster_at

            return cluster_at(self.scheduler)
        from pinray.dataset.processes import process_pool

        return process_pool(min(self.jobs, count))


def _work(task: Task[Item, Result], device: int | None, batch: Sequence[Item]) -> Reply:
    """In a worker. Its warnings go back with the results, since nobody watches its terminal."""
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
