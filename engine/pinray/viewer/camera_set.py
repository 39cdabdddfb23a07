"""The named views that the window steps through, and their photographs."""

from collections.abc import Mapping

import numpy as np
from PIL import Image

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import InputError
from pinray.formats.files import PathLike, as_path
from pinray.formats.frames.photographs import as_calibrated
from pinray.raster.screen import Pixels
from pinray.viewer.viewpoint import MagnifierSettings


class CameraSet:
    """Named cameras, with their photographs.

    `index` is the view that was visited last. Without `is_calibration` the views are only bookmarks, as the bundled
    scene's are: their frusta start hidden, and they fill the window. With `goes_with_scene`, another scene ends them.
    """

    def __init__(
        self,
        views: Mapping[str, Camera],
        photographs: Mapping[str, PathLike],
        is_calibration: bool = True,
        goes_with_scene: bool = False,
    ) -> None:
        self.is_calibration, self.goes_with_scene = is_calibration, goes_with_scene
        self.names = list(views)
        self.cameras = [viewable(f"view {name!r}", camera) for name, camera in views.items()]
        if stray := [name for name in photographs if name not in views]:
            raise InputError(f"photographs names {stray[0]!r}, which is not one of the views in cameras")
        self.index: int | None = None
        paths = {name: as_path(path) for name, path in photographs.items()}
        self._paths = [paths.get(name) for name in views]
        self._image: Image.Image | None = None
        self._prepared: tuple[object, Pixels] | None = None

    @property
    def is_reconstruction(self) -> bool:
        """Whether these are views that photographs were taken from, and not ones that came in a model's file."""
        return bool(self.cameras) and not self.goes_with_scene

    @property
    def has_photograph(self) -> bool:
        return self._image is not None

    def step(self, step: int) -> int:
        """Return the index that lies `step` views after the current one, wrapping around."""
        if not self.cameras:
            raise InputError("there are no views: drop a camera file on the window, or start with --cameras")
        return (min(step, 0) if self.index is None else self.index + step) % len(self.cameras)

    def visit(self, index: int) -> None:
        """Make a view current and load its photograph. The view stays current even if the photograph is refused."""
        self.index, self._image, self._prepared = index, None, None
        if (path := self._paths[index]) is None:
            return
        image = as_calibrated(path, self.cameras[index])
        width, height = self.cameras[index].size
        # Datasets often come with smaller copies, whose sizes are rounded.
        if abs(image.width * height - image.height * width) > 1.5 * max(width, height, *image.size):
            raise InputError(
                f"{path}: is {image.width}×{image.height}, which is not the shape of its {width}×{height} view"
            )
        self._image = image

    def photograph(self, size: Size, magnifier: MagnifierSettings | None) -> Pixels | None:
        """Return the current view's photograph at `size`. It is the same array for as long as nothing changes."""
        if self._image is None:
            return None
        if self._prepared is None or self._prepared[0] != (size, magnifier):
            # A magnifier needs the detail that the window's size would lose.
            detail = max(min(magnifier.zoom, self._image.width / size[0]), 1) if magnifier else 1
            source = Camera.perspective(size).resize(detail)
            pixels = np.asarray(self._image.resize(source.size, Image.Resampling.LANCZOS, reducing_gap=3))
            if magnifier:
                # Point samples take one tap each. Filtering over pixels would be too slow for a magnifier that moves.
                magnified = magnifier.over(Camera.perspective(size))
                pixels = magnified.sampled(magnified.pixel_centers(), points=True).resample(pixels, source)
            self._prepared = (size, magnifier), pixels
        return self._prepared[1]


def taken_from(own: CameraSet | None) -> list[Camera]:
    """Return the cameras that came with a scene, if it was reconstructed from them."""
    return own.cameras if own and own.is_reconstruction else []


def viewable(name: str, camera: object) -> Camera:
    if not isinstance(camera, Camera):
        raise InputError(f"{name} must be a pinray.Camera, not {type(camera).__name__}")
    if not camera.is_image:
        raise InputError(f"{name} has point samples of shape {camera.shape}, but a window shows only images")
    return camera
