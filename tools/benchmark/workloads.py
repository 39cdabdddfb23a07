"""Work that is unlike the eight scenes: slivers, a lidar, and a driver that takes no time."""

import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from statistics import median
from typing import NamedTuple

import numpy as np
import scenes
from contender import Arrays
from plan import JOBS, VGA, Job
from report import Rows
from view import Floats, Lens, Lidar, look_at
from worker import Worker

import pinray

_THUMBNAIL = Lens((128, 128))


class Runner(NamedTuple):
    contender: str
    lens: Lens
    method: str = "frames"  # This names the method of `Session` that times a turn.


def pipes(frames: int) -> Rows:
    poses = [look_at((0.03 * step, 0.1, 3.2), (0, 0, 0)) for step in range(10)]
    runners = Runner("pinray", Lens(VGA, k1=-0.05)), Runner("pinray", Lens(VGA))
    times, _ = in_turn(runners, scenes.pipes(), JOBS["ids"], [poses] * frames)
    yield "A dozen diagonal 64-sided pipes at 640×480: a mild lens's time over a pinhole's", ratio(*times)


def lidar(frames: int) -> Rows:
    poses = [look_at((x, 4, 0.3 * x), (x + 1, 4, 0.3 * x + 0.3)) for x in np.linspace(-40, 40, 10)]
    runners = [Runner(name, Lidar((1024, 64))) for name in ("open3d", "pinray")]
    times, (theirs, ours) = in_turn(runners, scenes.terrain(300_000), Job("", ("distance",), ()), [poses] * frames)
    what = "A 64×1024 lidar over 300k triangles of terrain: Open3D's time over pinray's"
    yield what, f"{ratio(*times)}; {agreement(theirs['depth'], ours['distance'])}"


def host_time(frames: int) -> Rows:
    """Mesa's no-op driver leaves the part of a frame that a faster GPU would not shorten."""
    runners = Runner("pyrender", _THUMBNAIL), Runner("pinray", _THUMBNAIL)
    for name in ("82k", "1m-hd"):
        subject = scenes.build(name, 200, {})
        times, _ = in_turn(runners, subject.scene, JOBS["color"], [subject.poses] * frames, GALLIUM_NOOP="1")
        what = f"The host's time for colour + depth + ID at 128×128, {subject.triangles:,} triangles"
        yield f"{what}: pyrender's over pinray's", ratio(*times)


def in_turn(
    runners: Sequence[Runner],
    scene: pinray.Scene,
    job: Job,
    turns: list[list[Floats]],
    **environment: str,
) -> tuple[list[float], list[Arrays]]:
    """Each runner's time for a frame, as the median over its turns, and its last frame."""
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(Worker())) for _ in runners]
        for worker, (name, lens, method) in zip(workers, runners, strict=True):
            worker.call("load", name, environment)
            worker.call("first", scene, lens, job, turns[0][0])
            if method == "batch":
                worker.call(method, turns[0])  # A batch has shaders of its own to compile.
        times = timed_in_turn([(worker, runner.method) for worker, runner in zip(workers, runners, strict=True)], turns)
        return times, [worker.call("arrays") for worker in workers]


def timed_in_turn(calls: Sequence[tuple[Worker, str]], turns: list[list[Floats]]) -> list[float]:
    """The median, over the turns, of what each worker's method gives for a turn's poses."""
    times: list[list[float]] = [[] for _ in calls]
    for poses in turns:
        for own, (worker, method) in zip(times, calls, strict=True):
            time.sleep(0.03)  # the last runner's thread pools spin for a moment
            own.append(worker.call(method, poses))
    return [median(each) for each in times]


def ratio(above: float, below: float) -> str:
    return f"{above / below:.2f} ({above * 1e3:.3g} ms, {below * 1e3:.3g} ms)"


def agreement(theirs: np.ndarray, ours: np.ndarray) -> str:
    return f"{np.isclose(ours, theirs, rtol=1e-4, atol=0).mean():.2%} of samples agree"
