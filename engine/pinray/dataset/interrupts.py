"""Steps that must not be stopped halfway."""

import os
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NoReturn

# Ctrl-C, `kill`, a terminal that closes, and Ctrl-Break. No system has them all.
_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]

_may_exit = threading.Lock()


@contextmanager
def interrupts_held(signals: Sequence[int] = (signal.SIGINT,)) -> Iterator[set[int]]:
    """Put the signals off until the block ends, however often they come. It is given those that have come so far."""
    caught: set[int] = set()

    def deliver() -> None:
        # Ctrl-C goes last, since its exception ends the loop.
        for number in sorted(caught, key=lambda number: number == signal.SIGINT):
            signal.raise_signal(number)

    with ExitStack() as stack:
        stack.callback(deliver)
        for number in signals if threading.current_thread() is threading.main_thread() else ():
            if (handler := signal.getsignal(number)) not in (None, signal.SIG_IGN):
                stack.callback(signal.signal, number, handler)
                signal.signal(number, lambda number, _: caught.add(number))
        yield caught


@contextmanager
def uninterrupted() -> Iterator[set[int]]:
    """Put off every request to stop that a process may put off, and `exit_process`."""
    with interrupts_held(_STOPS) as caught, _may_exit:
        yield caught


def exit_process(status: int) -> NoReturn:
    """End the process from any thread, as soon as no `uninterrupted` block is running."""
    with _may_exit:
        os._exit(status)
