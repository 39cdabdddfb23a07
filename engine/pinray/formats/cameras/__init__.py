"""Calibrated cameras to and from files, one module a format."""

from pinray.formats.cameras.bop import object_poses_beside, read_depth_images, read_object_poses
from pinray.formats.cameras.detection import format_if_any
from pinray.formats.cameras.lidar import has_lidar_pose
from pinray.formats.cameras.loading import find_photographs, load_cameras, load_path
from pinray.formats.cameras.locating import CAMERA_SUFFIXES, detect_format
from pinray.formats.cameras.saving import save_cameras

__all__ = [
    "CAMERA_SUFFIXES",
    "detect_format",
    "find_photographs",
    "format_if_any",
    "has_lidar_pose",
    "load_cameras",
    "load_path",
    "object_poses_beside",
    "read_depth_images",
    "read_object_poses",
    "save_cameras",
]
