"""LLFF's poses_bounds.npy: a row a view, which is a 3×5 matrix and then the near and far bounds of the scene."""

from collections.abc import Iterator

import numpy as np

from pinray.formats.cameras import poses
from pinray.formats.cameras.containers import array_shape, read_array
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import in_folders, names_in_order, sorted_images
from pinray.formats.cameras.lenses import calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, numbers, size_of
from pinray.formats.cameras.views import ReaderItem, ViewRecord

_PHOTOGRAPHS = in_folders("images", "images_2", "images_4", "images_8")


def _read(source: Source) -> Iterator[ReaderItem]:
    rows = read_array(source.path)
    names, warning_notes = names_in_order(len(rows), sorted_images(_PHOTOGRAPHS(source)))
    yield from warning_notes
    for index, (name, row) in enumerate(zip(names, rows, strict=True)):
        with at(place := f"{source.path}: row {index}"):
            down, right, backward, center, (height, width, focal) = numbers("a view", row[:15].tolist()).reshape(3, 5).T
            pose = poses.from_position(np.column_stack([right, -down, backward]), center, "opengl")
            lens = calibration((focal, focal), (width / 2, height / 2), size_of(width, height))
        yield ViewRecord(name, place, lens, pose)


FORMAT = Format(
    "llff",
    lambda source: (array_shape(source.path) or ())[1:] == (17,),
    _read,
    "world from camera; axes down, right, backward; the principal point is the image's middle; no distortion is kept",
    photograph_folders=_PHOTOGRAPHS,
    turns_photographs=False,
)
