"""Rays with no common centre beside Open3D, and the cost of the tree that they walk.

Both get the same rays, and each is timed from what a user has to its arrays of IDs and distances. For a moving camera
that is two poses: Open3D's directions are made once, and each frame only turns them, a row or a column at a time. For
scattered rays it is two float64 arrays, which are new in each frame.
"""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import scenes
from contender import moved
from plan import FULL_HD
from report import Rows, resident_bytes, seconds
from scipy.spatial.transform import Rotation, Slerp
from view import Floats, Lens, Lidar, look_at, orbit
from with_pinray import camera_for

import pinray

_CHANNELS = ("triangle_id", "distance")
_SCATTERED_RAYS = 300_000

Turn = tuple[Callable[[], pinray.Frame], Callable[[], np.ndarray]]
"""One frame: pinray's render of it, and the making of Open3D's rays."""


def beside_open3d(frames: int) -> Rows:
    built = {name: scenes.build(name, frames + 1, {}) for name in ("82k", "1m-hd", "walk")}
    terrain, ratios = scenes.terrain(300_000), []
    drive = [look_at((x, 4, 0.3 * x), (x + 1, 4, 0.3 * x + 0.3)) for x in np.linspace(-40, 40, frames + 1)]
    jobs = [
        *(
            (f"A rolling shutter: {each.label}", each.scene, _moving, (each.lens, each.poses))
            for each in built.values()
        ),
        ("A moving 64×1024 lidar: 300k triangles of terrain", terrain, _moving, (Lidar((1024, 64)), drive)),
        *(
            (f"A moving 128×2048 lidar: {_named(each)}", each.scene, _moving, (Lidar((2048, 128)), each.poses))
            for each in (built["1m-hd"], built["walk"])
        ),
        *((f"300k scattered rays: {_named(each)}", each.scene, _scattered, (frames + 1,)) for each in built.values()),
    ]
    for label, scene, turns, arguments in jobs:
        ours, theirs, agreement = _compared(scene, turns(scene, *arguments))
        ratios.append(theirs / ours)
        yield label, f"{ratios[-1]:.2f} ({ours * 1e3:.1f} and {theirs * 1e3:.1f} ms); {agreement:.3%} of IDs agree"
    yield "Open3D's time over pinray's, geometric mean", f"{geometric_mean(ratios):.2f}"


def building(frames: int) -> Rows:
    costs = []
    for _ in range(min(frames, 5)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            costs.append(fresh.submit(_first_frames, *scenes.bumpy_sphere(8)).result())
    first, tree, refit, held = np.median(costs, axis=0)
    yield "Building the tree of 1.3M triangles, over their first frame at 1080p", f"{tree / first:.2f} ({tree:.2f} s)"
    yield "Refitting it to another shape, over that frame", f"{refit / first:.2f} ({refit:.2f} s)"
    yield "Resident bytes that it adds for each triangle, with the driver's copy", f"{held:.0f}"


def _first_frames(vertices: Floats, faces: np.ndarray) -> tuple[float, float, float, float]:
    """A tiny mesh first pays for the context, the shaders and the targets. One ray then costs only its tree."""
    camera = camera_for(Lens(FULL_HD)).with_pose(orbit(1)[0])

    def one_ray(scene: pinray.Scene) -> None:
        pinray.cast_rays(scene, camera.center, camera.view_direction, _CHANNELS)

    for mesh in pinray.Mesh(*scenes.bumpy_sphere(6)), pinray.Mesh(vertices, faces):
        scene = pinray.Scene(mesh)
        first, before = seconds(pinray.render, scene, camera, _CHANNELS), resident_bytes()
        tree, held = seconds(one_ray, scene), (resident_bytes() - before) / len(faces)
        scene.set_mesh(0, mesh.with_vertices(mesh.vertices * (1, 0.9, 1.1)))
        pinray.render(scene, camera, _CHANNELS)
        refit = seconds(one_ray, scene)
    return first, tree, refit, held


def _compared(scene: pinray.Scene, turns: Iterator[Turn]) -> tuple[float, float, float]:
    """The two median times, without the first frame's, and the share of the last frame's IDs that agree."""
    import open3d as o3d

    caster, times = o3d.t.geometry.RaycastingScene(), []
    for each in scene.instances:
        vertices, faces = moved(each.mesh.vertices, each.world_from_mesh), each.mesh.faces.astype(np.uint32)
        caster.add_triangles(o3d.core.Tensor(vertices), o3d.core.Tensor(faces))

    def timed(call: Callable[[], Any]) -> tuple[float, Any]:
        time.sleep(0.03)  # The other's thread pools spin for a moment.
        start, result = time.perf_counter(), call()
        return time.perf_counter() - start, result

    for render, rays in turns:
        ours, frame = timed(render)
        theirs, hits = timed(lambda rays=rays: caster.cast_rays(o3d.core.Tensor.from_numpy(rays())))
        times.append((ours, theirs))
    agreement = np.mean(frame.triangle_id == hits["primitive_ids"].numpy().view(np.int32).reshape(frame.mask.shape))
    ours, theirs = map(median, zip(*times[1:], strict=True))
    return ours, theirs, float(agreement)


def _moving(scene: pinray.Scene, lens: Lens, poses: list[Floats]) -> Iterator[Turn]:
    """A camera reads its rows, and a lidar its columns, while it goes 0.3 ahead, 0.1 aside and 2° round."""
    camera, is_lidar = camera_for(lens).with_pose(np.eye(4)), isinstance(lens, Lidar)
    lines = np.insert(camera.rays()[1], 3, 1, -1).astype(np.float32)
    lines = np.ascontiguousarray(lines.swapaxes(0, 1)) if is_lidar else lines
    rays, times = np.empty((*camera.shape, 6), np.float32), (np.arange(len(lines)) + 0.5) / len(lines)

    def rays_between(start: Floats, end: Floats) -> np.ndarray:
        matrices = np.zeros((len(times), 4, 6), np.float32)
        matrices[:, :3, 3:] = Slerp([0, 1], Rotation.from_matrix([start[:3, :3], end[:3, :3]]))(times).as_matrix().mT
        matrices[:, 3, :3] = start[:3, 3] + times[:, None] * (end - start)[:3, 3]
        np.matmul(lines, matrices, out=rays.swapaxes(0, 1) if is_lidar else rays)
        return rays

    for pose in poses:
        start = camera.with_pose(pose)
        end = start.translate(right=0.1, forward=0.3).pan(2)
        yield (
            lambda a=start, b=end: pinray.render(scene, a.moving(b, "columns" if is_lidar else "rows"), _CHANNELS),
            lambda a=start, b=end: rays_between(a.world_from_camera, b.world_from_camera),
        )


def _scattered(scene: pinray.Scene, count: int) -> Iterator[Turn]:
    """Each ray starts anywhere in the scene's box, and aims at another such point."""
    random = np.random.default_rng(0)
    for _ in range(count):
        origins, targets = random.uniform(*scene.bounds, (2, _SCATTERED_RAYS, 3))
        directions = targets - origins
        yield (
            lambda o=origins, d=directions: pinray.cast_rays(scene, o, d, _CHANNELS),
            lambda o=origins, d=directions: np.concatenate([o, d], axis=1, dtype=np.float32),
        )


def _named(subject: scenes.BenchmarkScene) -> str:
    return f"{subject.name}, {subject.triangles:,} triangles"
