"""COLMAP's cameras.txt, images.txt, rigs.txt and frames.txt."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from pinray.errors import FormatError, InputError, PinrayWarning
from pinray.formats.cameras.colmap_model import (
    IDENTITY,
    PARAMETER_COUNTS,
    CameraRecord,
    FrameRecord,
    ImageRecord,
    RigRecord,
)
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, integer, numbers, size_of

SUFFIX = ".txt"

_ONLY_NUMBERS = re.compile(r"[-+.,\deE \t]*")


def read_cameras(path: Path) -> Iterator[CameraRecord]:
    source, count = Source(path), 0
    for place, line in source.lines():
        with at(place):
            words = line.partition("#")[0].split()
            if len(words) < 4:
                raise FormatError("a camera is CAMERA_ID MODEL WIDTH HEIGHT PARAMS, but the line ends too soon")
            model = words[1].upper()
            if model not in PARAMETER_COUNTS:
                raise FormatError(f"{words[1]!r} is not a COLMAP camera model")
            parameters = tuple(numbers(f"the {model} model", words[4:], PARAMETER_COUNTS[model]).tolist())
            camera = CameraRecord(integer("CAMERA_ID", words[0]), model, size_of(*words[2:4]), parameters, place)
        count += 1
        yield camera
    _check_count(source, "cameras", count)


def read_images(path: Path) -> Iterator[ImageRecord]:
    """Read the images.

    Lines are told apart by their content, since editors drop and add the blank lines that stand for no observations.
    """
    source, count, after_image = Source(path), 0, False
    for place, line in source.lines():
        words = line.split(maxsplit=9)
        with at(place):
            if after_image and _ONLY_NUMBERS.fullmatch(line) and not _starts_like_an_image(words):
                if len(line.split()) % 3:
                    raise FormatError("observations are X Y POINT3D_ID triples, but the last is cut short")
                after_image = False
                continue
            if len(words) < 10:
                raise FormatError(
                    "an image is IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, but the line ends too soon"
                )
            pose = tuple(numbers("the pose", words[1:8]).tolist())
            image = ImageRecord(integer("IMAGE_ID", words[0]), pose, integer("CAMERA_ID", words[8]), words[9], place)
        count, after_image = count + 1, True
        yield image
    _check_count(source, "images", count)


def read_rigs(path: Path) -> Iterator[RigRecord]:
    for place, line in Source(path).lines():
        words = iter(line.split())
        mounts: dict[int, tuple[float, ...] | None] = {}
        with at(place):
            rig_id = _next_integer("RIG_ID", words)
            for position in range(_next_integer("NUM_SENSORS", words)):
                kind, sensor_id = next(words, ""), _next_integer("SENSOR_ID", words)
                mount: tuple[float, ...] | None = None if position else IDENTITY
                if position and _next_integer("HAS_POSE", words):
                    mount = _next_pose(words)
                if kind.upper() == "CAMERA":
                    mounts[sensor_id] = mount
        yield RigRecord(rig_id, mounts, place)


def read_frames(path: Path) -> Iterator[FrameRecord]:
    for place, line in Source(path).lines():
        words = iter(line.split())
        with at(place):
            frame_id, rig_id, pose = _next_integer("FRAME_ID", words), _next_integer("RIG_ID", words), _next_pose(words)
            data = [
                (next(words, ""), _next_integer("SENSOR_ID", words), _next_integer("DATA_ID", words))
                for _ in range(_next_integer("NUM_DATA_IDS", words))
            ]
        yield FrameRecord(frame_id, rig_id, pose, [key for kind, _, key in data if kind.upper() == "CAMERA"], place)


def _next_integer(name: str, words: Iterator[str]) -> int:
    if (word := next(words, None)) is None:
        raise FormatError(f"the line ends before its {name}")
    return integer(name, word)


def _next_pose(words: Iterator[str]) -> tuple[float, ...]:
    return tuple(numbers("the pose", list(islice(words, 7)), 7).tolist())


def encode(cameras: Sequence[CameraRecord], images: Sequence[ImageRecord]) -> dict[str, bytes]:
    for image in images:
        if re.search(r"[\s\0]", image.name):
            raise InputError(
                f"view {image.name!r}: COLMAP ends a name in a text model at the first space or line break: "
                "write a binary model, which keeps the name"
            )
    lines = {
        "cameras": [
            "# CAMERA_ID MODEL WIDTH HEIGHT PARAMS[]",
            f"# Number of cameras: {len(cameras)}",
            *(_line(camera.id, camera.model, *camera.size, *camera.parameters) for camera in cameras),
        ],
        "images": [
            "# IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, then an empty line of observations",
            f"# Number of images: {len(images)}",
            *(_line(image.id, *image.pose, image.camera_id, image.name) + "\n" for image in images),
        ],
        "points3D": ["# Number of points: 0"],
    }
    return {stem: ("\n".join(content) + "\n").encode() for stem, content in lines.items()}


def _line(*values: object) -> str:
    return " ".join(map(str, values))


def _starts_like_an_image(words: list[str]) -> bool:
    """Test for an id and a unit quaternion, which identify an image's line even if its name is a number or missing."""
    try:
        return int(words[0]) > 0 and len(words) > 6 and abs(math.hypot(*map(float, words[1:5])) - 1) < 0.01
    except ValueError:
        return False


def _check_count(source: Source, what: str, count: int) -> None:
    """Compare the count with the header's.

    Scripts that drop views leave the header as it was, so a file is surely cut short only if it also stops in the
    middle of a line.
    """
    declared = re.search(rf"^# Number of {what}: (\d{{1,12}})", source.text[:1024], re.MULTILINE)
    if declared and count < int(declared[1]):
        message = f"{source.path}: holds {count} {what}, but its header says {declared[1]}"
        if not source.text.endswith("\n"):
            raise FormatError(f"{message}: the file is cut short")
        warnings.warn(f"{message}: it was edited or cut short", PinrayWarning, stacklevel=2)
