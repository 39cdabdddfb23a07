"""A robot as a model that can be posed."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from pinray.errors import FormatError
from pinray.formats.meshes.omissions import Omissions, listed
from pinray.formats.meshes.urdf.document import read_robot
from pinray.formats.meshes.urdf.kinematics import Kinematics
from pinray.formats.meshes.urdf.visuals import Visuals
from pinray.formats.names import told_apart
from pinray.scene import Scene
from pinray.scene.model import Joint, Model, ModelPose, Part, Posed


class Robot(Model):
    """A robot, with an instance for each visual, in the file's order and named after its link.

    `read` reads a mesh file.
    """

    @np.errstate(all="ignore")
    def __init__(self, path: Path, read: Callable[[Path], Scene]) -> None:
        self._path, left_out = path, Omissions()
        robot = read_robot(path, left_out)
        self._kinematics = Kinematics(robot, path)
        if len(roots := self._kinematics.roots) > 1:
            left_out.geometry.append(f"where {roots[1]!r} is, since no joint leads to it from {roots[0]!r}")
        visuals = Visuals(robot, path, read, left_out)
        self._parts, rows, link_from_meshes = list[Part](), [], []
        for row, link in enumerate(robot.links):
            names = [f"{link.name}/{each.name or number}" for number, each in enumerate(link.visuals)]
            for name, visual in zip(told_apart(names), link.visuals, strict=True):
                if placed := visuals.of(visual):
                    self._parts.append(Part(placed[0], name if len(names) > 1 else link.name))
                    rows.append(row)
                    link_from_meshes.append(placed[1])
        if not self._parts:
            lost = f": left out: {listed(left_out.geometry)}" if left_out.geometry else ""
            raise FormatError(f"{path}: has no <visual> to draw{lost}")
        self._rows, self._link_from_meshes = np.array(rows), np.array(link_from_meshes)
        left_out.warn(path)

    @property
    def joints(self) -> Mapping[str, Joint]:
        return self._kinematics.joints

    @np.errstate(all="ignore")
    def posed(self, pose: ModelPose) -> Posed:
        links, placed = self._kinematics.links, self._kinematics.world_from_links(pose.joints)
        transforms = placed[self._rows] @ self._link_from_meshes
        if not np.isfinite(transforms).all():
            row = self._rows[np.isfinite(transforms).all(axis=(1, 2)).argmin()]
            raise FormatError(f"{self._path}: link {links[row]!r}: its transform must be finite")
        return Posed(self._parts, transforms, dict(zip(links, placed, strict=True)))
