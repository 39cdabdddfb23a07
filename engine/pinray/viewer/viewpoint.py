"""The camera as the window shows it: its projection, its fit to the window, and its magnifier."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from pinray.analysis.framing import bulk_of, without_strays
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Pair, Size
from pinray.camera.lenses.lens import Lens
from pinray.scene import Scene

WINDOW_SIZE = (1280, 720)
OWN = "own lens"
PROJECTIONS = ("perspective", "orthographic", "oblique", "distorted", "fisheye", "panorama")
_HFOV, _WIDEST_HFOV = 60.0, 100.0
_LOOKING_DOWN = 25.0  # A first look at a reconstruction is from at least this many degrees above the horizon.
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
        """Move on. Leaving a calibrated view also leaves its lens, if that could not fill the window."""
        self.camera, was_calibrated, self.calibrated = camera, self.calibrated, False
        if was_calibrated and (image := self.unmagnified).size != self.window_size:
            self.projection = "orthographic" if camera.is_parallel else "perspective"
            self.camera = _through(camera, _linear_lens_like(image, self.window_size))

    @property
    def in_flight(self) -> Camera:
        """What `unmagnified` would be after the least move."""
        flown = copy(self)
        flown.move(self.camera)
        return flown.unmagnified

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
        self.camera, self.calibrated = _through(self.camera, lens), False
        if self.camera.is_parallel and self.camera.focus and math.isinf(self.camera.focus.distance):
            self.camera = self.camera.focused(None)


def overview(scene: Scene, size: Size, taken_from: Sequence[Camera] = ()) -> Camera:
    """Return a view of the whole scene, from the front, a little to the right and above."""
    camera = replace(
        Camera.perspective(size, _HFOV), pose=Camera.orthographic(size, view="trimetric", up=scene.up).pose
    )
    return over_reconstruction(camera, scene, taken_from) if taken_from else framing(camera, scene)


def over_reconstruction(camera: Camera, scene: Scene, taken_from: Sequence[Camera]) -> Camera:
    """Frame a scene and the cameras that it was taken from, looking over their shoulders if they agree on a way."""
    way, up = np.mean([each.view_direction for each in taken_from], axis=0), scene.up
    level = way - (way @ up) * up
    if (length := np.linalg.norm(level)) > 0.3:
        down = min(max(math.atan2(-way @ up, length), math.radians(_LOOKING_DOWN)), math.radians(60))
        camera = camera.look_along((0, 0, 0), level / length * math.cos(down) - up * math.sin(down), up)
    return framing(camera, scene, without_strays(np.array([each.center for each in taken_from])))


def framing(camera: Camera, scene: Scene, *others: Floats) -> Camera:
    """Move `camera` until the bulk of a scene and some other points, (N, 3), just fit, if there is anything to fit."""
    bulk = bulk_of(scene, others)
    return camera.fit(bulk, margin=0.06) if bulk.instances and not camera.lens.has_origins else camera


def _through(camera: Camera, lens: Lens) -> Camera:
    return replace(camera.at_shutter(0.5), lens=lens, near=camera._near_for(lens))


def _linear_lens_like(camera: Camera, size: Size) -> Lens:
    """Return a lens of this size that shows the middle of the camera's image as large as that does."""
    focal = abs(camera.focal_length_px[0]) if camera.lens.calibration else size[0]
    if camera.is_parallel:
        return Camera.orthographic(size, width=size[0] / focal).lens
    return Camera.perspective(size, min(2 * math.degrees(math.atan(size[0] / 2 / focal)), _WIDEST_HFOV)).lens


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
