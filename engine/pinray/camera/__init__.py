"""Poses, lenses, optics and paths. Knows no OpenGL and no files."""

from pinray.camera.camera import Camera
from pinray.camera.optics import Sensor

__all__ = ["Camera", "Sensor"]
