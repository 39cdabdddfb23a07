"""A robot as a scene."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from pinray.errors import FormatError, InputError
from pinray.formats.meshes.models import Joint, Model
from pinray.formats.meshes.omissions import Omissions, listed
from pinray.formats.meshes.urdf.document import read_robot
from pinray.formats.meshes.urdf.kinematics import Kinematics
from pinray.formats.meshes.urdf.visuals import Visuals
from pinray.formats.names import told_apart
from pinray.scene import Scene


class Robot(Model):
    """A robot, with an instance for each visual, in the file's order and named after its link.

    `read` reads a mesh file.
    """

    @np.errstate(all="ignore")
    def __init__(self, path: Path, read: Callable[[Path], Model]) -> None:
        self._path, left_out = path, Omissions()
        robot = read_robot(path, left_out)
        self._kinematics = Kinematics(robot, path)
        if len(roots := self._kinematics.roots) > 1:
            left_out.geometry.append(f"where {roots[1]!r} is, since no joint leads to it from {roots[0]!r}")
        visuals = Visuals(robot, path, read, left_out)
        self._parts = []
        for link in robot.links:
            names = [f"{link.name}/{each.name or number}" for number, each in enumerate(link.visuals)]
            for name, visual in zip(told_apart(names), link.visuals, strict=True):
                if placed := visuals.of(visual):
                    self._parts.append((name if len(names) > 1 else link.name, link.name, *placed))
        if not self._parts:
            lost = f": left out: {listed(left_out.geometry)}" if left_out.geometry else ""
            raise FormatError(f"{path}: has no <visual> to draw{lost}")
        left_out.warn(path)

    @property
    def joints(self) -> Mapping[str, Joint]:
        return self._kinematics.joints

    @np.errstate(all="ignore")
    def scene(self, animation: int | None, time: float, joints: Mapping[str, float]) -> Scene:
        scene, world_from_link = Scene(up="z"), self._kinematics.world_from_links(joints)
        for name, link, mesh, link_from_mesh in self._parts:
            try:
                scene.add(mesh, world_from_link[link] @ link_from_mesh, name=name)
            except InputError as error:
                raise FormatError(f"{self._path}: link {link!r}: {error}") from None
        return scene
