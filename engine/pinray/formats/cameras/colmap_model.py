"""What a COLMAP model's cameras and images files hold, whether as text or binary."""

from typing import NamedTuple

from pinray.camera.checks import Size
from pinray.camera.colmap import MODELS

# The lens models are in the order of the ids that binary files use.
PARAMETER_COUNTS = {name: len(layout.split()) for name, (_, layout) in MODELS.items()}


class CameraRecord(NamedTuple):
    id: int
    model: str
    size: Size
    parameters: tuple[float, ...]
    place: str = ""


class ImageRecord(NamedTuple):
    id: int
    # The pose is camera from world, as qw qx qy qz tx ty tz.
    pose: tuple[float, ...]
    camera_id: int
    name: str
    place: str = ""
