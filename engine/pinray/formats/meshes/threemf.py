"""3MF, through trimesh."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from pinray.errors import FormatError, InputError, PinrayError
from pinray.extras import import_extra
from pinray.formats.meshes import safe_xml
from pinray.formats.meshes.gzipped import check_growth, content_of
from pinray.formats.meshes.omissions import Omissions
from pinray.limits import MAX_INSTANCES, MAX_NODE_DEPTH, check_limit
from pinray.scene import Mesh, Scene

_PAINT = {"basematerials", "colorgroup", "texture2dgroup", "multiproperties"}
_SHAPES = {"beamlattice": "beam lattices", "booleanshape": "boolean shapes", "displacementmesh": "displacement"}
_OTHER_PART = "{http://schemas.microsoft.com/3dmanufacturing/production/2015/06}path"

Key = tuple[str, str]  # An object is identified by its part of the archive, and its id there.


def read_3mf(path: Path) -> Scene:
    """Read one instance for each built object that has triangles. Coordinates stay in the file's unit, and z is up."""
    for module in "lxml", "networkx":
        import_extra(module, "3mf", f"{path}: 3MF")
    library = import_extra("trimesh.exchange.threemf", "3mf", f"{path}: 3MF")
    try:
        parts = _xml_parts(path)
        expected = _built_count(parts, path)
        with warnings.catch_warnings():
            # An older NumPy only warns of a number that it cannot parse, and drops it with all that follow.
            warnings.filterwarnings("error", "string or file could not be read to its end")
            loaded = library.load_3MF(_archive_of(parts, path), postprocess=False)
    except (PinrayError, MemoryError):
        raise
    except Exception as error:  # Neither zipfile's errors nor trimesh's share a base.
        raise FormatError(f"{path}: damaged or truncated 3MF ({type(error).__name__}: {error})") from None

    shapes = {name: each for name, each in loaded["geometry"].items() if len(each["faces"])}
    placed = [edge for edge in loaded["graph"] if edge["geometry"] in shapes]
    if not placed:
        raise FormatError(f"{path}: builds no triangles")
    try:
        meshes = {name: Mesh(each["vertices"], each["faces"], name=name) for name, each in shapes.items()}
        scene, order = Scene(up="z"), {name: place for place, name in enumerate(meshes)}
        for edge in sorted(placed, key=lambda edge: _sort_key(edge, order)):
            scene.add(meshes[edge["geometry"]], edge["matrix"])
    except InputError as error:
        raise FormatError(f"{path}: {error}") from None
    _omissions(parts, expected - len(placed)).warn(path)
    return scene


def _sort_key(edge: dict[str, Any], order: dict[str, int]) -> tuple[float, ...]:
    """Order objects as in the file, and their copies by position. trimesh's order could change, and IDs with it."""
    return order[edge["geometry"]], *np.ravel(edge["matrix"][:3].T[::-1])


def _xml_parts(path: Path) -> dict[str, Element]:
    with zipfile.ZipFile(io.BytesIO(content_of(path))) as archive:
        wanted = [each for each in archive.infolist() if re.search(r"(?i)\.(model|rels)$", each.filename)]
        check_growth(path, sum(each.file_size for each in wanted))
        return {each.filename.lower(): safe_xml.parse(archive.read(each), path) for each in wanted}


def _archive_of(parts: dict[str, Element], path: Path) -> io.BytesIO:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, root in parts.items():
            archive.writestr(name, safe_xml.serialised(root, path))
    return file


def _built_count(parts: dict[str, Element], path: Path) -> int:
    """Count the meshes that the build places. trimesh would silently give up on a cycle, or on very many."""
    objects = {
        (name, each.get("id", "")): each for name, root in parts.items() for each in root.iterfind(".//{*}object")
    }

    def used(part: str, holder: Element, tag: str) -> Iterator[Key]:
        for each in holder.iterfind(f".//{{*}}{tag}"):
            yield each.get(_OTHER_PART, part).strip("/").lower(), each.get("objectid", "")

    level, count = Counter(key for name, root in parts.items() for key in used(name, root, "item")), 0
    for _ in range(MAX_NODE_DEPTH):
        below = Counter[Key]()
        for key, copies in level.items():
            if key not in objects:
                raise FormatError(f"{path}: object {key[1]!r} is used, but not defined")
            count += copies * (objects[key].find("{*}mesh/{*}triangles/{*}triangle") is not None)
            for component in used(key[0], objects[key], "component"):
                below[component] += copies
        check_limit("instances", count + below.total(), MAX_INSTANCES)
        if not (level := below):
            return count
    raise FormatError(f"{path}: an object is a component of itself")


def _omissions(parts: dict[str, Element], unplaced: int) -> Omissions:
    names = {safe_xml.name_of(each) for root in parts.values() for each in root.iter()}
    geometry = [what for name, what in _SHAPES.items() if name in names]
    geometry += [f"{unplaced:,} of the objects that it builds"] if unplaced > 0 else []
    return Omissions(geometry, ["its colours and materials"] if names & _PAINT else [])
