"""Single default frames: of the textured models that people download, and with shadows that must be drawn again."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import scenes
from environment import corpus_file
from plan import JOBS, TEXTURED_MODELS
from report import Rows, seconds
from view import Floats, Lens, orbit
from with_pinray import camera_for
from worker import Worker
from workloads import ratio, timed_in_turn

import pinray

_VIEWS = 8


def textured(frames: int) -> Rows:
    ratios = []
    for path, scene, lens, poses in _models():
        with ExitStack() as stack:
            workers = {name: stack.enter_context(closing(Worker())) for name in ("pyrender", "pinray")}
            for (name, worker), model in zip(workers.items(), (path, scene), strict=True):
                worker.call("load", name)
                worker.call("first", model, lens, replace(JOBS["default"], cull="material"), poses[0])
                worker.call("frames", poses)
            times = timed_in_turn([(worker, "frames") for worker in workers.values()], [poses] * frames)
        ratios.append(times[0] / times[1])
        yield f"The default frame of {path.stem} at 512×512: pyrender's time over pinray's", ratio(*times)
    yield "Their geometric mean, and the worst", f"{geometric_mean(ratios):.2f}, {min(ratios):.2f}"


def textured_error(frames: int) -> Rows:
    with pinray.Renderer() as renderer:
        for path, scene, lens, poses in _models():
            errors = []
            for pose in poses[::2]:
                draw = partial(
                    renderer.render, scene, camera_for(lens).with_pose(world_from_camera=pose, axes="opengl")
                )
                frame, reference = (draw(antialias=each) for each in (True, pinray.Antialias(64, uniform=True)))
                errors.append((over_black(frame.color) - over_black(reference.color))[reference.color[..., 3] > 0])
            rms = np.sqrt(np.mean(np.concatenate(errors) ** 2))
            yield (
                f"RMS error of {path.stem}'s default frame against 64 uniform samples, where it shows",
                f"{rms:.2f} of 255",
            )


def moving_shadows(frames: int) -> Rows:
    lights = {
        "a sun": pinray.DirectionalLight((-1, -1.5, 0.3)),
        "a point light": pinray.PointLight((3, 4, -1), intensity=80),
        "a spot": pinray.SpotLight((3, 4, -1), (-3, -4, 1), intensity=80),
    }
    camera, body = pinray.Camera.perspective((160, 160), vfov=55), scenes.smooth(*scenes.bumpy_sphere(4))
    places = {"over a floor": (scenes.over_floor(), (0, -0.3, 0)), "in the courtyard": (pinray.load(), (0, 1.7, 2))}
    with pinray.Renderer() as renderer:
        for place, (scene, middle) in places.items():
            draw = partial(renderer.render, scene, camera.look_at(np.add(middle, (2.5, 1.2, 2.5)), middle))
            move, measured = partial(scene.set_transform, scene.add(body)), []
            poses = [scenes.placement(np.add(middle, (0.3 * np.sin(i), 0, 0)), 0.7, i) for i in range(4 * frames + 2)]
            for name, light in lights.items():
                scene.lights = [light]
                times = [(seconds(move, pose) + seconds(draw), seconds(draw)) for pose in poses]
                measured.append(f"{name} {ratio(*np.median(times[2:], axis=0))}")
            yield f"A default frame at 160×160 with 5k triangles moving {place}, over a still one", "; ".join(measured)


def over_black(color: np.ndarray) -> np.ndarray:
    return color[..., :3] * (color[..., 3:] / 255)


def _models() -> Iterator[tuple[Path, pinray.Scene, Lens, list[Floats]]]:
    """Each model, seen from around and a little above, so that it fills the picture."""
    for path in map(corpus_file, TEXTURED_MODELS):
        scene = pinray.load(path)
        middle, radius = scene.bounds.mean(axis=0), float(np.linalg.norm(np.ptp(scene.bounds, axis=0))) / 2
        lens = Lens((512, 512), near=radius / 50, far=50 * radius)
        yield path, scene, lens, orbit(_VIEWS, 1.8 * radius, 0.6 * radius, middle)
