"""Bundler's .out, version 0.3. Names come from the list beside it, and sizes only from the photographs."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from pinray.camera.lenses.curved import BrownConrady
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import beside, dataset_folders_of, names_in_order, sorted_images
from pinray.formats.cameras.lenses import centred_calibration, model_of
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, integer, numbers
from pinray.formats.cameras.views import Note, ReaderItem, SkippedView, ViewRecord

_LINES_OF_A_CAMERA = 5
_FOCAL_LENGTH_FROM_EXIF = re.compile(r"\s+\d\s+[-+.\deE]+$")


def _fits(source: Source) -> bool:
    return source.row_lengths[:6] == [2, 3, 3, 3, 3, 3] or bool(re.search(r"(?m)^#\s*Bundle\s+file", source.start))


def _read(source: Source) -> Iterator[ReaderItem]:
    lines = source.lines()
    place, counts = next(lines, (str(source.path), ""))
    with at(place):
        count = integer("the number of cameras", numbers("the counts of cameras and points", fields(counts), 2)[0])
    rows = []
    for place, line in islice(lines, min(count * _LINES_OF_A_CAMERA, len(source.text))):
        with at(place):
            rows.append((place, numbers("each line of a camera", fields(line), 3)))
    if len(rows) < count * _LINES_OF_A_CAMERA:
        raise FormatError(f"{source.path}: ends after {len(rows) // _LINES_OF_A_CAMERA} of its {count} cameras")

    listing = _list_beside(source.path)
    if listing:
        names = _names_in(listing, count)
        yield Note(f"the names are those of {listing}")
    else:
        names, warning_notes = names_in_order(
            count, sorted_images([*beside(source.path, "images"), source.path.parent])
        )
        yield from warning_notes
    for index, name in enumerate(names):
        (place, (focal, *terms)), *matrix = rows[index * _LINES_OF_A_CAMERA : (index + 1) * _LINES_OF_A_CAMERA]
        if focal == 0:
            yield SkippedView(name, "were not reconstructed")
            continue
        with at(place):
            *rotation, translation = (row for _, row in matrix)
            pose = poses.from_extrinsics(np.array(rotation), translation, "opengl")
            lens = centred_calibration(focal, model_of(BrownConrady, "k1 k2", terms))
        yield ViewRecord(name, place, lens, pose, named_in=listing)


def _list_beside(path: Path) -> Path | None:
    """Find the list of image names, which each tool that writes a bundle names in its own way."""
    names = (f"{path.name}.list.txt", f"{path.stem}.list.txt", f"{path.stem}-list.txt", f"{path.stem}.lst", "list.txt")
    return next(beside(path, *names), None)


def _names_in(listing: Path, count: int) -> list[str]:
    names = [_FOCAL_LENGTH_FROM_EXIF.sub("", line).removeprefix("./") for _, line in Source(listing).lines()]
    if len(names) != count:
        raise FormatError(f"{listing}: names {len(names):,} photographs, but the bundle has {count:,} cameras")
    return names


FORMAT = Format(
    "bundler",
    _fits,
    _read,
    "camera from world; OpenGL's axes; the principal point is the image's middle",
    photograph_folders=lambda source: [*dataset_folders_of(source.path), *beside(source.path, "images")],
    turns_photographs=False,
)
