"""cameras.json of 3D Gaussian Splatting: a list of pinhole views that have lost their principal points."""

from collections.abc import Iterator

from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import calibration
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import merged, unread
from pinray.formats.cameras.values import at, named_numbers, numbers, record, required, size_of, string
from pinray.formats.cameras.views import ReaderItem, ViewRecord
from pinray.formats.names import frame_name

_MARKS = {"position", "rotation", "fx"}
_KEYS = {*_MARKS, "fy", "cx", "cy", "width", "height", "img_name"}


def _read(source: Source) -> Iterator[ReaderItem]:
    for index, entry in enumerate(source.content):
        with at(place := f"{source.path}: view {index}"):
            entry = record("the view", entry)
            width, height = size = size_of(required(entry, "width"), required(entry, "height"))
            # Some forks do write the principal point, as COLMAP gave it.
            fx, fy, cx, cy = named_numbers({"cx": width / 2, "cy": height / 2} | entry, "fx fy cx cy")
            rotation = numbers("rotation", required(entry, "rotation"), 9).reshape(3, 3)
            pose = poses.from_position(rotation, numbers("position", required(entry, "position"), 3))
            name = string("img_name", entry.get("img_name", frame_name(index)))
            view = ViewRecord(name, place, calibration((fx, fy), (cx, cy), size), pose)
        yield view
    yield from unread(merged(source.content), _KEYS)


FORMAT = Format(
    "gaussian-splatting",
    lambda source: source.first_entry.keys() >= _MARKS,
    _read,
    "world from camera; OpenCV's axes; the principal point is the image's middle",
    turns_photographs=False,
)
