"""A contender in a process of its own, so that graphics stacks never meet and its memory is its own."""

import importlib
import multiprocessing
import os
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from contender import Arrays
from plan import Job
from view import Floats, Lens

import pinray


class Worker:
    """Calls the methods of a `Session` in a new process."""

    def __init__(self) -> None:
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))

    def start(self, method: str, *arguments: object) -> Future[Any]:
        return self._pool.submit(_dispatch, method, *arguments)

    def call(self, method: str, *arguments: object) -> Any:
        return self.start(method, *arguments).result()

    def close(self) -> None:
        self._pool.shutdown()


class Session:
    def load(self, name: str, environment: dict[str, str] | None = None) -> None:
        os.environ.update(environment or {})
        os.dup2(2, 1)  # whatever a peer prints stays out of the tables
        if sys.platform == "linux":
            os.environ.setdefault("PYOPENGL_PLATFORM", "egl")
            os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
        self.module = importlib.import_module(f"with_{name}")

    def first(self, scene: pinray.Scene, lens: Lens, job: Job, pose: Floats) -> float:
        """Seconds from arrays in memory to the first frame: context, upload, shaders and all, but not imports."""
        start = time.perf_counter()
        self.contender = self.module.Entry(scene, lens, job)
        self.drawn = self.contender.draw(pose)
        return time.perf_counter() - start

    def frame(self, pose: Floats) -> float:
        self.drawn = {}
        start = time.perf_counter()
        self.drawn = self.contender.draw(pose)
        return time.perf_counter() - start

    def frames(self, poses: list[Floats]) -> float:
        """The mean time of frames that follow one another with no pause."""
        return sum(self.frame(pose) for pose in poses) / len(poses)

    def kept_frames(self, poses: list[Floats]) -> float:
        """The same for a loop that ends, as a batch does, with every frame in memory."""
        start = time.perf_counter()
        drawn = [self.contender.draw(pose) for pose in poses]
        seconds, self.drawn = time.perf_counter() - start, drawn[-1]
        return seconds / len(poses)

    def batch(self, poses: list[Floats]) -> float:
        """The time for each frame, when all are drawn in one call. Only the last is kept."""
        stacked = np.array(poses)
        start = time.perf_counter()
        drawn = self.contender.draw_many(stacked)
        seconds = time.perf_counter() - start
        self.drawn = {name: array[-1].copy() for name, array in drawn.items()}
        return seconds / len(poses)

    def peak_bytes(self) -> int:
        return peak_bytes()

    def device(self) -> str:
        return self.contender.device

    def arrays(self) -> Arrays:
        return self.contender.decode(self.drawn)


_session = Session()


def _dispatch(method: str, *arguments: object) -> Any:
    return getattr(_session, method)(*arguments)


def peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would start from the parent's peak
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
