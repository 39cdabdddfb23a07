"""Finding the image size that a file leaves out."""

import warnings
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import InputError, PinrayWarning
from pinray.formats.cameras.photographs import find_photographs, readable_size, size_of_images_beside
from pinray.formats.cameras.values import at
from pinray.formats.cameras.views import Calibration, View


class Sizer:
    """Builds the lenses of one file's views. `homes` are that file and any file that its intrinsics came from."""

    def __init__(self, homes: Sequence[Path], names: Sequence[str], asked: Size | None) -> None:
        self._homes, self._names, self._asked = homes, names, asked
        self._built = cache(lambda lens, size: lens.build(*lens.parameters, size))

    def camera(self, view: View, lens: Calibration) -> Camera:
        """At the first size of: the file's, the photograph's, the one asked for, and that of any images beside it."""
        if size := lens.size or (lens.fits_any_size and self._asked) or self._photograph_size(view.name):
            return self._build(view, lens, size)
        if self._asked:
            camera = self._build(view, lens, self._asked)
            if not _principal_point_within(camera, 0.5):
                warnings.warn(
                    f"{self._homes[-1]}: the principal point lies outside {self._asked[0]}×{self._asked[1]}: the file "
                    "has no image size, so size= / --size must be that of the calibrated images",
                    PinrayWarning,
                    stacklevel=2,
                )
            return camera
        # An image that no view names may be anything. It is believed only if the calibration bears it out.
        for size in () if lens.fits_any_size else self._sizes_beside:
            if _principal_point_within(camera := self._build(view, lens, size), 0.1):
                return camera
        raise InputError(
            f"{self._homes[-1]}: has no image size, and no photographs of it were found: "
            "give size=(width, height), or --size WIDTHxHEIGHT"
        )

    def _build(self, view: View, lens: Calibration, size: Size) -> Camera:
        with at(view.place):
            camera: Camera = self._built(lens, size)
        return camera

    def _photograph_size(self, name: str) -> Size | None:
        """A view whose own photograph is missing is taken to be like the first that has one."""
        return self._photograph_sizes.get(name) or next(iter(self._photograph_sizes.values()), None)

    @cached_property
    def _photograph_sizes(self) -> dict[str, Size]:
        photographs = find_photographs(self._homes[0], self._names)
        return {name: size for name, image in photographs.items() if (size := readable_size(image))}

    @cached_property
    def _sizes_beside(self) -> list[Size]:
        return [size for home in self._homes if (size := size_of_images_beside(home))]


def _principal_point_within(camera: Camera, share: float) -> bool:
    """Whether it is no farther from the image's middle than `share` of the width and of the height."""
    point = camera.principal_point
    return all(abs(value / extent - 0.5) <= share for value, extent in zip(point, camera.size, strict=True))
