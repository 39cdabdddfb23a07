"""Finding the image size that a file leaves out."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Size, looks_normalised
from pinray.errors import InputError
from pinray.formats.cameras.photographs import Photographs, readable_shape
from pinray.formats.cameras.values import at
from pinray.formats.cameras.views import Calibration, ViewRecord, WarningNote
from pinray.formats.turning import UNDECIDED

if TYPE_CHECKING:
    from pinray.formats.images import ImageShape

# These say how far the principal point may lie from the middle, as shares of the width or height.
_NEAR_THE_MIDDLE, _IN_THE_IMAGE = 0.1, 0.5
# In an image whose diagonal is nearer than this to a square's, the principal point cannot show which side is which.
_NEARLY_SQUARE = math.radians(3)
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
        if shape := self._photograph_shape(view.name):
            camera = self._build(view, lens, self._as_calibrated(view, lens, shape))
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
        if is_checkable and (borne_out := self._borne_out(view, lens, self._sizes_beside(view, lens))):
            return borne_out
        raise InputError(
            f"{self._photograph_sets[-1].cameras_path}: has no image size, and no photographs of it were found: "
            "give size=(width, height), or --size WIDTHxHEIGHT"
        )

    def _as_calibrated(self, view: ViewRecord, lens: Calibration, shape: "ImageShape") -> Size:
        """Choose between a photograph's stored size and its turned one, by the principal point or the tool's habit."""
        if shape.shown == shape.stored:
            return shape.stored
        fitting = [size for size in (shape.stored, shape.shown) if _is_on_diagonal(self._build(view, lens, size))]
        if len(fitting) == 1:
            return fitting[0]
        if (turns := self._photograph_sets[-1].turns) is None:
            self._warn("turned", f"its {UNDECIDED}")
        return shape.shown if turns else shape.stored

    def _sizes_beside(self, view: ViewRecord, lens: Calibration) -> Iterator[Size]:
        return (self._as_calibrated(view, lens, shape) for shape in self._shapes_beside)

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
        if beside := self._borne_out(view, lens, self._sizes_beside(view, lens)):
            self._warn("resized", f"{finding}: took {_shown(beside.size)}, as other images beside them have")
            return beside
        self._warn(
            "resized", f"{finding}: unless they are crops, give {_REMEDY} of those, about {2 * x:.0f}×{2 * y:.0f}"
        )
        return camera

    def _borne_out(self, view: ViewRecord, lens: Calibration, sizes: Iterable[Size]) -> Camera | None:
        cameras = (self._build(view, lens, size) for size in sizes)
        return next((camera for camera in cameras if _within(camera, _NEAR_THE_MIDDLE)), None)

    def _build(self, view: ViewRecord, lens: Calibration, size: Size) -> Camera:
        with at(view.place):
            camera: Camera = self._built(lens, size)
        return camera

    def _photograph_shape(self, name: str) -> "ImageShape | None":
        """Return the shape of a view's photograph. If that is missing, the first photograph's is used."""
        shapes = self._photograph_shapes
        shape = shapes.get(name) or next(iter(shapes.values()), None)
        if shape and name not in shapes and self._photographs_differ:
            taken = _shown(shape.stored)
            self._warn("missing", f"{name} has no photograph, and the others differ in size: took {taken}")
        return shape

    def _warn(self, kind: str, text: str) -> None:
        self._warnings.setdefault(kind, WarningNote(text))

    @cached_property
    def _photograph_shapes(self) -> dict[str, "ImageShape"]:
        photographs = self._photograph_sets[0].of(self._names)
        return {name: shape for name, image in photographs.items() if (shape := readable_shape(image))}

    @cached_property
    def _photographs_differ(self) -> bool:
        return len({shape.stored for shape in self._photograph_shapes.values()}) > 1

    @cached_property
    def _shapes_beside(self) -> list["ImageShape"]:
        return [shape for photographs in self._photograph_sets for shape in photographs.shapes_beside()]


def _offsets(camera: Camera) -> Floats:
    """Return the principal point's offsets from the image's middle, as shares of the width and the height."""
    return np.divide(camera.principal_point, camera.size) - 0.5


def _within(camera: Camera, share: float) -> bool:
    return bool(np.abs(_offsets(camera)).max() <= share)


def _is_on_diagonal(camera: Camera) -> bool:
    """Test whether the principal point is much nearer this image's diagonal than that of the image on its side.

    Unlike its distance from the middle, that holds for a scaled copy too.
    """
    (x, y), (width, height) = camera.principal_point, camera.size
    diagonal = math.atan2(height, width)
    from_square = abs(diagonal - math.pi / 4)
    return from_square > _NEARLY_SQUARE and abs(math.atan2(y, x) - diagonal) < from_square * 2 / 3


def _seems_resized(camera: Camera) -> bool:
    """Guess whether the image was scaled.

    Scaling moves the principal point the same way along both axes, which a shifted lens seldom does.
    """
    if looks_normalised(camera.focal_length_px, camera.principal_point, camera.size):
        return False  # This has a warning of its own.
    offsets = _offsets(camera)
    return bool(offsets.min() > _NEAR_THE_MIDDLE or offsets.max() < -_NEAR_THE_MIDDLE) or not _within(
        camera, _IN_THE_IMAGE
    )


def _shown(size: Size) -> str:
    return "{}×{}".format(*size)
