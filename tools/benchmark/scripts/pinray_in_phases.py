"""The `pinray` command, with a clock on each phase. It takes the command's arguments.

Other threads write the views' files while the next are drawn, so that part of writing counts the processor's time.
"""

import time
from collections.abc import Callable

from phases import phase

from pinray import Renderer
from pinray.cli import main
from pinray.dataset.folder import FolderRun
from pinray.dataset.job import Job
from pinray.dataset.store.change import Change
from pinray.dataset.store.summaries import Summaries


def timed(owner: type, method: str, name: str, clock: Callable[[], float] = time.perf_counter) -> None:
    setattr(owner, method, phase(name, clock)(getattr(owner, method)))


timed(FolderRun, "__init__", "loading")
timed(Change, "__init__", "loading")
timed(Renderer, "_submit", "drawing")
timed(Renderer, "_collect", "drawing")
timed(Job, "_write", "writing beside", time.thread_time)
timed(Summaries, "write", "writing")
main()
