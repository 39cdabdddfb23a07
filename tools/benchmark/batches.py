"""Many small views in one call, beside loops and Open3D's one call."""

import itertools
import warnings
from statistics import geometric_mean

import numpy as np
import scenes
import trimesh
from environment import corpus_file
from plan import JOBS, TEXTURED_MODELS, Job
from report import Rows
from view import Floats, Lens, look_at, orbit
from workloads import Runner, agreement, in_turn, ratio

import pinray

_TRIANGLES, _SIDES = (5_000, 20_000, 70_000), (64, 128, 224)


def grid(frames: int) -> Rows:
    ratios = []
    for triangles, side in itertools.product(_TRIANGLES, _SIDES):
        theirs, ours, agree = _beside_open3d(triangles, side, JOBS["ids"], [orbit(256)] * frames, "kept_frames")
        ratios.append(theirs / ours)
        what = f"256 views of ID + depth, {triangles // 1000}k triangles at {side}×{side}: Open3D's time over pinray's"
        yield what, f"{ratio(theirs, ours)}; {agree}"
    yield "Those nine: the geometric mean, and the worst", f"{geometric_mean(ratios):.2f}, {min(ratios):.2f}"


def small_views(frames: int) -> Rows:
    theirs, ours, agree = _beside_open3d(14_000, 128, Job("", ("depth",), ()), [orbit(1000)] * frames, "frames")
    yield (
        "1,000 depth views of 14k triangles at 128×128: Open3D's time over pinray's",
        f"{ratio(theirs, ours)}; {agree}",
    )


def hypotheses(frames: int) -> Rows:
    """The poses that a 6-DoF pose estimator tries: 42 directions, each with six turns about the line of sight."""
    lens, job = Lens((160, 160)), Job("", ("color", "depth"), ())
    for name in TEXTURED_MODELS:
        with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
            scene = pinray.load(path := corpus_file(name))
        runners = Runner("pinray", lens), Runner("pinray", lens, "batch")
        times, _ = in_turn(runners, scene, job, [_from_all_sides(scene.bounds)] * frames)
        yield (
            f"252 poses of {path.stem} at 160×160, aliased colour + depth: a loop's time over a batch's",
            ratio(*times),
        )


def host_time(frames: int) -> Rows:
    """Mesa's no-op driver leaves the part of a view that a faster GPU would not shorten."""
    lens, scene = Lens((64, 64)), scenes.build("82k", 1, {}).scene
    runners = Runner("pyrender", lens), Runner("pinray", lens, "batch")
    times, _ = in_turn(runners, scene, JOBS["color"], [orbit(256)] * frames, GALLIUM_NOOP="1")
    what = "The host's time a view for 256 views of colour + depth + ID at 64×64, 82k triangles"
    yield f"{what}: pyrender's over pinray's", ratio(*times)


def _beside_open3d(
    triangles: int, side: int, job: Job, turns: list[list[Floats]], loop: str
) -> tuple[float, float, str]:
    """The time a view of the quicker of Open3D's loop and its one call, that of a batch, and how well they agree."""
    lens, scene = Lens((side, side)), pinray.Scene([scenes.bumpy_globe(triangles)])
    runners = Runner("open3d", lens, loop), Runner("open3d", lens, "batch"), Runner("pinray", lens, "batch")
    (looping, one_call, ours), (_, their_arrays, our_arrays) = in_turn(runners, scene, job, turns)
    return min(looping, one_call), ours, agreement(their_arrays["depth"], our_arrays["depth"])


def _from_all_sides(bounds: Floats) -> list[Floats]:
    center, distance = bounds.mean(axis=0), 1.1 * np.linalg.norm(bounds[1] - bounds[0])
    # The offset keeps a direction from lying along `look_at`'s up.
    directions = scenes.bumpy_sphere(1)[0] + (0.01, 0, 0)
    turns = [trimesh.transformations.rotation_matrix(angle, (0, 0, 1)) for angle in np.arange(6) * np.pi / 3]
    return [
        look_at(center + distance * each / np.linalg.norm(each), center) @ turn for each in directions for turn in turns
    ]
