"""Running tasks here, in spawned processes, or on Dask. They are the same tasks everywhere."""

import itertools
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from pinray.raster import Renderer
from pinray.raster.gl.devices import survey

if TYPE_CHECKING:
    from pinray.batch.pools import Pool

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

    def run(
        self, task: Task[Item, Result], items: Sequence[Item], largest_batch: int = _LARGEST_BATCH
    ) -> Iterator[Result]:
        """Give `task` the items in batches, and yield its results in the order they finish."""
        if not items:
            return
        if self.renderer:
            yield from task(items, self.renderer)
        elif self.scheduler is None and min(self.jobs, len(items)) == 1:
            with Renderer(self.device) as renderer:
                yield from task(items, renderer)
        else:
            from pinray.batch.pools import dask_pool, process_pool

            with dask_pool(self.scheduler) if self.scheduler else process_pool(min(self.jobs, len(items))) as pool:
                yield from self._spread(pool, task, items, largest_batch)

    def _spread(self, pool: "Pool", task: Task[Item, Result], items: Sequence[Item], largest: int) -> Iterator[Result]:
        size = max(min(largest, len(items) // (pool.workers * _BATCHES_A_WORKER)), 1)
        batches = (items[start : start + size] for start in range(0, len(items), size))
        pending: set[Future[tuple[list[Result], list[Warning]]]] = set()
        while True:
            for batch in itertools.islice(batches, pool.queue_length - len(pending)):
                pending.add(pool.executor.submit(_work, task, batch, self.device, pool.rank))
            if not pending:
                return
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            for future in done:
                results, heard = future.result()
                for warning in heard:
                    warnings.warn(warning, stacklevel=1)
                yield from results


def device_for(rank: int) -> int | None:
    """The workers of a machine take its GPUs in turn. With no GPU, the default serves."""
    gpus = [attempt.index for attempt in survey() if attempt.device and not attempt.device.software]
    return gpus[rank % len(gpus)] if gpus else None


def _work(
    task: Task[Item, Result], batch: Sequence[Item], device: int | None, rank: Callable[[], int]
) -> tuple[list[Result], list[Warning]]:
    """In a worker. Its warnings go back with the results, since nobody watches its terminal."""
    with _one_task_at_a_time, warnings.catch_warnings(record=True) as heard:
        results = list(task(batch, _renderer(device, rank())))
    return results, [each.message for each in heard if isinstance(each.message, Warning)]


@cache
def _renderer(device: int | None, rank: int) -> Renderer:
    return Renderer(device_for(rank) if device is None else device)
