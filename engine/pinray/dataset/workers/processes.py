"""Spawned worker processes, which end with their parent."""

import contextlib
import io
import itertools
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from pinray.dataset.interrupts import exit_process
from pinray.dataset.messages import OptionError, option, warn
from pinray.dataset.workers.pool import RESUME, Reply, ThisWorker, Work
from pinray.errors import PinrayError

# Windows waits on at most 63 handles at a time, and the pool needs two of them for itself.
_MOST_JOBS = 61 if sys.platform == "win32" else sys.maxsize

_work: Work  # A worker's `_start` sets this.


@dataclass
class Processes:
    executor: Executor
    size: int

    def replies(self, batches: Sequence[Sequence[Any]]) -> Iterator[Reply]:
        waiting = iter(batches)
        pending: set[Future[Reply]] = set()
        while True:
            for batch in itertools.islice(waiting, 2 * self.size - len(pending)):
                pending.add(self.executor.submit(_run, batch))
            if not pending:
                return
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)


@contextlib.contextmanager
def process_pool(jobs: int, work: Work) -> Iterator[Processes]:
    """The workers are spawned, because OpenGL does not survive a fork."""
    if jobs > _MOST_JOBS:
        warn(f"{option('jobs')} is {_MOST_JOBS} for this run, which is the most that Windows allows")
        jobs = _MOST_JOBS
    packed, needs_script = _pickled(work)
    context = SpawnContext() if needs_script else _ContextWithoutScript()
    lifeline, held_end = context.Pipe(duplex=False)
    arguments = context.Value("i"), lifeline, packed
    with lifeline, ProcessPoolExecutor(jobs, context, _start, arguments) as executor, held_end:
        try:
            with _deaf_to_ctrl_c():
                for _ in range(jobs):  # Each submitted task starts one worker.
                    executor.submit(os.getpid)
            yield Processes(executor, jobs)
        except BrokenExecutor:
            guard = 'because the script lacks `if __name__ == "__main__":`, or ' if needs_script else ""
            cause = f"perhaps {guard}for lack of memory: try fewer {option('jobs')}"
            raise PinrayError(f"a worker died, {cause}; {RESUME}") from None
        executor.shutdown()


class _ProcessWithoutScript(SpawnProcess):
    """Python runs the user's script again in a spawned process, unless it is out of sight while the process starts."""

    def start(self) -> None:
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script


class _ContextWithoutScript(SpawnContext):
    Process = _ProcessWithoutScript


class _Pickler(pickle.Pickler):
    needs_script = False

    def reducer_override(self, value: object) -> Any:
        self.needs_script |= isinstance(value, type | FunctionType) and value.__module__ == "__main__"
        return NotImplemented


def _pickled(work: Work) -> tuple[bytes, bool]:
    """The work as bytes, and whether it uses a function or a class that the user's script defines."""
    pickler = _Pickler(file := io.BytesIO())
    remedy = "define it at the top of a module, or use jobs=1"
    try:
        pickler.dump(work)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise OptionError(f"an argument cannot be sent to other processes ({error}): {remedy}") from None
    if pickler.needs_script and not Path(getattr(sys.modules["__main__"], "__file__", "")).is_file():
        raise OptionError(f"other processes cannot import what a notebook or a prompt defines: {remedy}")
    return file.getvalue(), pickler.needs_script


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes that start in this block ignore Ctrl-C, so that one that is still importing prints no traceback."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _start(started: Any, lifeline: Connection, packed: bytes) -> None:
    global _work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with started.get_lock():
        ThisWorker.rank = started.value
        started.value += 1
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()
    _work = pickle.loads(packed)


def _run(batch: Sequence[Any]) -> Reply:
    return _work(batch)


def _end_with(lifeline: Connection) -> None:
    """The pipe closes when the parent fails, is interrupted or is killed. A worker then finishes only a swap."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv_bytes()
    exit_process(1)
