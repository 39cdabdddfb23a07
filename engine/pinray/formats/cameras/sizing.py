"""Finding the image size that a file leaves out."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import InputError
from pinray.formats.cameras.photographs import Photographs, readable_size
from pinray.formats.cameras.values import at
from pinray.formats.cameras.views import Calibration, ViewRecord, WarningNote

# These say how far the principal point may lie from the middle, as shares of the width or height.
_NEAR_THE_MIDDLE, _IN_THE_IMAGE = 0.1, 0.5
_REMEDY = "size= / --size"


class SizeResolver:
    """Builds the lenses of one file's views, and finds any image size that the file leaves out.

    `photograph_sets` has the photographs of that file, and then those of any file that holds its intrinsics.
    """

    def __init__(self, photograph_sets: Sequence[Photographs], names: Sequence[str], asked: Size | None) -> None:
        self._photograph_sets, self._names, self._asked = photograph_sets, names, asked
        self._built = cache(lambda lens, size: lens.build(*lens.parameters, size))
        self._warnings: dict[str, WarningNote] = {}  # Only the first warning of each kind is kept.

    @property
    def warning_notes(self) -> list[WarningNote]:
        return list(self._warnings.values())

    def camera(self, view: ViewRecord, lens: Calibration) -> Camera:
        """Build a view's lens at the first size that is known.

        The candidates are the file's size, the photograph's, the one that was asked for, and that of any images nearby.
        """
        if size := lens.size or (lens.fits_any_size and self._asked):
            return self._build(view, lens, size)
        if size := self._photograph_size(view.name):
            camera = self._build(view, lens, size)
            return self._despite_photograph(view, lens, camera) if _seems_resized(camera) else camera
        if self._asked:
            camera = self._build(view, lens, self._asked)
            if not _within(camera, _IN_THE_IMAGE):
                self._warn(
                    "asked",
                    f"the principal point lies outside {_shown(self._asked)}: the file has no image size, so "
                    f"{_REMEDY} must be that of the calibrated images",
                )
            return camera
        # An image that no view names may be anything, so its size is used only if the principal point agrees with it.
        is_checkable = not (lens.fits_any_size or lens.is_centred)
        if is_checkable and (borne_out := self._borne_out(view, lens, self._sizes_beside)):
            return borne_out
        raise InputError(
            f"{self._photograph_sets[-1].cameras_path}: has no image size, and no photographs of it were found: "
            "give size=(width, height), or --size WIDTHxHEIGHT"
        )

    def _despite_photograph(self, view: ViewRecord, lens: Calibration, camera: Camera) -> Camera:
        """Choose a size when the principal point does not fit the photograph's.

        The photograph may be a crop, whose size is right, or a scaled copy, whose size says nothing about the
        calibration.
        """
        if self._asked and (asked := self._borne_out(view, lens, [self._asked])):
            return asked
        x, y = camera.principal_point
        relation = "smaller" if _offsets(camera).sum() > 0 else "larger"
        finding = (
            f"the photographs are {_shown(camera.size)}, but the principal point is at ({x:.4g}, {y:.4g}), so they "
            f"seem {relation} than the images that were calibrated"
        )
        if beside := self._borne_out(view, lens, self._sizes_beside):
            self._warn("resized", f"{finding}: took {_shown(beside.size)}, as other images beside them have")
            return beside
        self._warn(
            "resized", f"{finding}: unless they are crops, give {_REMEDY} of those, about {2 * x:.0f}×{2 * y:.0f}"
        )
        return camera

    def _borne_out(self, view: ViewRecord, lens: Calibration, sizes: Sequence[Size]) -> Camera | None:
        cameras = (self._build(view, lens, size) for size in sizes)
        return next((camera for camera in cameras if _within(camera, _NEAR_THE_MIDDLE)), None)

    def _build(self, view: ViewRecord, lens: Calibration, size: Size) -> Camera:
        with at(view.place):
            camera: Camera = self._built(lens, size)
        return camera

    def _photograph_size(self, name: str) -> Size | None:
        """Return the size of a view's photograph. If that is missing, the first photograph's size is used."""
        sizes = self._photograph_sizes
        size = sizes.get(name) or next(iter(sizes.values()), None)
        if size and name not in sizes and self._photographs_differ:
            self._warn("missing", f"{name} has no photograph, and the others differ in size: took {_shown(size)}")
        return size

    def _warn(self, kind: str, text: str) -> None:
        self._warnings.setdefault(kind, WarningNote(text))

    @cached_property
    def _photograph_sizes(self) -> dict[str, Size]:
        photographs = self._photograph_sets[0].of(self._names)
        return {name: size for name, image in photographs.items() if (size := readable_size(image))}

    @cached_property
    def _photographs_differ(self) -> bool:
        return len(set(self._photograph_sizes.values())) > 1

    @cached_property
    def _sizes_beside(self) -> list[Size]:
        return [size for photographs in self._photograph_sets for size in photographs.sizes_beside()]


def _offsets(camera: Camera) -> Floats:
    """Return the principal point's offsets from the image's middle, as shares of the width and the height."""
    return np.divide(camera.principal_point, camera.size) - 0.5


def _within(camera: Camera, share: float) -> bool:
    return bool(np.abs(_offsets(camera)).max() <= share)


def _seems_resized(camera: Camera) -> bool:
    """Guess whether the image was scaled.

    Scaling moves the principal point the same way along both axes, which a shifted lens seldom does.
    """
    offsets = _offsets(camera)
    return bool(offsets.min() > _NEAR_THE_MIDDLE or offsets.max() < -_NEAR_THE_MIDDLE) or not _within(
        camera, _IN_THE_IMAGE
    )


def _shown(size: Size) -> str:
    return "{}×{}".format(*size)
