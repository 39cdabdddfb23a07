"""Spawned worker processes, which end with their parent."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from pinray.dataset.pool import RESUME, Reply, ThisWorker, Work
from pinray.errors import PinrayError


@dataclass
class Processes:
    executor: Executor
    size: int

    def replies(self, work: Work, batches: Sequence[Sequence[Any]]) -> Iterator[Reply]:
        waiting = iter(batches)
        pending: set[Future[Reply]] = set()
        while True:
            for batch in itertools.islice(waiting, 2 * self.size - len(pending)):
                pending.add(self.executor.submit(work, batch))
            if not pending:
                return
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)


@contextlib.contextmanager
def process_pool(jobs: int) -> Iterator[Processes]:
    # Spawned, because OpenGL does not survive a fork.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    with lifeline, ProcessPoolExecutor(jobs, context, _start, (context.Value("i"), lifeline)) as executor, held_end:
        try:
            with _deaf_to_ctrl_c():
                for _ in range(jobs):  # Each of these starts a worker.
                    executor.submit(os.getpid)
            yield Processes(executor, jobs)
        except BrokenExecutor:
            raise PinrayError(f"a worker died, perhaps for lack of memory: try fewer --jobs; {RESUME}") from None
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
        ThisWorker.rank = started.value
        started.value += 1
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()


def _end_with(lifeline: Connection) -> None:
    """The pipe closes when the parent fails, is interrupted or is killed. No worker may go on writing after that."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
