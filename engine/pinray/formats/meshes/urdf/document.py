"""Reading a URDF file's XML, with PyBullet's and Drake's additions, and naming what is left unread."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.extras import import_extra
from pinray.formats.meshes import safe_xml
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.urdf.description import UNITS, Description, Link, Mimic, Paint, UrdfJoint, Visual

# These are each primitive's attributes, with how many numbers they hold.
_PRIMITIVES = {
    "box": {"size": 3},
    "capsule": {"radius": 1, "length": 1},
    "cylinder": {"radius": 1, "length": 1},
    "ellipsoid": {"a": 1, "b": 1, "c": 1},
    "sphere": {"radius": 1},
}
# These tags and attributes are about physics, control, sensors or planning, so they change no picture.
_INERT = re.compile(
    r"name|type|group|mask|version|schemaLocation|concave|dont_collapse|accepting_renderer|frame|material"
    r"|gazebo|mujoco|webots|ros2_control|transmission|sensor|calibration|safety_controller|self_filter"
    r"|inertial|dynamics|joint_properties|gravity|kinematic|contact|surface|linear_(bushing_rpy|spring_damper)"
    r"|proximity_properties|\w*(collision|constraint)\w*"
)
_OPTENV = re.compile(r"\$\(optenv\s+\w+\s([^()]*)\)")


def read_robot(path: Path, left_out: Omissions) -> Description:
    """Read a robot's description. No mesh is read."""
    root = safe_xml.parse(content_of(path), path)
    if safe_xml.name_of(root) != "robot":
        raise FormatError(f"{path}: not URDF: its root is <{safe_xml.name_of(root)}>")
    for element in root.iter():
        if "xacro" in element.tag:
            raise _is_xacro(path)
        element.tag = safe_xml.name_of(element)
    return _Reader(root, path, left_out).description()


class _Reader:
    """Removes each attribute that it reads and records each element, so that whatever remains can be named."""

    def __init__(self, root: Element, path: Path, left_out: Omissions) -> None:
        self._root, self._path, self._left_out = root, path, left_out
        self._transformations = import_extra("trimesh.transformations", "urdf", f"{path}: URDF")
        self._joint_names = {joint.get("name") for joint in root.iterfind("joint")}
        self._read: set[Element] = set()
        self._place = "the robot"
        self._drawn = "visual"
        if root.find("link/visual") is None:
            self._drawn = "collision"
            left_out.choices.append("it has no <visual>, so as in PyBullet its collision shapes are drawn")

    def description(self) -> Description:
        robot = Description([], [], [])
        self._name_unread_attributes(self._root)
        for element in self._root:
            self._place = f"{element.tag} {element.get('name')!r}"
            if element.tag == "material":
                robot.paints.append(self._paint(element))
            elif element.tag in ("link", "joint"):
                if not element.get("name"):
                    raise self._error("has no name")
                if element.tag == "link":
                    robot.links.append(self._link(element))
                else:
                    robot.joints.append(self._joint(element))
                self._name_unread(element)
            elif not _INERT.fullmatch(element.tag):
                self._left_out.geometry.append(f"the robot's <{element.tag}>")
        # Drake lets a joint hang from the world without defining it.
        if "world" in {joint.parent for joint in robot.joints} - {link.name for link in robot.links}:
            robot.links.insert(0, Link("world", []))
        return robot

    def _link(self, link: Element) -> Link:
        visuals = [self._visual(each) for each in link.iterfind(self._drawn)]
        if not visuals:  # A stray origin has nothing to move.
            link[:] = [each for each in link if each.tag != "origin"]
        return Link(self._text(link, "name"), [visual for visual in visuals if visual])

    def _visual(self, visual: Element) -> Visual | None:
        geometry = self._child(visual, "geometry")
        shape = next((each for each in geometry if each.tag in (*_PRIMITIVES, "mesh")), None)
        if shape is None:
            if len(geometry):  # This has the unknown shape named, in place of the whole visual.
                self._read.add(visual)
                visual[:] = [geometry]
            return None
        self._read |= {visual, shape}
        if shape.tag == "mesh":
            is_uniform = len(shape.get("scale", "1").split()) == 1
            size = self._numbers(shape, "scale", 1 if is_uniform else 3, default="1")
        else:
            size = sum((self._numbers(shape, name, count) for name, count in _PRIMITIVES[shape.tag].items()), ())
        material = visual.find("material")
        paint = None if material is None else self._paint(material)
        filename = self._text(shape, "filename") if shape.tag == "mesh" else ""
        return Visual(self._text(visual, "name"), self._origin(visual), shape.tag, size, filename, paint)

    def _paint(self, material: Element) -> Paint:
        rgba = None
        if (color := material.find("color")) is not None:
            has_alpha = len(color.get("rgba", "").split()) != 3
            rgba = (*self._numbers(color, "rgba", 3 + has_alpha, default="1 1 1 1"), 1.0)[:4]
        return Paint(
            self._text(material, "name"), rgba, self._text(self._child(material, "texture"), "filename") or None
        )

    def _joint(self, joint: Element) -> UrdfJoint:
        name, kind = self._text(joint, "name"), self._text(joint, "type")
        parent, child = (self._text(self._child(joint, tag), "link") for tag in ("parent", "child"))
        if not (parent and child):
            raise self._error(f"has no {'child' if parent else 'parent'} link")
        origin, axis, limits, mimic = self._origin(joint), np.zeros(3), None, None
        if kind not in UNITS:  # The joint stays at its origin, whatever else it says.
            joint[:] = [each for each in joint if each.tag not in ("axis", "limit", "mimic", "screw_thread_pitch")]
        else:
            axis, limits, mimic = self._axis(joint), self._limits(joint, kind), self._mimic(joint)
            if not np.linalg.norm(axis):
                self._left_out.harmless.append(f"the motion of {self._place}, whose axis has no length")
                kind = "fixed"
        return UrdfJoint(name, kind, parent, child, origin, axis, limits, mimic)

    def _axis(self, joint: Element) -> Floats:
        axis = self._child(joint, "axis")
        axis.attrib.pop("rpy", None)  # Some robots have this, and no tool gives it a meaning.
        return np.array(self._numbers(axis, "xyz", 3, default="1 0 0"))

    def _limits(self, joint: Element, kind: str) -> tuple[float, float] | None:
        limit = self._child(joint, "limit")
        texts = self._text(limit, "lower", "0"), self._text(limit, "upper", "0")
        limit.clear()  # The rest limits forces and speeds.
        try:
            lower, upper = map(float, texts)
        except ValueError:
            self._left_out.harmless.append(f"the limits of {self._place}, which are not numbers")
            return None
        return (lower, upper) if lower < upper and kind != "continuous" else None

    def _mimic(self, joint: Element) -> Mimic | None:
        if joint.find("mimic") is None:
            return None
        mimic = self._child(joint, "mimic")
        leader = self._text(mimic, "joint")
        (multiplier,), (offset,) = self._numbers(mimic, "multiplier", 1, "1"), self._numbers(mimic, "offset", 1, "0")
        if leader in self._joint_names:
            return Mimic(leader, multiplier, offset)
        self._left_out.geometry.append(f"that {self._place} mimics {leader!r}, which is not defined")
        return None

    def _origin(self, holder: Element) -> Floats:
        origin = self._child(holder, "origin")
        if (origin.text or "").strip():
            self._left_out.geometry.append(f"the text in an <origin> of {self._place}")
        xyz = self._numbers(origin, "xyz", 3, default="0 0 0")
        if "rpy" in origin.attrib or "quat_xyzw" not in origin.attrib:
            rpy = self._numbers(origin, "rpy", 3, default="0 0 0")
            return np.asarray(self._transformations.compose_matrix(translate=xyz, angles=rpy))
        x, y, z, w = self._numbers(origin, "quat_xyzw", 4)
        if not 0 < (length := math.hypot(x, y, z, w)) < math.inf:
            raise self._error("<origin>'s quat_xyzw is not a rotation")
        if self._root.get("version", "1.0") == "1.0":
            self._left_out.choices.append('quat_xyzw is applied, which ROS does only in a <robot version="1.1">')
        transform: Floats = self._transformations.quaternion_matrix(np.divide([w, x, y, z], length))
        transform[:3, 3] = xyz
        return transform

    def _child(self, parent: Element, tag: str) -> Element:
        """Return the first child with this tag, which is the one that ROS reads, or an empty one."""
        child = next(parent.iterfind(tag), Element(tag))
        self._read.add(child)
        return child

    def _text(self, element: Element, name: str, default: str = "") -> str:
        if "${" in (text := element.attrib.pop(name, default)):
            raise _is_xacro(self._path)
        return text

    def _numbers(self, element: Element, name: str, count: int, default: str = "") -> tuple[float, ...]:
        text, what = self._text(element, name, default), f"<{element.tag}>'s {name}"
        if found := _OPTENV.search(text):
            self._left_out.choices.append(f"{found[0]} has its default value")
        try:
            # A comma before a space separates numbers, as PyBullet allows. Any other may be a decimal comma.
            values = tuple(map(float, _OPTENV.sub(r"\1", text).replace(", ", " ").split()))
        except ValueError:
            values = ()
        if len(values) < count or not all(map(math.isfinite, values)):
            wanted = f"{count} finite numbers" if count > 1 else "a finite number"
            hint = ", with no commas" if "," in text else ""
            raise self._error(f"{what} must be {wanted}{hint}, not {text[:60]!r}")
        if len(values) > count:
            self._left_out.geometry.append(f"all but the first {count} of the numbers in {what} in {self._place}")
        return values[:count]

    def _name_unread_attributes(self, element: Element) -> None:
        for name in (each.rpartition("}")[2] for each in element.attrib):
            # On an origin, even a `frame` or a `type` could change what the numbers mean.
            if element.tag == "origin" or not _INERT.fullmatch(name):
                self._left_out.geometry.append(f"<{element.tag}>'s {name} in {self._place}")

    def _name_unread(self, element: Element) -> None:
        self._name_unread_attributes(element)
        for child in element:
            if child in self._read:
                self._name_unread(child)
            elif not _INERT.fullmatch(child.tag):
                which = "the" if child is element.find(child.tag) else "a further"
                self._left_out.geometry.append(f"{which} <{child.tag}> of {self._place}")

    def _error(self, cause: str) -> FormatError:
        return FormatError(f"{self._path}: {self._place}: {cause}")


def _is_xacro(path: Path) -> FormatError:
    return FormatError(f"{path}: is xacro, which pinray does not expand: run `xacro IN -o OUT.urdf`")
