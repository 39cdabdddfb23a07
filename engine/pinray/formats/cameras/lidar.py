"""`world="lidar"`: the frame of the lidar that a KITTI calibration places beside its cameras."""

from collections.abc import Iterator

from pinray.arguments import Floats
from pinray.errors import InputError, PinrayError
from pinray.formats.cameras import kitti
from pinray.formats.cameras.locating import LocatedFile, locate
from pinray.formats.cameras.views import Diagnostic, Note, Unused, WarningNote
from pinray.formats.files import PathLike, as_path

_OPTION = 'world="lidar" / --world lidar'


def has_lidar_pose(path: PathLike) -> bool:
    """Test whether `world="lidar"` can be used with a camera file or folder. It neither raises nor warns.

    Args:
        path: The camera file or folder.

    Returns:
        Whether the lidar's pose is there. It is False for a file that cannot be read.
    """
    try:
        return _lidar_from_world(locate(as_path(path)), None) is not None
    except PinrayError:
        return False


def lidar_world(found: LocatedFile, lens_file: LocatedFile | None) -> Floats:
    """Return the 3×4 matrix from the file's world to the lidar's frame."""
    matrix = _lidar_from_world(found, lens_file)
    if matrix is None:
        raise InputError(
            f"{found.place}: has no lidar pose for {_OPTION}, which needs a KITTI calibration with Tr, Tr_velo_to_cam "
            "or Tr_velo_cam, or with calib_velo_to_cam.txt beside it"
        )
    return matrix


def on_lidar(found: LocatedFile, lens_file: LocatedFile | None, is_used: bool) -> Iterator[Diagnostic]:
    """Say whether the world is the lidar's, if the file has one."""
    frame = "the lidar's frame" + (" at the start of the sequence" if found.format is kitti.POSES else "")
    try:
        if is_used:
            yield Note(f"the world is {frame}")
        elif _lidar_from_world(found, lens_file) is not None:
            yield Note(f"the world is a camera's frame: {_OPTION} takes {frame}, as a sweep needs")
            yield Unused("the lidar's pose")
    except PinrayError as error:
        yield WarningNote(f"skipped the lidar's pose: {error}")


def _lidar_from_world(found: LocatedFile, lens_file: LocatedFile | None) -> Floats | None:
    if found.format is kitti.POSES:
        # The poses start at the calibration's origin, so one matrix serves both.
        if lens_file and lens_file.format is kitti.CALIBRATION:
            found = lens_file
        elif beside := found.format.lens_file(found.source.path):
            found = locate(beside)
    return kitti.lidar_from_world(found.source) if found.format is kitti.CALIBRATION else None
