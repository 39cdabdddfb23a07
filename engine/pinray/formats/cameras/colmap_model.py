"""What a COLMAP model's cameras, images, rigs and frames files hold, whether as text or binary."""

from typing import NamedTuple

from pinray.camera.checks import Size
from pinray.camera.colmap import MODELS

# The lens models are in the order of the ids that binary files use.
PARAMETER_COUNTS = {name: len(layout.split()) for name, (_, layout) in MODELS.items()}
# This is the pose of the sensor that defines a rig's frame.
IDENTITY = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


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


class RigRecord(NamedTuple):
    id: int
    # Each camera's id gives its pose, camera from rig, or None if that is unknown. Other sensors are left out.
    mounts: dict[int, tuple[float, ...] | None]
    place: str = ""


class FrameRecord(NamedTuple):
    id: int
    rig_id: int
    # The pose is rig from world.
    pose: tuple[float, ...]
    image_ids: list[int]
    place: str = ""
