"""Calibrated cameras to and from files, one module a format."""

from pinray.formats.cameras.bop import object_poses_beside, read_object_poses
from pinray.formats.cameras.detection import detect_format, format_if_any
from pinray.formats.cameras.loading import load_cameras, load_path
from pinray.formats.cameras.photographs import find_photographs
from pinray.formats.cameras.saving import save_cameras

__all__ = [
    "detect_format",
    "find_photographs",
    "format_if_any",
    "load_cameras",
    "load_path",
    "object_poses_beside",
    "read_object_poses",
    "save_cameras",
]
