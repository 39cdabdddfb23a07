"""Spawned processes and a Dask cluster, each behind the standard library's Executor."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from pinray.errors import PinrayError, PinrayWarning
from pinray.extras import import_extra

_CONNECT_SECONDS = 10
_SHORTEST_DASK_QUEUE = 256  # Room for workers that join later.
_RESUME = "the same command finishes what is missing"


@dataclass(frozen=True)
class Pool:
    executor: Executor
    workers: int
    queue_length: int
    rank: Callable[[], int]  # Called in a worker: its number among those of its machine.


class _ThisWorker:
    rank: int | None = None


@contextlib.contextmanager
def process_pool(jobs: int) -> Iterator[Pool]:
    # Spawned, because OpenGL does not survive a fork.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    with lifeline, ProcessPoolExecutor(jobs, context, _start, (context.Value("i"), lifeline)) as executor, held_end:
        try:
            with _deaf_to_ctrl_c():
                for _ in range(jobs):  # Each of these starts a worker.
                    executor.submit(_process_rank)
            yield Pool(executor, jobs, 2 * jobs, _process_rank)
        except BrokenExecutor:
            raise PinrayError(f"a worker died, perhaps for lack of memory: try fewer --jobs; {_RESUME}") from None
        executor.shutdown()


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes started in here stay deaf, so that Ctrl-C gets no traceback from one that is still importing."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _start(started: Any, lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with started.get_lock():
        _ThisWorker.rank = started.value
        started.value += 1
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()


def _end_with(lifeline: Connection) -> None:
    """The pipe closes when the parent fails, is interrupted or is killed. No worker may go on writing after that."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _process_rank() -> int:
    return _ThisWorker.rank or 0


@contextlib.contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """Dask itself sends the tasks of a lost worker to the others."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PinrayError(f"{address}: no Dask scheduler answers there ({error})") from None
    with client:
        addresses = sorted(client.nthreads())
        if not addresses:
            warnings.warn(f"{address}: has no workers yet: waiting for one", PinrayWarning, stacklevel=1)
        queue_length = max(2 * len(addresses), _SHORTEST_DASK_QUEUE)
        try:
            yield Pool(client.get_executor(pure=False), len(addresses) or 1, queue_length, partial(_rank, addresses))
        except distributed.KilledWorker:
            raise PinrayError(f"one task killed several Dask workers, perhaps for lack of memory: {_RESUME}") from None
        except CancelledError:
            raise PinrayError(f"{address}: the scheduler went away or cancelled the run: {_RESUME}") from None


def _rank(addresses: list[str]) -> int:
    if _ThisWorker.rank is None:
        # Sorted addresses keep a machine's workers together, so their ranks are consecutive.
        address = import_extra("distributed", "dask", "--scheduler").get_worker().address
        _ThisWorker.rank = addresses.index(address) if address in addresses else os.getpid()
    return _ThisWorker.rank
