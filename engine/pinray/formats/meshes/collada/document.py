"""Parsing a COLLADA file, and finding out what pycollada passed over."""

import io
import math
import re
import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pinray.errors import FormatError
from pinray.extras import import_extra
from pinray.formats.meshes import safe_xml
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.omissions import Omissions

_UPS = {"X_UP": "x", "Y_UP": "y", "Z_UP": "z"}
_SHAPES_HOLDERS = (
    "geometry",
    "geometries",
    "controller",
    "controllers",
    "node",
    "nodes",
    "visual_scene",
    "visual_scenes",
)


class Document:
    """A parsed COLLADA file. `parsed` is pycollada's object, which has no nodes, and `unit` is in metres."""

    def __init__(self, path: Path) -> None:
        self.path, self.left_out = path, Omissions()
        self.library = import_extra("collada", "collada", f"{path}: COLLADA")
        root = safe_xml.parse(content_of(path), path)
        if safe_xml.name_of(root) != "COLLADA":
            raise self.error(f"not COLLADA: its root is <{safe_xml.name_of(root)}>")
        self.unit, self.up = self._unit(root), self._up(root)
        self._name_other_frames(root)
        self._drop_unused(root)
        for strips in root.iterfind(".//{*}mesh/{*}tristrips"):
            self._unroll(strips)
        # pycollada drops a scene that instances a nested node, and reorders others, so nodes are read from the XML.
        self.graph = Element("graph")
        self.graph.extend(_remove(root, "library_visual_scenes", "library_nodes", "scene"))
        self.parsed = self._parse(root)
        self._account_for_errors(root)

    def error(self, cause: str) -> FormatError:
        return FormatError(f"{self.path}: {cause}")

    def _unit(self, root: Element) -> float:
        element = root.find("{*}asset/{*}unit")
        text = "1" if element is None else element.get("meter", "1")
        try:
            # Some exporters write this one number as their locale does.
            unit = float(text.replace(",", "."))
        except ValueError:
            unit = math.nan
        if not 0 < unit < math.inf:
            raise self.error(f"its unit must be a positive number of metres, not {text!r}")
        return unit

    def _up(self, root: Element) -> str:
        text = root.findtext("{*}asset/{*}up_axis", "").strip() or "Y_UP"
        if text.upper() not in _UPS:
            raise self.error(f"its up_axis must be X_UP, Y_UP or Z_UP, not {text!r}")
        return _UPS[text.upper()]

    def _name_other_frames(self, root: Element) -> None:
        """Name the units and up axes that parts state for themselves. COLLADA allows that, but few tools obey it."""
        for part in root.iterfind(".//{*}asset/.."):
            if safe_xml.name_of(part).removeprefix("library_") in _SHAPES_HOLDERS:
                if part.find("{*}asset/{*}unit") is not None and self._unit(part) != self.unit:
                    self.left_out.geometry.append("the other units that parts of it state")
                if part.find("{*}asset/{*}up_axis") is not None and self._up(part) != self.up:
                    self.left_out.geometry.append("the other up axes that parts of it state")

    def _drop_unused(self, root: Element) -> None:
        """Remove the elements that are not rendered, so that a fault in them cannot stop the parsing."""
        if root.find("{*}library_animations/*") is not None:
            self.left_out.harmless.append("animation")
        for parent in root.iterfind(".//{*}mesh"):
            parent[:] = [child for child in parent if child.get("count") != "0"]
        if _remove(root, "lines", "linestrips"):
            self.left_out.geometry.append("lines")
        _remove(root, "library_animations", "library_lights", "library_cameras", "instance_light", "instance_camera")

    def _unroll(self, strips: Element) -> None:
        """Rewrite strips as triangles in order. pycollada would put each strip's odd triangles after its even ones."""
        offsets = [each.get("offset", "0").strip() for each in strips.iterfind("{*}input")]
        if not offsets or not all(re.fullmatch(r"[0-9]{1,3}", offset) for offset in offsets):
            raise self.error("the inputs of a <tristrips> must have offsets")
        width, triangles = max(map(int, offsets)) + 1, []
        for strip in strips.findall("{*}p"):
            if len(words := (strip.text or "").split()) % width:
                raise self.error("a strip of a <tristrips> ends within a corner")
            corners = [" ".join(words[start : start + width]) for start in range(0, len(words), width)]
            for number, (a, b, c) in enumerate(zip(corners, corners[1:], corners[2:], strict=False)):
                triangles.append(f"{b} {a} {c}" if number % 2 else f"{a} {b} {c}")
        namespace = strips.tag.removesuffix("tristrips")
        strips[:] = strips.findall("{*}input")
        strips.tag, strips.attrib["count"] = f"{namespace}triangles", str(len(triangles))
        SubElement(strips, f"{namespace}p").text = " ".join(triangles)

    def _parse(self, root: Element) -> Any:
        file = io.BytesIO(safe_xml.serialised(root, self.path))
        try:
            with warnings.catch_warnings(action="ignore"):
                return self.library.Collada(file, ignore=[self.library.DaeError])
        except MemoryError:
            raise
        except Exception as error:  # pycollada lets NumPy's and lxml's errors through.
            raise self.error(f"damaged COLLADA ({type(error).__name__}: {error})") from None

    def _account_for_errors(self, root: Element) -> None:
        causes = [str(error.msg) for error in self.parsed.errors]
        for geometry in root.iterfind("{*}library_geometries/{*}geometry"):
            if geometry.find("{*}mesh") is not None and geometry.get("id", "") not in self.parsed.geometries:
                arrays = (each.text or "" for each in geometry.iterfind(".//{*}float_array"))
                cause = "a decimal comma" if any("," in text for text in arrays) else "; ".join(causes[-3:])
                raise self.error(f"the geometry {geometry.get('id')!r} cannot be read: {cause}")
        if not causes:
            return
        # Materials and effects are read first, so without them only the errors about shapes remain.
        _remove(root, "library_images", "library_effects", "library_materials")
        of_shapes = [str(error.msg) for error in self._parse(root).errors]
        self.left_out.geometry += [f"what cannot be read ({cause})" for cause in of_shapes]
        self.left_out.appearance += [f"what cannot be read ({cause})" for cause in causes if cause not in of_shapes]


def _remove(root: Element, *names: str) -> list[Element]:
    """Remove the elements with these names, and return them."""
    found = [(parent, child) for parent in root.iter() for child in parent if safe_xml.name_of(child) in names]
    for parent, child in found:
        parent.remove(child)
    return [child for _, child in found]
