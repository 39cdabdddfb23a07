"""Adds up the time that a script spends in each phase, and prints it as JSON when the script ends."""

import atexit
import json
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_seconds: Counter[str] = Counter()
atexit.register(lambda: print(json.dumps(_seconds)))


@contextmanager
def phase(name: str, clock: Callable[[], float] = time.perf_counter) -> Iterator[None]:
    start = clock()
    try:
        yield
    finally:
        _seconds[name] += clock() - start
