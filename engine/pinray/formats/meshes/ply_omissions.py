"""Finds what a PLY file holds beyond the elements and properties that are read."""

from collections import Counter
from collections.abc import Collection

from pinray.formats.meshes.clouds.common import sensor_pose, stated_offsets
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.ply_body import ElementData
from pinray.formats.meshes.ply_header import Element, Header

_OF_APPEARANCE = ("material", "multi_texture_vertex", "multi_texture_face")
# These say how the points were scanned, and hold no geometry of their own.
_OF_THE_SCANNER = ("camera", "range_grid")
_CAMERA_AT_THE_ORIGIN = {f"view_p{b}": 0 for b in "xyz"} | {f"{a}_axis{b}": int(a == b) for a in "xyz" for b in "xyz"}


def omissions_of(header: Header, tables: dict[str, ElementData], read: Collection[str]) -> Omissions:
    omissions = Omissions(stated_offsets(header.comments))
    for name, table in tables.items():
        if name in read:
            uses = Counter(each.name for each in header.elements[name].properties)
            omissions.geometry += [f"all but the last property {each!r}" for each in "xyz" if uses[each] > 1]
            # Numbers after a face's colour or texture coordinates cannot be more of its corners.
            may_matter = name == "vertex" or header.elements[name].properties[-1].name.startswith("vertex_ind")
            lines = (table.place(row).rpartition(": ")[2] for row in table.long_rows if may_matter)
            omissions.geometry += [f"numbers that the header gives no property for, first in {each}" for each in lines]
        elif name in _OF_APPEARANCE:
            omissions.appearance.append(f"the element {name!r}")
        elif name == "edge":
            omissions.harmless.append("the edges, which have no area")
        elif name not in _OF_THE_SCANNER and not _is_text(header.elements[name]):
            omissions.geometry.append(f"the element {name!r}")
    # PCL keeps a cloud's viewpoint here. A mesh's camera is only the view that it was saved from.
    camera = tables["camera"].scalars if "camera" in tables and "face" not in read else {}
    if any(camera[name][0] != value for name, value in _CAMERA_AT_THE_ORIGIN.items() if name in camera):
        omissions.geometry.append(sensor_pose("the element 'camera'"))
    return omissions


def _is_text(element: Element) -> bool:
    """Test whether an element holds only lists of characters, which is how PLY stores strings."""
    return all(each.count_type is not None and each.type.str == "|i1" for each in element.properties)
