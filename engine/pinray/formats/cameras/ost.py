"""ost.txt, the text that ROS's calibrator saves for one camera or a stereo pair."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses, ros
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread
from pinray.formats.cameras.values import Record, at, fields, is_row_of_numbers, numbers, required
from pinray.formats.cameras.views import Note, ReaderItem, WarningNote

_SECTION = re.compile(r"\[(.+)\]")
_AS_IN_YAML = {
    "width": "image_width",
    "height": "image_height",
    "camera matrix": "camera_matrix",
    "distortion": "distortion_coefficients",
    "rectification": "rectification_matrix",
    "projection": "projection_matrix",
}


def _read(source: Source) -> Iterator[ReaderItem]:
    infos = _infos(source)
    for info in infos:
        yield from unread(info, (*_AS_IN_YAML.values(), "camera_name"))
        # The file names no model. The calibrator writes five or more terms for all lenses but fisheyes.
        if len(info.get("distortion_coefficients", [])) == 4:
            yield WarningNote("four terms of distortion are taken for a fisheye's, as ROS's calibrator writes them")
            info = info | {"distortion_model": "equidistant"}
        view = ros.raw_view(source, info)
        if len(infos) > 1:
            with at(source.path):
                view = replace(view, pose=poses.carried(poses.inverse(_raw_pose(infos[0])), _raw_pose(info)))
            yield Note("the world is the first camera's frame")
        yield view


def _read_rectified(source: Source) -> Iterator[ReaderItem]:
    for info in _infos(source):
        yield from ros.rectified_view(source, info)


def _raw_pose(info: Record) -> Pose:
    """Return the raw camera's pose in the frame of the first rectified camera."""
    rotation = numbers("rectification", required(info, "rectification_matrix"), 9).reshape(3, 3)
    return poses.from_position(rotation, poses.from_projection(ros.projection_of(info)).center)


def _infos(source: Source) -> list[Record]:
    """Parse each camera into the keys of ROS's YAML. A camera starts at [image], and is named by its last section."""
    infos: list[Record] = []
    values: list[str] | None = None
    for place, line in source.lines():
        if section := _SECTION.fullmatch(line):
            if section[1].lower() == "image":
                infos.append({})
            else:
                infos[-1]["camera_name"] = section[1]
            values = None
        elif not is_row_of_numbers(fields(line)):
            key = " ".join(line.lower().split())
            values = infos[-1][_AS_IN_YAML.get(key, key)] = []
        elif values is None:
            raise FormatError(f"{place}: these numbers have no heading")
        else:
            values += fields(line)
    sides = ("image_width", "image_height")
    return [info | {key: " ".join(info[key]) for key in sides if key in info} for info in infos]


FORMAT = Format(
    "ros-ost",
    lambda source: source.first_line.lower() == "[image]",
    _read,
    "OpenCV's axes; pixel centres at integers",
    read_rectified=_read_rectified,
)
