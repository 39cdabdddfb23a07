"""A 4×4 world-from-camera matrix a line, as in Replica's traj.txt, or such matrices one below the other."""

from collections.abc import Iterator

from pinray.formats.cameras import pose_files, poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import images_in, in_folders, lens_file_beside, names_in_order
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import ReaderItem

_PHOTOGRAPHS = in_folders("results", "images", "rgb", "color")


def _fits(source: Source) -> bool:
    is_lost = len(source.first_line.split()) == 16 and pose_files.has_lost_track(source.first_line)
    return source.row_lengths[:1] == [16] or is_lost or _is_stacked(source)


def _read(source: Source) -> Iterator[ReaderItem]:
    lines, step = list(source.lines()), 4 if _is_stacked(source) else 1
    matrices = [lines[start : start + step] for start in range(0, len(lines), step)]
    # Replica keeps depth maps in the same folder as the photographs.
    runs = (
        [image for image in images_in(folder) if "depth" not in image.name.lower()] for folder in _PHOTOGRAPHS(source)
    )
    names, warning_notes = names_in_order(len(matrices), runs)
    yield from warning_notes
    for name, rows in zip(names, matrices, strict=True):
        yield pose_files.tracked_view(name, rows[0][0], [line for _, line in rows])


def _is_stacked(source: Source) -> bool:
    return len(source.head) > 4 and pose_files.starts_with_a_matrix(source)


FORMAT = Format(
    "pose-lines",
    _fits,
    _read,
    poses.BARE_CONVENTIONS,
    photograph_folders=_PHOTOGRAPHS,
    lens_file=lens_file_beside,
    has_bare_poses=True,
)
