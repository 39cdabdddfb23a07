"""Keeping llvmpipe's worker threads on separate cores.

A frame is many short dispatches, and each wakes all the workers. Linux tends to wake them on one core, and a dispatch
is over before it has moved them apart. That makes a small frame take about a third longer.
"""

import os
import sys
import threading
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

_TASKS = Path("/proc/self/task")


def thread_names() -> dict[int, str]:
    """This process's threads by their native IDs. It is empty where the system does not list them."""
    names = {}
    with suppress(OSError):
        for task in _TASKS.iterdir():
            with suppress(OSError):  # The thread may have ended meanwhile.
                names[int(task.name)] = (task / "comm").read_text(errors="replace").strip()
    return names


def spread_workers(older: Collection[int]) -> None:
    """Give each worker that a new context has started its own share of the cores that it may use.

    llvmpipe starts a pool for drawing, whose threads it names, and one as large for compute shaders, whose threads
    keep their parent's name. Threads that cannot be told for one of those are left alone.
    """
    names, pythons = thread_names(), {thread.native_id for thread in threading.enumerate()}
    new = sorted(thread for thread in names if thread not in older and thread not in pythons)
    drawing = [thread for thread in new if names[thread].startswith("llvmpipe-")]
    computing = [thread for thread in new if names[thread] == names.get(threading.get_native_id())]
    for pool in (drawing, computing if len(computing) == len(drawing) else []):
        _spread(pool)


def _spread(pool: list[int]) -> None:
    if sys.platform == "linux":
        with suppress(OSError):  # A sandbox may forbid this, and only speed is lost.
            cores = sorted(os.sched_getaffinity(0))
            for place, thread in enumerate(pool if len(pool) <= len(cores) else []):
                os.sched_setaffinity(thread, cores[place :: len(pool)])
