"""Checking a URDF file's XML, and handing yourdfpy the part of it that is drawn."""

import io
import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from pinray.errors import FormatError
from pinray.extras import import_extra
from pinray.formats.meshes import safe_xml
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.omissions import Omissions

_SHAPES = ("box", "cylinder", "sphere", "mesh")
_KEPT = {
    "robot": ("link", "joint", "material"),
    "link": ("visual",),
    "joint": ("parent", "child", "origin", "axis", "limit", "mimic"),
}
# This says how many numbers each attribute may hold.
_COUNTS = {"xyz": [3], "rpy": [3], "size": [3], "scale": [1, 3], "rgba": [3, 4]}
_COUNTS |= {name: [1] for name in ("radius", "length", "lower", "upper", "multiplier", "offset")}


def read_robot(path: Path, left_out: Omissions) -> Any:
    """Return yourdfpy's description of a robot. No mesh is read."""
    library = import_extra("yourdfpy", "urdf", f"{path}: URDF")
    root = safe_xml.parse(content_of(path), path)
    if root.tag != "robot":
        raise FormatError(f"{path}: not URDF: its root is <{root.tag}>")
    if any("xacro" in element.tag for element in root.iter()):
        raise _is_xacro(path)
    root.set("name", root.get("name", ""))
    for parent in root, *root:
        parent[:] = [child for child in parent if child.tag in _KEPT.get(parent.tag, (child.tag,))]
    for owner in root:
        place = f"{path}: {owner.tag} {owner.get('name')!r}"
        _check_parts(owner, place)
        for visual in owner.findall("visual"):
            if (shape := next((each.tag for each in visual.iterfind("geometry/*")), "visual")) not in _SHAPES:
                left_out.geometry.append(f"the <{shape}> of link {owner.get('name')!r}")
                owner.remove(visual)
        for element in owner.iter():
            _check_numbers(element, place, path)
    try:
        return library.URDF.load(io.BytesIO(safe_xml.serialised(root, path)), build_scene_graph=False).robot
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise FormatError(f"{path}: damaged URDF ({type(error).__name__}: {error})") from None


def _check_parts(owner: Element, place: str) -> None:
    if not owner.get("name") and owner.tag != "material":
        raise FormatError(f"{place}: has no name")
    for part in ("parent", "child") if owner.tag == "joint" else ():
        if owner.find(f"{part}[@link]") is None:
            raise FormatError(f"{place}: has no {part} link")
    if any(len(visual.findall("geometry/*")) > 1 for visual in owner.findall("visual")):
        raise FormatError(f"{place}: each <visual> must have one shape in its <geometry>")
    # yourdfpy reads the first of each, and would pass over a second in silence.
    for holder in owner, *owner.findall("visual"):
        if twice := next((tag for tag in ("origin", "axis", "parent", "child") if len(holder.findall(tag)) > 1), None):
            raise FormatError(f"{place}: has <{twice}> twice")


def _check_numbers(element: Element, place: str, path: Path) -> None:
    if any("${" in text for text in element.attrib.values()):
        raise _is_xacro(path)
    for name in element.attrib.keys() & _COUNTS.keys():
        text = element.attrib[name]
        try:
            values = [float(word) for word in text.split()]
        except ValueError:
            values = []
        may_be_infinite = name in ("lower", "upper")
        if len(values) not in _COUNTS[name] or not (may_be_infinite or all(map(math.isfinite, values))):
            count, hint = max(_COUNTS[name]), ", with no commas" if "," in text else ""
            wanted = f"{count} finite numbers" if count > 1 else "a finite number"
            raise FormatError(f"{place}: <{element.tag}>'s {name} must be {wanted}{hint}, not {text[:60]!r}")


def _is_xacro(path: Path) -> FormatError:
    return FormatError(f"{path}: is xacro, which pinray does not expand: run `xacro IN -o OUT.urdf`")
