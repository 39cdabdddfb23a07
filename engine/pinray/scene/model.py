"""Models that can be posed, by a robot's joints or by an animation, and the checks on what a pose names."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats, choices_near, listed, number
from pinray.errors import InputError, warn
from pinray.scene.lights import Light
from pinray.scene.lines import Lines
from pinray.scene.mesh import Geometry


class Clip(NamedTuple):
    """The times of an animation's first key and of its last, in seconds."""

    start: float
    end: float


class Joint(NamedTuple):
    """A joint that can be set. `unit` is "rad" or "m"."""

    unit: str
    limits: tuple[float, float] | None


@dataclass(frozen=True)
class ModelPose:
    """What a model is posed by. `animation` is an index into its `animation_names`, and a missing joint is at 0."""

    joints: Mapping[str, float] = field(default_factory=dict)
    animation: int | None = None
    time: float = 0.0


class Part(NamedTuple):
    """What becomes one instance of a model, other than its transform."""

    mesh: Geometry
    name: str
    visible: bool = True


@dataclass(frozen=True, eq=False)
class Posed:
    """A model in one pose, in its own frame. Every pose has the same parts, links, lights and lines, in one order.

    `transforms` are the parts', (N, 4, 4). Lights and lines that the pose hides are None.
    """

    parts: Sequence[Part] = ()
    transforms: Floats = field(default_factory=lambda: np.zeros((0, 4, 4)))
    links: Mapping[str, Floats] = field(default_factory=dict)
    lights: Sequence[Light | None] = ()
    lines: Sequence[Lines | None] = ()


class Model(ABC):
    """A file that has been read once, and gives any pose from memory. Scenes share it, and pickle it."""

    @abstractmethod
    def posed(self, pose: ModelPose) -> Posed:
        """Pose the model. A mesh that has the same shape as in the last pose is the same object."""

    @property
    def joints(self) -> Mapping[str, Joint]:
        return {}

    @property
    def animation_names(self) -> list[str]:
        return []

    @property
    def animation_labels(self) -> list[str | int]:
        """The value that chooses each animation: its name, or its index if it has no name of its own."""
        names = self.animation_names
        return [name if name and names.index(name) == index else index for index, name in enumerate(names)]

    def clip(self, index: int) -> Clip:
        raise IndexError(index)

    def fingerprint(self) -> str:
        """Return a digest of everything that the model's animations are made from."""
        return ""


def chosen_animations(models: Iterable[Model], animation: object) -> dict[Model, int]:
    """Find the animation's index in each model that has it. None refers to the only one."""
    if isinstance(animation, bool) or not isinstance(animation, str | Integral | None):
        raise InputError(f"animation must be a name or an index, not {animation!r}")
    names = {model: model.animation_names for model in models if model.animation_names}
    if not names:
        raise InputError("animation= / --animation and time= / --time need a glTF file that has an animation")
    chosen = {
        model: each.index(animation)
        for model, each in names.items()
        if isinstance(animation, str) and animation in each
    }
    if not chosen and (text := str(0 if animation is None else animation)).isdecimal() and len(text) < 10:
        chosen = {model: int(text) for model, each in names.items() if int(text) < len(each)}
    is_ambiguous = animation is None and any(len(each) > 1 for each in names.values())
    if chosen and not is_ambiguous:
        return chosen
    numbered = (
        f"{index} {name!r}" if name else str(index) for each in names.values() for index, name in enumerate(each)
    )
    if is_ambiguous:
        choices = listed(list(numbered))
        raise InputError(f"there are several animations: choose one with animation= / --animation: {choices}")
    raise InputError(f"there is no animation {animation!r}: the choices are {choices_near(animation, numbered)}")


def checked_joints(models: Iterable[Model], joints: object) -> dict[str, float]:
    """Check that each joint is one of these models', and warn of values that lie outside its limits."""
    if not isinstance(joints, Mapping | None):
        raise InputError(f"joints must be a dict from names to numbers, not {type(joints).__name__}")
    known = {name: joint for model in models for name, joint in model.joints.items()}
    values = {}
    for name, value in (joints or {}).items():
        if not known:
            raise InputError("joints= / --joint needs a URDF file that has a joint to set")
        if name not in known:
            raise InputError(f"there is no joint {name!r} that can be set: the choices are {choices_near(name, known)}")
        values[name], (unit, limits) = number(f"joint {name!r}", value), known[name]
        if limits and not limits[0] <= values[name] <= limits[1]:
            span = "{:g} to {:g}".format(*limits)
            warn(f"joint {name!r} is set to {values[name]:g} {unit}, outside its limits of {span}")
    return values
