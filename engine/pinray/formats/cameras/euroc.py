"""EuRoC's sensor.yaml: one camera, with a lens as Kalibr writes it, and its place on the body."""

import re
from collections.abc import Iterator

from pinray.formats.cameras import kalibr, poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import folder_name, in_folders
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread
from pinray.formats.cameras.values import at
from pinray.formats.cameras.views import Note, ReaderItem, ViewRecord

_MOUNT = "T_BS"


def _fits(source: Source) -> bool:
    """Recognise a sensor.yaml. `intrinsics` with nine numbers or three rows is a camera matrix, so is not one."""
    document = source.document
    intrinsics = document.get("intrinsics")
    is_lens = isinstance(intrinsics, list) and len(intrinsics) not in (0, 1, 3, 9)
    return is_lens and ("resolution" in document or _MOUNT in document)


def _read(source: Source) -> Iterator[ReaderItem]:
    sensor, folder = source.document, folder_name(source.path)
    is_mounted = _MOUNT in sensor
    with at(source.path):
        lens = kalibr.lens_of(sensor)
        pose = poses.from_matrix(_MOUNT, sensor[_MOUNT]) if is_mounted else poses.ORIGIN
    yield from unread(sensor, (*kalibr.LENS_KEYS, _MOUNT))
    yield Note(f"the world is the {'body' if is_mounted else 'camera'}'s frame")
    name = folder if re.fullmatch(r"(?i)cam\d+", folder) else "camera"
    yield ViewRecord(name, str(source.path), lens, pose, is_mount=is_mounted)


FORMAT = Format(
    "euroc",
    _fits,
    _read,
    "body from camera; OpenCV's axes; pixel centres at integers",
    series=r"cam\d+/sensor\.yaml",
    photograph_folders=in_folders("data"),
)
