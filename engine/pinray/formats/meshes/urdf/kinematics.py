"""Where a robot's links are, for given values of its joints."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.formats.meshes.urdf.description import UNITS, Description, UrdfJoint
from pinray.scene.instance import IDENTITY
from pinray.scene.model import Joint

# The last four are PyBullet's and Drake's own.
_AT_ORIGIN = ("fixed", "floating", "planar", "spherical", "ball", "universal", "screw")


class _Drive(NamedTuple):
    """A joint's value is `factor` times that of `leader`, which is itself unless it mimics another, plus `offset`."""

    leader: str
    factor: float
    offset: float


class Kinematics:
    """Forward kinematics, with the root link's frame as the world."""

    def __init__(self, robot: Description, path: Path) -> None:
        self._path = path
        self.links = [link.name for link in robot.links]
        self._by_name = {joint.name: joint for joint in robot.joints}
        self._check(robot.joints)
        children = {joint.child for joint in robot.joints}
        self.roots = [link for link in self.links if link not in children]
        self.joints = {
            joint.name: Joint(UNITS[joint.type], joint.limits)
            for joint in robot.joints
            if joint.type in UNITS and joint.mimic is None
        }
        self._tabulate(self._ordered(robot.joints))

    def world_from_links(self, values: Mapping[str, float]) -> Floats:
        """Return every link's transform, (links, 4, 4), in the order of `links`."""
        angles = np.array([each.factor * values.get(each.leader, 0.0) + each.offset for each in self._drives])
        sines, versines = np.sin(angles)[:, None, None], 1 - np.cos(angles)[:, None, None]
        # This is Rodrigues' formula. A joint that does not turn has no cross matrix, and one that does has no slide.
        motions = IDENTITY + sines * self._crosses + versines * self._crosses @ self._crosses
        motions[:, :3, 3] = angles[:, None] * self._slides / self._slide_lengths
        parent_from_child, placed = self._origins @ motions, self._unplaced.copy()
        for joints, parents, children in self._generations:
            placed[children] = placed.take(parents, axis=0) @ parent_from_child[joints]
        return placed

    def _tabulate(self, ordered: list[UrdfJoint]) -> None:
        """Lay the joints out as arrays, so that a pose takes one product for each generation of links."""
        self._drives = [self._drive(joint) if joint.type in UNITS else _Drive("", 0.0, 0.0) for joint in ordered]
        self._origins = np.array([joint.origin for joint in ordered]).reshape(-1, 4, 4)
        self._crosses, self._slides = np.zeros((len(ordered), 4, 4)), np.zeros((len(ordered), 3))
        self._slide_lengths = np.ones((len(ordered), 1))
        rows, depths = {link: row for row, link in enumerate(self.links)}, dict.fromkeys(self.roots, 0)
        generations = defaultdict(list)
        for index, joint in enumerate(ordered):
            if joint.type == "prismatic":
                self._slides[index], self._slide_lengths[index] = joint.axis, np.linalg.norm(joint.axis)
            elif joint.type in UNITS:
                self._crosses[index, :3, :3] = np.cross(np.eye(3), joint.axis / np.linalg.norm(joint.axis))
            depths[joint.child] = depths[joint.parent] + 1
            generations[depths[joint.child]].append((index, rows[joint.parent], rows[joint.child]))
        # The joints come generation by generation, so each generation's are a slice.
        columns = (np.transpose(generation).copy() for generation in generations.values())
        self._generations = [(slice(joints[0], joints[-1] + 1), above, below) for joints, above, below in columns]
        self._unplaced = np.tile(IDENTITY, (len(rows), 1, 1))

    def _drive(self, joint: UrdfJoint) -> _Drive:
        name, factor, offset = joint.name, 1.0, 0.0
        for _ in self._by_name:
            if (mimic := joint.mimic) is None:
                return _Drive(joint.name if joint.name in self.joints else "", factor, offset)
            joint = self._by_name[mimic.joint]
            factor, offset = factor * mimic.multiplier, offset + factor * mimic.offset
        raise self._error(f"joint {name!r} mimics itself")

    def _check(self, joints: list[UrdfJoint]) -> None:
        uses = {
            "link {!r} is defined twice": self.links,
            "joint {!r} is defined twice": [joint.name for joint in joints],
            "link {!r} is the child of two joints": [joint.child for joint in joints],
        }
        for fault, names in uses.items():
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise self._error(fault.format(twice[0]))
        links = set(self.links)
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
