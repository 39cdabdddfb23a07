"""ASTM's E57, through pye57's bindings of libE57Format. Each scan is a cloud, placed by its pose.

pye57's own reading is not used, since it drops invalid points and normals, and takes every colour for a byte.
"""

import contextlib
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.errors import FormatError, PinrayError
from pinray.extras import import_extra
from pinray.formats.cameras.poses import quaternion_rotation
from pinray.formats.files import opened
from pinray.formats.meshes.attributes import UNPAINTED, Bytes, display_colors
from pinray.formats.meshes.clouds.common import check_count, cloud_from, taken
from pinray.formats.meshes.omissions import Omissions
from pinray.scene import PointCloud, Scene

# This holds the signature, the file's length, the offset and the length of its XML, and the size of a page.
_HEADER = struct.Struct("<8s8xQQQQ")
_PAGE_BYTES, _CHECKSUM_BYTES = 1024, 4
_CARTESIAN = "cartesianX cartesianY cartesianZ"
_SPHERICAL = "sphericalRange sphericalAzimuth sphericalElevation"
_BANDS = "colorRed colorGreen colorBlue"
_NORMALS = "nor:normalX nor:normalY nor:normalZ"

Fields = dict[str, NDArray[Any]]


def read_e57(path: Path) -> Scene:
    libe57 = import_extra("pye57.libe57", "e57", f"{path}: reading E57")
    _check_layout(path)
    scene, omissions = Scene(up="z"), Omissions()
    try:
        with contextlib.closing(libe57.ImageFile(str(path), "r")) as file, np.errstate(all="ignore"):
            scans = _children(file.root()["data3D"]) if file.root().isDefined("data3D") else []
            check_count(path, sum(scan["points"].childCount() for scan in scans))
            for index, scan in enumerate(scans):
                name = (scan.isDefined("name") and scan["name"].value()) or f"scan {index}"
                if cloud := _cloud(_fields(libe57, file, scan, omissions, path), name, path):
                    scene.add(cloud, _pose(scan, name, omissions, path))
                else:
                    omissions.harmless.append(f"the scan {name!r}, which has no valid point")
    except (PinrayError, MemoryError):
        raise
    except Exception as error:  # A node of the wrong kind raises Python's own errors.
        cause = str(error).strip().partition("\n")[0]
        raise FormatError(f"{path}: truncated or damaged ({cause})") from None
    check_count(path, len(scene.instances))
    omissions.warn(path)
    return scene


def _check_layout(path: Path) -> None:
    """Check the header, and that the XML has no DOCTYPE, since the library would expand its entities."""
    with opened(path) as file:
        signature, length, start, xml_bytes, page = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
        if signature != b"ASTM-E57":
            raise FormatError(f"{path}: not an E57 file: it does not start with 'ASTM-E57'")
        if not start + xml_bytes <= length <= path.stat().st_size or page != _PAGE_BYTES:
            raise FormatError(f"{path}: truncated or damaged: the header does not fit the file")
        file.seek(start - start % page)
        content = page - _CHECKSUM_BYTES
        pages = b"".join(file.read(page)[:content] for _ in range((start % page + xml_bytes) // content + 1))
    if b"<!DOCTYPE" in pages.replace(b"\0", b""):
        raise FormatError(f"{path}: XML that has a DOCTYPE is not read")


def _children(node: Any) -> list[Any]:
    return [node[index] for index in range(node.childCount())]


def _fields(libe57: Any, file: Any, scan: Any, omissions: Omissions, path: Path) -> Fields:
    """Read every number of a scan's points, scaled as the file says."""
    records, buffers, fields = scan["points"], libe57.VectorSourceDestBuffer(), {}
    if not (count := records.childCount()):
        return {}
    nodes = {node.elementName(): node for node in _children(libe57.StructureNode(records.prototype()))}
    for name, node in nodes.items():
        if isinstance(node, libe57.FloatNode | libe57.IntegerNode | libe57.ScaledIntegerNode):
            fields[name] = np.empty(count, np.float64)
            buffers.append(libe57.SourceDestBuffer(file, name, fields[name], count, True, True))
        else:
            omissions.harmless.append(f"the points' field {name!r}, which is not a number")
    with contextlib.closing(records.reader(buffers)) as reader:
        if reader.read() != count:
            raise FormatError(f"{path}: truncated: a scan promises {count:,} points")
    for name, values in fields.items():
        if name in _BANDS.split():
            fields[name] = _shares(values, scan, nodes[name])
        elif isinstance(node := nodes[name], libe57.IntegerNode):
            fields[name] = values.astype(np.uint8 if 0 <= node.minimum() <= node.maximum() <= 255 else np.int64)
    return fields


def _shares(values: Floats, scan: Any, band: Any) -> Floats:
    """Scale a band of colour by the scan's limits, or else by those of its field. Without any it stays as it is."""
    limits = [f"colorLimits/{band.elementName()}{end}" for end in ("Minimum", "Maximum")]
    if all(map(scan.isDefined, limits)):
        low, high = (_number(scan[each]) for each in limits)
    elif hasattr(band, "scaledMinimum"):
        low, high = band.scaledMinimum(), band.scaledMaximum()
    else:
        low, high = band.minimum(), band.maximum()
    return np.clip((values - low) / (high - low), 0, 1) if 0 < high - low < 2**32 else values


def _number(node: Any) -> float:
    return float(node.scaledValue() if hasattr(node, "scaledValue") else node.value())


def _cloud(fields: Fields, name: str, path: Path) -> PointCloud | None:
    """Make a scan's cloud, or return None if it has no point to draw."""
    if not fields:
        return None
    if (points := taken(fields, _CARTESIAN)) is not None:
        state = fields.get("cartesianInvalidState")
    elif (polar := taken(fields, _SPHERICAL)) is not None:
        distance, azimuth, elevation = polar.T
        level = distance * np.cos(elevation)
        points = np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), distance * np.sin(elevation)])
        state = fields.get("sphericalInvalidState")
    else:
        raise FormatError(f"{path}: the scan {name!r} has neither Cartesian nor spherical coordinates")
    if state is not None and state.all():
        return None
    hidden = None if state is None else (state != 0, "marked invalid")
    return cloud_from(path, points, _colors(fields), taken(fields, _NORMALS), fields, hidden=hidden, name=name)


def _colors(fields: Fields) -> Bytes | None:
    is_invalid = np.asarray(fields.get("isColorInvalid", 0)) != 0
    if (bands := taken(fields, _BANDS)) is None or is_invalid.all():
        return None
    return np.where(is_invalid[..., None], UNPAINTED[:3], display_colors(bands))


def _pose(scan: Any, name: str, omissions: Omissions, path: Path) -> Floats:
    """Return the scan's world_from_mesh. Some writers leave out the rotation or the translation."""
    pose = np.eye(4)
    for part in _children(scan["pose"]) if scan.isDefined("pose") else []:
        if part.elementName() == "translation":
            pose[:3, 3] = [_number(part[axis]) for axis in "xyz"]
        elif part.elementName() != "rotation":
            omissions.geometry.append(f"{part.elementName()!r} in the pose of {name!r}")
        elif length := np.linalg.norm(quaternion := np.array([_number(part[axis]) for axis in "wxyz"])):
            pose[:3, :3] = quaternion_rotation(*quaternion / length)
        else:
            omissions.geometry.append(f"the rotation of {name!r}, whose quaternion is zero")
    if not np.isfinite(pose).all():
        raise FormatError(f"{path}: the pose of {name!r} is not finite")
    return pose
