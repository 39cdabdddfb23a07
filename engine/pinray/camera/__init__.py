"""Poses, lenses, optics and paths. Knows no OpenGL and no files."""

from pinray.camera.camera import Camera
from pinray.camera.optics import Sensor
from pinray.camera.paths import CameraPath, Keyframe, interpolate

__all__ = ["Camera", "CameraPath", "Keyframe", "Sensor", "interpolate"]
