"""TUM trajectories: `time tx ty tz qx qy qz qw` a line, world from camera in OpenCV's axes."""

import re
from collections.abc import Iterator

from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers
from pinray.formats.cameras.views import ReaderItem, ViewRecord, WarningNote

_NANOSECONDS_AND_COMMA = re.compile(r"\d{16,},")


def _read(source: Source) -> Iterator[ReaderItem]:
    if _NANOSECONDS_AND_COMMA.match(source.first_line):
        yield WarningNote("is read with w last, but looks like EuRoC's CSV, which has w first: a header would tell")
    for place, line in source.lines():
        with at(place):
            words = fields(line)
            _, *center, x, y, z, w = numbers("a TUM pose", words, 8)
            pose = poses.from_position(poses.quaternion_rotation(w, x, y, z), center)
        # The photographs are named after the time as it is written.
        yield ViewRecord(words[0], place, None, pose)


FORMAT = Format(
    "tum", lambda source: source.row_lengths[:1] == [8], _read, f"w last; {poses.BARE_CONVENTIONS}", has_bare_poses=True
)
