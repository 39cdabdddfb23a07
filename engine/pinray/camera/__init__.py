"""Poses, lenses, optics and paths. This package knows nothing of OpenGL or of files."""

import sys

from pinray.camera import interop, intrinsics
from pinray.camera.batch import CameraBatch
from pinray.camera.camera import Camera
from pinray.camera.optics import Sensor
from pinray.camera.paths import CameraPath, Keyframe, interpolate

__all__ = ["Camera", "CameraBatch", "CameraPath", "Keyframe", "Sensor", "interpolate"]

# Releases up to 0.2.0 pickled the results of `to_opencv`, `to_nerfstudio` and `frustum` under these module names.
sys.modules[f"{__name__}.exchanging"] = interop
sys.modules[f"{__name__}.reading"] = intrinsics
