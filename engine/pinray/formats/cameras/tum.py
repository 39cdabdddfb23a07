"""TUM trajectories: `time tx ty tz qx qy qz qw` a line, world from camera in OpenCV's axes."""

from collections.abc import Iterator

from pinray.formats.cameras import poses
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers
from pinray.formats.cameras.views import View


def read(source: Source) -> Iterator[View]:
    for place, line in source.lines():
        with at(place):
            words = fields(line)
            _, *center, x, y, z, w = numbers("a TUM pose", words, 8)
            pose = poses.from_position(poses.quaternion_rotation(w, x, y, z), center)
        # The photographs are named after the time as it is written.
        yield View(words[0], place, None, pose)
