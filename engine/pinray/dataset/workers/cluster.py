"""A Dask cluster. Dask itself sends the tasks of a lost worker to the others."""

import contextlib
import logging
import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import replace
from functools import lru_cache
from types import ModuleType
from typing import Any

from pinray.dataset.messages import option, warn
from pinray.dataset.workers.pool import RESUME, Reply, ThisWorker, Work
from pinray.errors import ContextError, PinrayError, explained
from pinray.extras import import_extra

_CONNECT_SECONDS = 10
_ROLL_CALL_SECONDS = 1
_SHORTEST_QUEUE = 256  # A long queue leaves tasks for workers that join later.

Batch = Sequence[Any]


class Cluster:
    """A pool on Dask. A worker whose OpenGL fails gets no more batches, and its own go to the others."""

    def __init__(self, client: Any, address: str, work: Work) -> None:
        self._client, self._address = client, address
        # The work is the result of a task, so Dask sends it to each worker once, and keeps it even if they all die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._packed = client.submit(bytes, _distributed().protocol.pickle.dumps(work), pure=False)
        self._present: list[str] = sorted(client.nthreads())
        self._first_present = tuple(self._present)
        self._unfit: dict[str, ContextError] = {}
        self._reported: set[str] = set()
        self._any_has_rendered = self._is_waiting = False
        self.size = len(self._present) or 1

    def replies(self, batches: Sequence[Batch]) -> Iterator[Reply]:
        waiting = deque(batches)
        # Each batch is listed with the workers that may take it, or with None if all may.
        pending: dict[Future[tuple[str, Reply]], tuple[Batch, list[str] | None]] = {}
        next_roll_call = 0.0
        while waiting or pending:
            if time.monotonic() >= next_roll_call:
                self._call_the_roll()
                next_roll_call = time.monotonic() + _ROLL_CALL_SECONDS
                for future, (batch, takers) in list(pending.items()):
                    if takers and not future.done() and set(takers).isdisjoint(self._fit()):
                        del pending[future]
                        waiting.appendleft(batch)

            takers = self._fit() if self._unfit else None
            executor = self._client.get_executor(pure=False, workers=takers)
            while waiting and takers != [] and len(pending) < max(2 * self.size, _SHORTEST_QUEUE):
                batch = waiting.popleft()
                pending[executor.submit(_on_worker, self._packed, batch, self._first_present)] = batch, takers
            if not pending:
                time.sleep(_ROLL_CALL_SECONDS)

            for future in wait(pending, _ROLL_CALL_SECONDS, FIRST_COMPLETED).done:
                (batch, _), (worker, reply) = pending.pop(future), future.result()
                if isinstance(reply.error, ContextError):
                    self._unfit.setdefault(worker, reply.error)
                    waiting.appendleft(batch)
                    next_roll_call = 0
                else:
                    self._any_has_rendered = True
                    yield reply

    def _fit(self) -> list[str]:
        return [worker for worker in self._present if worker not in self._unfit]

    def _call_the_roll(self) -> None:
        self._present = sorted(self._client.nthreads())
        if self._unfit and not self._fit() and not self._any_has_rendered:
            raise ContextError(f"no worker can render. {next(iter(self._unfit.values()))}")
        for worker in self._unfit.keys() - self._reported:
            self._reported.add(worker)
            warn(f"{' '.join(str(self._unfit[worker]).split())} The other workers take its views.")
        if not self._fit() and not self._is_waiting:
            warn(f"{self._address}: has no workers{' that can render' if self._present else ''}: waiting for one")
        self._is_waiting = not self._fit()


@contextlib.contextmanager
def cluster_at(address: str, work: Work) -> Iterator[Cluster]:
    distributed = _distributed()
    with _dask_kept_quiet():
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PinrayError(f"{address}: no Dask scheduler answers there ({error})") from None
        try:
            yield Cluster(client, address, work)
        except PinrayError:
            raise
        except distributed.KilledWorker as error:
            raise PinrayError(
                f"one task killed several Dask workers, last of all {error.last_worker.address}, "
                f"perhaps for lack of memory: {RESUME}"
            ) from None
        except Exception as error:  # Dask raises many kinds of error here, and they change from release to release.
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise PinrayError(f"{address}: the scheduler went away or cancelled the run: {RESUME}") from None
        finally:
            with contextlib.suppress(OSError):
                client.close()


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Work:
    """Unpickle a run's work once in each worker. It keeps the scene that it loads, so all batches share that."""
    work: Work = pickle.loads(packed)
    return work


def _on_worker(packed: bytes, batch: Batch, addresses: tuple[str, ...]) -> tuple[str, Reply]:
    address = _distributed().get_worker().address
    if ThisWorker.address != address:
        # Sorted addresses keep a machine's workers together, so their ranks are consecutive.
        ThisWorker.address, ThisWorker.rank = address, addresses.index(address) if address in addresses else os.getpid()
    try:
        reply = _unpacked(packed)(batch)
    except Exception as error:
        reply = Reply([], [], PinrayError(f"{type(error).__name__}: {error}"))
    if reply.error:
        kind = type(reply.error) if isinstance(reply.error, PinrayError) else PinrayError
        reply = replace(reply, error=kind(ThisWorker.signed(explained(reply.error))))
    return address, reply


@contextlib.contextmanager
def _dask_kept_quiet() -> Iterator[None]:
    """Dask logs tracebacks when it loses the scheduler."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")]
    with contextlib.ExitStack() as stack:
        for logger in loggers:
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


def _distributed() -> ModuleType:
    return import_extra("distributed", "dask", option("scheduler"))
