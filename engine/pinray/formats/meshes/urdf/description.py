"""What a URDF file says of a robot's links and joints. Lengths are in metres, and angles in radians."""

from typing import NamedTuple

from pinray.arguments import Floats

# Joints of these types have one value, in this unit.
UNITS = {"revolute": "rad", "continuous": "rad", "prismatic": "m"}


class Paint(NamedTuple):
    """A <material>. With neither colour nor texture, it refers to another of its name."""

    name: str
    rgba: tuple[float, ...] | None
    texture: str | None

    @property
    def is_defined(self) -> bool:
        return bool(self.rgba or self.texture)


class Visual(NamedTuple):
    """A <visual>. `shape` is its geometry's tag, and `size` holds that shape's dimensions, or a mesh's scale."""

    name: str
    origin: Floats
    shape: str
    size: tuple[float, ...]
    filename: str
    paint: Paint | None


class Link(NamedTuple):
    name: str
    visuals: list[Visual]


class Mimic(NamedTuple):
    joint: str
    multiplier: float
    offset: float


class UrdfJoint(NamedTuple):
    name: str
    type: str
    parent: str
    child: str
    origin: Floats
    axis: Floats
    limits: tuple[float, float] | None
    mimic: Mimic | None


class Description(NamedTuple):
    links: list[Link]
    joints: list[UrdfJoint]
    paints: list[Paint]
