"""Trajectories whose header names the columns, such as the CSV files of EuRoC and Basalt, which put w first."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import at, data_lines, fields, is_row_of_numbers, number, plain_key
from pinray.formats.cameras.views import Note, ReaderItem, ViewRecord
from pinray.formats.folders import find
from pinray.formats.names import frame_name

_UNIT = re.compile(r"\[[^]]*\]|\([^)]*\)")
_POSITION_OF_A_BODY = re.compile(r"p(rs|wb|wi)|.*(body|imu)")
_LINES_SEARCHED = 64
_FEWEST_NUMBERS = 6  # A pose has seven numbers. Six are enough here, so that a damaged one is still found and reported.


class _Header(NamedTuple):
    line: int
    names: list[str]
    position: list[int]
    quaternion: list[int]  # These are the columns of w, x, y and z.

    @property
    def is_tums(self) -> bool:
        """Whether the columns are TUM's: a time, whose name may be several words, a position, and x, y, z, w."""
        start = self.position[0]
        is_in_order = [*self.position, *self.quaternion[1:], self.quaternion[0]] == list(range(start, start + 7))
        return start > 0 and is_in_order and not self.is_of_a_body

    @property
    def is_of_a_body(self) -> bool:
        return bool(_POSITION_OF_A_BODY.match(self.names[self.position[0]]))


def _fits(source: Source) -> bool:
    header = _header(source)
    return header is not None and not (source.row_lengths[:1] == [8] and header.is_tums)


def _read(source: Source) -> Iterator[ReaderItem]:
    header = _header(source)
    assert header
    yield Note(
        f"by its header, the quaternion has w {'first' if header.quaternion[0] < header.quaternion[1] else 'last'}"
    )
    body = _body_in_sensor(source.path) if header.is_of_a_body else None
    time = next((index for index, name in enumerate(header.names) if "time" in name), 0)
    columns = header.position + header.quaternion
    read = [header.names[index] for index in (time, *columns)]
    yield from unread_by_name(dict.fromkeys(filter(None, header.names), 1), read)
    rows = ((line, _cells(text)) for line, text in data_lines(source.text) if line > header.line)
    for index, (line, cells) in enumerate(row for row in rows if any(row[1])):
        with at(place := f"{source.path}: line {line}"):
            if len(cells) != len(header.names):
                raise FormatError(f"has {len(cells)} values, but the header names {len(header.names)}")
            *center, w, x, y, z = (number(header.names[each], cells[each]) for each in columns)
            pose = poses.from_position(poses.quaternion_rotation(w, x, y, z), center)
        pose = poses.carried(pose, body) if body else pose
        yield ViewRecord(
            frame_name(index) if time in columns else cells[time], place, None, pose, is_body=header.is_of_a_body
        )


def _header(source: Source) -> _Header | None:
    """Find the last line above the numbers that names a position and a quaternion."""
    header = None
    for line, text in enumerate(islice(source.start.split("\n"), _LINES_SEARCHED), 1):
        text = text.strip()
        numbers = sum(is_row_of_numbers([word]) for word in re.split(r'[,;"\s]+', text, maxsplit=32))
        if numbers >= _FEWEST_NUMBERS and not text.startswith("#"):
            return header
        if header and text.strip(",;") and not text.startswith("#"):
            return None  # What looked like a header was a comment in another kind of file.
        header = _header_in(line, text) or header
    return None


def _header_in(line: int, text: str) -> _Header | None:
    if text.startswith(("{", "<", "[")) or "w" not in text.lower():
        return None
    text = _UNIT.sub("", text).rpartition(": ")[2].lstrip("#% \t")
    names = [plain_key(name) for name in (_cells(text) if re.search("[,;]", text) else text.split())]
    if "cameraid" in names:  # This is COLMAP's images.txt, whose poses are camera from world.
        return None
    # In "x y z w x y z" the quaternion could have w first or last. The position is taken to come first.
    quaternions = _groups(names, "wxyz") or [[w, x, y, z] for x, y, z, w in _groups(names, "xyzw")]
    positions = [each for each in _groups(names, "xyz") if quaternions and set(each).isdisjoint(quaternions[0])]
    return _Header(line, names, positions[0], quaternions[0]) if positions else None


def _groups(names: list[str], letters: str) -> list[list[int]]:
    """Find the groups of columns whose names differ only in a last letter, which runs through `letters`.

    If a name occurs more than once, the group's columns must be adjacent and in that order.
    """
    groups = []
    for start in (index for index, name in enumerate(names) if name.endswith(letters[0])):
        wanted = [names[start][:-1] + letter for letter in letters]
        if names[start : start + len(letters)] == wanted:
            groups.append(list(range(start, start + len(letters))))
        elif all(names.count(name) == 1 for name in wanted):
            groups.append([names.index(name) for name in wanted])
    return groups


def _cells(text: str) -> list[str]:
    if not re.search("[,;]", text):
        return fields(text)
    try:
        cells = next(csv.reader([text], delimiter=";" if ";" in text else ",", skipinitialspace=True))
    except csv.Error:
        return [text]
    return [cell.strip() for cell in (cells if cells[-1].strip() else cells[:-1])]


def _body_in_sensor(path: Path) -> Pose | None:
    """Read the body's pose in the frame of the tracked sensor, whose poses EuRoC lists, from its sensor.yaml."""
    sensor = find(path.parent, "sensor.yaml")
    mount = Source(sensor).document.get("T_BS") if sensor else None
    with at(sensor):
        return poses.from_matrix("T_BS", mount, inverse=True) if mount else None


FORMAT = Format(
    "trajectory",
    _fits,
    _read,
    "world from camera, or from the body that carries it; OpenCV's axes",
    lens_file=lambda path: find(path.parent, "../cam0/sensor.yaml"),
    has_bare_poses=True,
)
