"""The camera as the window shows it: its projection, its fit to the window, and its magnifier."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Pair, Size
from pinray.camera.fitting import subject_points
from pinray.scene import Scene

OWN = "own lens"
PROJECTIONS = ("perspective", "orthographic", "oblique", "distorted", "fisheye", "panorama")
_HFOV = 60.0
_BARREL = (-0.28, 0.07, 0.0, 0.0)  # This distortion never folds over, so any window has a ray for each pixel.


@dataclass(frozen=True)
class MagnifierSettings:
    """A magnifier whose centre and radius are shares of the image, so it keeps its place when that is resized."""

    center: Pair
    radius: float = 0.16
    zoom: float = 3.0

    def over(self, camera: Camera) -> Camera:
        return camera.magnified(np.multiply(self.center, camera.size), self.radius * camera.size[1], self.zoom)

    def covers(self, uv: Floats, size: Size) -> bool:
        return math.dist(uv, np.multiply(self.center, size)) <= self.radius * size[1]


class Viewpoint:
    """The current camera. `camera` may have any size, and `shown` is the same view in the window's pixels."""

    def __init__(self, camera: Camera, window_size: Size) -> None:
        self.window_size = window_size
        self.pixel_scale = 1.0  # It is above 1 on a HiDPI screen.
        self.magnifier: MagnifierSettings | None = None
        self.take(camera)

    def take(self, camera: Camera, *, calibrated: bool = False) -> None:
        """Adopt a camera's pose and lens. A `calibrated` view is letterboxed, not extended to fill the window."""
        self.camera = camera
        self.projection = OWN
        self.calibrated = calibrated
        self._own_lens = camera.lens

    def move(self, camera: Camera) -> None:
        self.camera = camera
        self.calibrated = False

    def stands_at(self, view: Camera) -> bool:
        return (self.camera.pose, self.camera.lens) == (view.pose, view.lens)

    @property
    def unmagnified(self) -> Camera:
        return self.fitted(self.camera)

    @property
    def shown(self) -> Camera:
        return self.magnified(self.unmagnified)

    @property
    def corner(self) -> tuple[int, int]:
        """The window position of the image's top left corner."""
        (width, height), (columns, rows) = self.window_size, self.unmagnified.size
        return (width - columns) // 2, (height - rows) // 2

    def fitted(self, camera: Camera) -> Camera:
        # A calibrated distortion is not known beyond its image, so only linear and preset lenses are extended.
        extends = camera.is_linear or self.projection in ("distorted", "fisheye")
        return fitted(camera, self.window_size, fill=extends and not self.calibrated)

    def magnified(self, camera: Camera) -> Camera:
        return self.magnifier.over(camera) if self.magnifier else camera

    def image_position(self, window_position: Pair) -> Floats:
        return np.subtract(window_position, self.corner, dtype=float)

    def step_projection(self, step: int, ahead: Floats) -> None:
        """Switch projection. A parallel one is scaled to show as much around the point `ahead` as a perspective."""
        distance = abs(float((ahead - self.camera.center) @ self.camera.view_direction)) or 1.0
        names = [OWN, *PROJECTIONS]
        # An undistorted pinhole is a perspective already, so going there would seem to do nothing.
        if self._own_lens.is_linear and not self._own_lens.is_parallel:
            names.remove("perspective")
        self.projection = names[(names.index(self.projection) + step) % len(names)]
        lens = self._own_lens if self.projection == OWN else _preset(self.projection, self.window_size, distance).lens
        self.move(replace(self.camera.at_shutter(0.5), lens=lens, near=self.camera._near_for(lens)))
        if self.camera.is_parallel and self.camera.focus and math.isinf(self.camera.focus.distance):
            self.camera = self.camera.focused(None)


def overview(scene: Scene, size: Size) -> Camera:
    """Return a view of the whole scene, from the front, a little to the right and above."""
    camera = replace(
        Camera.perspective(size, _HFOV), pose=Camera.orthographic(size, view="trimetric", up=scene.up).pose
    )
    return framing(camera, scene)


def framing(camera: Camera, scene: Scene, wires: Sequence[Floats] = ()) -> Camera:
    """Move `camera` until the scene and the segments in `wires` just fit, if there is anything to fit."""
    points = [segments.reshape(-1, 3) for segments in wires]
    if np.ptp(scene.bounds, axis=0).any():
        points.append(subject_points(scene))
    return camera.fit(np.concatenate(points), margin=0.06) if points and not camera.lens.has_origins else camera


def fitted(camera: Camera, size: Size, *, fill: bool) -> Camera:
    """Scale a camera to the largest image that fits in `size`. With `fill`, extend its view to cover that size."""
    if camera.size == size:
        return camera
    camera = camera.resize(min(size[0] / camera.size[0], size[1] / camera.size[1]))
    if not fill or camera.size == size:
        return camera
    left, top = (size[0] - camera.size[0]) // 2, (size[1] - camera.size[1]) // 2
    return camera.crop(-left, -top, size[0] - left, size[1] - top)


def _preset(name: str, size: Size, distance: float) -> Camera:
    width, height = size
    extent = 2 * distance * math.tan(math.radians(_HFOV / 2))
    match name:
        case "perspective":
            return Camera.perspective(size, _HFOV)
        case "orthographic":
            return Camera.orthographic(size, width=extent)
        case "oblique":
            # Depth slides the image up and to the right, so the view shifts to keep the same point in the middle.
            slide = 0.5 * distance * math.sqrt(0.5) / extent
            return Camera.oblique(size, width=extent, depth_scale=0.5).shift(slide, slide * width / height)
        case "distorted":
            focal = 0.6 * max(size)
            return Camera.from_colmap("OPENCV", (focal, focal, width / 2, height / 2, *_BARREL), size)
        case "fisheye":
            return Camera.fisheye(size, 200)
        case _:
            return Camera.equirectangular((2 * height, height))
