"""Work that is unlike the eight scenes: slivers, many small views, a lidar, and a driver that takes no time."""

import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from statistics import median

import numpy as np
import scenes
from contender import Arrays
from plan import JOBS, VGA, Job
from report import Rows
from view import Floats, Lens, Lidar, look_at, orbit
from worker import Worker

import pinray

Runner = tuple[str, Lens]  # a contender and what it looks through
_THUMBNAIL = Lens((128, 128))


def pipes(frames: int) -> Rows:
    poses = [look_at((0.03 * step, 0.1, 3.2), (0, 0, 0)) for step in range(10)]
    runners = ("pinray", Lens(VGA, k1=-0.05)), ("pinray", Lens(VGA))
    times, _ = _in_turn(runners, scenes.pipes(), JOBS["ids"], [poses] * frames)
    yield "A dozen diagonal 64-sided pipes at 640×480: a mild lens's time over a pinhole's", _ratio(*times)


def small_views(frames: int) -> Rows:
    scene, job, poses = pinray.Scene([scenes.bumpy_globe(14_000)]), Job("", ("depth",), ()), orbit(1000)
    runners = ("open3d", _THUMBNAIL), ("pinray", _THUMBNAIL)
    turns = [poses[start::frames] for start in range(frames)]
    for setting, environment in (("", {}), (", with `LP_NUM_THREADS=0`", {"LP_NUM_THREADS": "0"})):
        times, (theirs, ours) = _in_turn(runners, scene, job, turns, **environment)
        what = f"1,000 depth views of 14k triangles at 128×128{setting}: Open3D's time over pinray's"
        yield what, f"{_ratio(*times)}; {_agreement(theirs['depth'], ours['depth'])}"


def lidar(frames: int) -> Rows:
    poses = [look_at((x, 4, 0.3 * x), (x + 1, 4, 0.3 * x + 0.3)) for x in np.linspace(-40, 40, 10)]
    runners = [(name, Lidar((1024, 64))) for name in ("open3d", "pinray")]
    times, (theirs, ours) = _in_turn(runners, scenes.terrain(300_000), Job("", ("distance",), ()), [poses] * frames)
    what = "A 64×1024 lidar over 300k triangles of terrain: Open3D's time over pinray's"
    yield what, f"{_ratio(*times)}; {_agreement(theirs['depth'], ours['distance'])}"


def host_time(frames: int) -> Rows:
    """Mesa's no-op driver leaves the part of a frame that a faster GPU would not shorten."""
    runners = ("pyrender", _THUMBNAIL), ("pinray", _THUMBNAIL)
    for name in ("82k", "1m-hd"):
        subject = scenes.build(name, 200, {})
        times, _ = _in_turn(runners, subject.scene, JOBS["color"], [subject.poses] * frames, GALLIUM_NOOP="1")
        what = f"The host's time for colour + depth + ID at 128×128, {subject.triangles:,} triangles"
        yield f"{what}: pyrender's over pinray's", _ratio(*times)


def _in_turn(
    runners: Sequence[Runner],
    scene: pinray.Scene,
    job: Job,
    turns: list[list[Floats]],
    **environment: str,
) -> tuple[list[float], list[Arrays]]:
    """Each runner's time for a frame, as the median over its turns, and its last frame."""
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(Worker())) for _ in runners]
        for worker, (name, lens) in zip(workers, runners, strict=True):
            worker.call("load", name, environment)
            worker.call("first", scene, lens, job, turns[0][0])
        times: dict[Worker, list[float]] = {worker: [] for worker in workers}
        for poses in turns:
            for worker in workers:
                time.sleep(0.03)  # the last runner's thread pools spin for a moment
                times[worker].append(worker.call("frames", poses))
        return [median(each) for each in times.values()], [worker.call("arrays") for worker in workers]


def _ratio(above: float, below: float) -> str:
    return f"{above / below:.2f} ({above * 1e3:.2f} ms, {below * 1e3:.2f} ms)"


def _agreement(theirs: np.ndarray, ours: np.ndarray) -> str:
    return f"{np.isclose(ours, theirs, rtol=1e-4, atol=0).mean():.2%} of samples agree"
