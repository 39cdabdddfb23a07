"""A 4×4 matrix in a file of its own for each frame: ScanNet, 7-Scenes, FoundationPose and more."""

import re
from collections.abc import Iterator

from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import dataset_folders_of, in_folders, lens_file_beside, series_key
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, fields, numbers
from pinray.formats.cameras.views import SkippedView, ViewRecord

# This matches infinity and NaN as C prints them, and as Windows does, whose "#" would otherwise start a comment.
_NOT_FINITE = re.compile(r"[-+]?(inf(inity)?|nan(\(ind\))?|1\.#(inf|ind|qnan)\w*(e\+0+)?)", re.IGNORECASE)
_MARK = r"pose|w2c|c2w|extrinsics?"
_SERIES = rf"poses?/.*|.*\d([._-]?({_MARK}))?\.txt"
_PHOTOGRAPHS = in_folders("color", "rgb", "images")


def tracked_view(name: str, place: str, lines: list[str]) -> ViewRecord | SkippedView:
    """Read a view from the lines of one matrix. A tracker that is lost fills it with infinities, NaNs or zeros."""
    if any(map(has_lost_track, lines)):
        return SkippedView(name, "lost tracking")
    with at(place):
        matrix = numbers("a pose", [fields(line) for line in lines], 12, 16)
        if not matrix[:12].any():
            return SkippedView(name, "lost tracking")
        return ViewRecord(name, place, None, poses.from_matrix("the pose", matrix.tolist()))


def has_lost_track(line: str) -> bool:
    return any(map(_NOT_FINITE.fullmatch, line.replace(",", " ").split()))


def starts_with_a_matrix(source: Source) -> bool:
    is_lost = len(source.head) >= 4 and all(len(line.split()) == 4 for line in source.head[:4])
    return source.row_lengths[:4] == [4] * 4 or (is_lost and has_lost_track(source.first_line))


def _fits(source: Source) -> bool:
    if len(source.head) == 4:
        return starts_with_a_matrix(source) or source.row_lengths[:2] == [4, 4]  # The other rows may be damaged.
    # A matrix on one line could be a trajectory, and a 3×4 could be a projection, so both need more evidence.
    is_one_line = source.row_lengths == [16] and re.fullmatch(_SERIES, series_key(source.path))
    return len(source.head) < 4 and bool(is_one_line or (source.row_lengths == [4] * 3 and _holds_a_rotation(source)))


def _holds_a_rotation(source: Source) -> bool:
    try:
        return bool(abs(numbers("a rotation", [fields(line)[:3] for line in source.head])).max() < 1.01)
    except FormatError:
        return False


def _read(source: Source) -> Iterator[ViewRecord | SkippedView]:
    name = re.sub(rf"(?i)(?<=.)[._-]({_MARK})$", "", source.path.stem)
    yield tracked_view(name, str(source.path), [line for _, line in source.lines()])


FORMAT = Format(
    "pose-files",
    _fits,
    _read,
    poses.BARE_CONVENTIONS,
    series=_SERIES,
    photograph_folders=lambda source: [*_PHOTOGRAPHS(source), *dataset_folders_of(source.path)],
    lens_file=lens_file_beside,
    has_bare_poses=True,
)
