"""Where a robot's links are, for given values of its joints."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.formats.meshes.models import Joint
from pinray.scene.instance import turn_about

_UNITS = {"revolute": "rad", "continuous": "rad", "prismatic": "m"}
_AT_ORIGIN = ("fixed", "floating", "planar")


class Kinematics:
    """Forward kinematics, with the root link's frame as the world.

    yourdfpy's own is not used, since it does not normalise a prismatic axis, and does not follow a mimic of a mimic.
    """

    def __init__(self, robot: Any, path: Path) -> None:
        self._path = path
        self._links = [link.name for link in robot.links]
        self._by_name = {joint.name: joint for joint in robot.joints}
        self._check(robot.joints)
        children = {joint.child for joint in robot.joints}
        self.roots = [link for link in self._links if link not in children]
        self._parents_first = self._ordered(robot.joints)
        self.joints = {
            joint.name: Joint(_UNITS[joint.type], _limits(joint))
            for joint in robot.joints
            if joint.type in _UNITS and joint.mimic is None
        }

    def world_from_links(self, values: Mapping[str, float]) -> dict[str, Floats]:
        placed = dict.fromkeys(self.roots, np.eye(4))
        for joint in self._parents_first:
            motion = np.eye(4)
            if joint.type == "prismatic":
                motion[:3, 3] = self._value(joint, values) * joint.axis / np.linalg.norm(joint.axis)
            elif joint.type in _UNITS:
                motion[:3, :3] = turn_about(joint.axis, self._value(joint, values))
            placed[joint.child] = placed[joint.parent] @ (motion if joint.origin is None else joint.origin @ motion)
        return placed

    def _value(self, joint: Any, values: Mapping[str, float]) -> float:
        name, factor, offset = joint.name, 1.0, 0.0
        for _ in self._by_name:
            if (mimic := joint.mimic) is None:
                return factor * (values.get(joint.name, 0.0) if joint.name in self.joints else 0.0) + offset
            if mimic.joint not in self._by_name:
                raise self._error(f"joint {joint.name!r} mimics {mimic.joint!r}, which is not defined")
            joint, factor, offset = (
                self._by_name[mimic.joint],
                factor * mimic.multiplier,
                offset + factor * mimic.offset,
            )
        raise self._error(f"joint {name!r} mimics itself")

    def _check(self, joints: list[Any]) -> None:
        uses = {
            "link {!r} is defined twice": self._links,
            "joint {!r} is defined twice": [joint.name for joint in joints],
            "link {!r} is the child of two joints": [joint.child for joint in joints],
        }
        for fault, names in uses.items():
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise self._error(fault.format(twice[0]))
        links = set(self._links)
        for joint in joints:
            if unknown := {joint.parent, joint.child} - links:
                raise self._error(f"joint {joint.name!r} names the link {min(unknown)!r}, which is not defined")
            if joint.type not in (*_UNITS, *_AT_ORIGIN):
                raise self._error(f"joint {joint.name!r} is of the unknown type {joint.type!r}")
            if joint.type in _UNITS and not np.linalg.norm(joint.axis):
                raise self._error(f"joint {joint.name!r} has an axis of no length")

    def _ordered(self, joints: list[Any]) -> list[Any]:
        below = defaultdict(list)
        for joint in joints:
            below[joint.parent].append(joint)
        ordered = [joint for root in self.roots for joint in below.pop(root, [])]
        for joint in ordered:  # The list grows as it is walked.
            ordered += below.pop(joint.child, [])
        if below:
            raise self._error(f"link {next(iter(below))!r} is part of a loop of joints, or hangs from one")
        return ordered

    def _error(self, cause: str) -> FormatError:
        return FormatError(f"{self._path}: {cause}")


def _limits(joint: Any) -> tuple[float, float] | None:
    limit = joint.limit
    if joint.type == "continuous" or limit is None or (limit.lower or 0) >= (limit.upper or 0):
        return None
    return limit.lower or 0.0, limit.upper or 0.0
