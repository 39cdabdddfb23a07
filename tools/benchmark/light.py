"""What panoramas and their shadows cost, beside the studio."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
import scenes
from environment import corpus_file
from report import Rows, seconds

import pinray
from pinray import Camera, Environment

_PANORAMA = "environments/venice_sunset_1k.hdr"
_BOTTLE = "meshes/gltf_WaterBottle/glTF/WaterBottle.gltf"
_SIZE = (1280, 720)


def panoramas(frames: int) -> Rows:
    path, subjects = corpus_file(_PANORAMA), _subjects()
    with pinray.Renderer() as renderer, tempfile.TemporaryDirectory() as folder:
        for label, (scene, camera) in subjects.items():
            studio, image = _in_turn(
                renderer, scene, camera, 4 * frames, Environment, lambda: Environment.from_image(path)
            )
            yield f"A default frame under a panorama over the studio's: {label}", _ratio(image, studio)

        scene, camera = subjects["a ball on a floor"]
        turns, kept = iter(range(10**6)), Environment.from_image(path)

        def unseen() -> Environment:
            """A comment in its header makes the file another panorama."""
            copy = Path(folder, "copy.hdr")
            copy.write_bytes(path.read_bytes().replace(b"\n", b"\n# %d\n" % next(turns), 1))
            return Environment.from_image(copy)

        makers = lambda: kept, lambda: Environment.from_image(kept.image, rotation=next(turns)), unseen
        same, turned, new = _in_turn(renderer, scene, camera.resize(0.25), frames, *makers, times_making=True)
        yield "A new 1k panorama, read and filtered", f"{new - same:.2f} s"
        yield "A frame with a new rotation over one without, at 320×180", _ratio(turned, same)

        makers = lambda: kept, lambda: Environment.from_image(path, shadows=True)
        for label in "a ball on a floor", "the bundled scene":
            scene, camera = subjects[label]
            plain, shadowed = _in_turn(renderer, scene, camera.resize(0.5), 3, *makers)
            yield f"64 samples of soft shadows over none, at 640×360: {label}", _ratio(shadowed, plain)


def _subjects() -> dict[str, tuple[pinray.Scene, Camera]]:
    ball, bottle, camera = scenes.build("82k", 1, {}), pinray.load(corpus_file(_BOTTLE)), Camera.perspective(_SIZE, 60)
    bottle.background = "environment"
    floor = pinray.Mesh(np.array([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]]) * 99, [[0, 1, 2], [0, 2, 3]])
    return {
        "the bundled scene": (pinray.load(), pinray.load_cameras()["courtyard"].resize(size=_SIZE)),
        "a ball on a floor": (ball.scene, camera.with_pose(ball.poses[0])),
        "WaterBottle before the background": (bottle, camera.fit(bottle)),
        "two bare triangles that fill the view": (pinray.Scene(floor), camera.look_at((0, 3, 1), (0, 0, 0))),
    }


def _in_turn(
    renderer: pinray.Renderer,
    scene: pinray.Scene,
    camera: Camera,
    turns: int,
    *makers: Callable[[], Environment],
    times_making: bool = False,
) -> list[float]:
    """The median time of a frame under each environment. The first turn, which compiles, is left out."""

    def frame(make: Callable[[], Environment]) -> float:
        making = seconds(lambda: setattr(scene, "environment", make()))
        return seconds(renderer.render, scene, camera) + making * times_making

    times = [[frame(make) for make in makers] for _ in range(turns + 1)]
    return [median(each) for each in zip(*times[1:], strict=True)]


def _ratio(time: float, other: float) -> str:
    return f"{time / other:.2f}× ({1e3 * time:,.1f} ms, {1e3 * other:,.1f} ms)"
