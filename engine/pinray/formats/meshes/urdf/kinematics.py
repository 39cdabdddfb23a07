"""Where a robot's links are, for given values of its joints."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.formats.meshes.urdf.description import UNITS, Description, UrdfJoint
from pinray.scene.instance import turn_about
from pinray.scene.model import Joint

# The last four are PyBullet's and Drake's own.
_AT_ORIGIN = ("fixed", "floating", "planar", "spherical", "ball", "universal", "screw")


class Kinematics:
    """Forward kinematics, with the root link's frame as the world."""

    def __init__(self, robot: Description, path: Path) -> None:
        self._path = path
        self._links = [link.name for link in robot.links]
        self._by_name = {joint.name: joint for joint in robot.joints}
        self._check(robot.joints)
        children = {joint.child for joint in robot.joints}
        self.roots = [link for link in self._links if link not in children]
        self._parents_first = self._ordered(robot.joints)
        self.joints = {
            joint.name: Joint(UNITS[joint.type], joint.limits)
            for joint in robot.joints
            if joint.type in UNITS and joint.mimic is None
        }

    def world_from_links(self, values: Mapping[str, float]) -> dict[str, Floats]:
        placed = dict.fromkeys(self.roots, np.eye(4))
        for joint in self._parents_first:
            motion = np.eye(4)
            if joint.type == "prismatic":
                motion[:3, 3] = self._value(joint, values) * joint.axis / np.linalg.norm(joint.axis)
            elif joint.type in UNITS:
                motion[:3, :3] = turn_about(joint.axis, self._value(joint, values))
            placed[joint.child] = placed[joint.parent] @ (joint.origin @ motion)
        return placed

    def _value(self, joint: UrdfJoint, values: Mapping[str, float]) -> float:
        name, factor, offset = joint.name, 1.0, 0.0
        for _ in self._by_name:
            if (mimic := joint.mimic) is None:
                return factor * (values.get(joint.name, 0.0) if joint.name in self.joints else 0.0) + offset
            joint, factor, offset = (
                self._by_name[mimic.joint],
                factor * mimic.multiplier,
                offset + factor * mimic.offset,
            )
        raise self._error(f"joint {name!r} mimics itself")

    def _check(self, joints: list[UrdfJoint]) -> None:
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
            if joint.type not in (*UNITS, *_AT_ORIGIN):
                raise self._error(f"joint {joint.name!r} is of the unknown type {joint.type!r}")

    def _ordered(self, joints: list[UrdfJoint]) -> list[UrdfJoint]:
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
