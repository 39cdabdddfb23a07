"""Calibrated cameras to and from files, one module a format."""

from pinray.formats.cameras.detection import detect_format
from pinray.formats.cameras.loading import load_cameras, load_path
from pinray.formats.cameras.saving import WRITTEN_FORMATS, save_cameras

__all__ = ["WRITTEN_FORMATS", "detect_format", "load_cameras", "load_path", "save_cameras"]
