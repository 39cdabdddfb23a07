"""A COLLADA geometry's primitives, joined in order into one mesh."""

from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.formats.meshes.attributes import display_colors, from_top_left, usable
from pinray.formats.meshes.collada.document import Document
from pinray.formats.meshes.collada.materials import Materials
from pinray.formats.meshes.polygons import triangulate
from pinray.formats.meshes.ragged import Ragged
from pinray.formats.meshes.safe_xml import name_of
from pinray.scene import Mesh

_WIDTHS = {"NORMAL": 3, "TEXCOORD": 2, "COLOR": 3}


class Binding(NamedTuple):
    """pycollada's material, and the sets of texture coordinates that it is bound to."""

    material: Any
    sets: tuple[str | None, ...]


class Meshes:
    """Makes each geometry's mesh once for each set of materials that it is bound to."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._materials = Materials(document)
        self._known: dict[object, Mesh | None] = {}

    def of(self, geometry: Any, instance: Element) -> Mesh | None:
        """Return a geometry's mesh in the materials that `instance` binds, or None if it has no triangles."""
        bound = self._bindings(instance)
        key = id(geometry), tuple(bound.items())
        if key not in self._known:
            surfaces = [primitive for primitive in geometry.primitives if self._has_faces(primitive, geometry)]
            self._known[key] = self._mesh(geometry, surfaces, bound) if surfaces else None
        return self._known[key]

    def _bindings(self, instance: Element) -> dict[str, Binding]:
        bound = {}
        for each in instance.iterfind("{*}bind_material/{*}technique_common/{*}instance_material"):
            if material := self._document.parsed.materials.get(each.get("target", "").removeprefix("#")):
                inputs = each.iterfind("{*}bind_vertex_input[@input_semantic='TEXCOORD']")
                bound[each.get("symbol", "")] = Binding(material, tuple(one.get("input_set") for one in inputs))
            else:
                self._document.left_out.appearance.append(f"the material {each.get('target')!r}")
        return bound

    def _has_faces(self, primitive: Any, geometry: Any) -> bool:
        element, sizes = primitive.xmlnode, _sizes(primitive)
        if holed := len(element.findall("{*}ph")):
            self._document.left_out.geometry.append("polygons with holes")
        # For fans, `count` is their own number and not that of their triangles.
        is_miscounted = name_of(element) != "trifans" and _belies_count(element, len(sizes) + holed)
        if is_miscounted or sizes.sum() != len(_corners(primitive)):
            raise self._document.error(
                f"the <{name_of(element)}> of {geometry.id!r} does not hold as many faces as it says"
            )
        return bool(len(sizes))

    def _mesh(self, geometry: Any, surfaces: list[Any], bound: dict[str, Binding]) -> Mesh:
        def place(kind: str) -> Any:
            return lambda row: f"{self._document.path}: geometry {geometry.id!r}: {kind} {row}"

        if len({id(primitive.sources["VERTEX"][0][4]) for primitive in surfaces}) > 1:
            raise self._document.error(f"the geometry {geometry.id!r} has several sets of positions")
        indices = np.concatenate([_corners(each)[:, each.sources["VERTEX"][0][0]] for each in surfaces])
        polygons = Ragged(np.concatenate([_sizes(primitive) for primitive in surfaces]), indices)
        vertices = self._positions(surfaces[0].sources["VERTEX"][0][4])
        triangles = triangulate(vertices, polygons, place("vertex"), place("face"))

        bindings = [bound.get(primitive.material) for primitive in surfaces]
        found = [self._attributes(each, binding) for each, binding in zip(surfaces, bindings, strict=True)]
        materials = [
            self._materials.of(binding and binding.material, "TEXCOORD" in own, "COLOR" in own)
            for binding, own in zip(bindings, found, strict=True)
        ]
        for material, own in zip(materials, found, strict=True):
            if material.base_color_texture:  # As in the other formats, a face takes its colour from one source.
                own.pop("COLOR", None)

        def joined(semantic: str, filler: float) -> NDArray[Any] | None:
            if not any(semantic in own for own in found):
                return None
            blanks = (np.full((len(_corners(each)), _WIDTHS[semantic]), filler, np.float32) for each in surfaces)
            return np.concatenate([own.get(semantic, blank) for own, blank in zip(found, blanks, strict=True)])

        normals, texcoords, colors = joined("NORMAL", 0), joined("TEXCOORD", 0), joined("COLOR", np.nan)
        part = triangles.per_face(np.repeat(np.arange(len(surfaces)), [len(_sizes(each)) for each in surfaces]))
        name = geometry.name or geometry.id
        names = [f"primitive {n}" if b is None else materials[n].name for n, b in enumerate(bindings)]
        return Mesh(
            triangles.vertices,
            triangles.per_corner(triangles.indices),
            normals=None if normals is None else triangles.per_corner(usable(normals)),
            texcoords=None if texcoords is None else triangles.per_corner(from_top_left(texcoords)),
            vertex_colors=None if colors is None else triangles.per_corner(display_colors(colors)),
            material=materials,
            face_material=part,
            source_face=triangles.source_face,
            part_names=names if len(surfaces) > 1 else [name],
            face_part=part,
            name=name,
        )

    def _positions(self, source: Any) -> Floats:
        """Parse the positions again, since pycollada rounds them to single precision and turns NaN into 0."""
        array, accessor = source.xmlnode.find("{*}float_array"), source.xmlnode.find(".//{*}accessor")
        values = numbers_in(array)
        if (accessor.get("stride", "3"), accessor.get("offset", "0")) != ("3", "0"):
            raise self._document.error(f"the positions in {source.id!r} must lie three by three, with no offset")
        if _belies_count(array, len(values)):
            raise self._document.error(f"{source.id!r} does not hold as many positions as it says")
        return values.reshape(-1, 3)

    def _attributes(self, primitive: Any, binding: Binding | None) -> dict[str, NDArray[Any]]:
        """Return a primitive's attributes for each corner. Of several sets, the one that the material binds is used."""
        wanted = binding.sets if binding else ()
        attributes = {}
        for semantic, width in _WIDTHS.items():
            if inputs := primitive.sources.get(semantic):
                offset, _, _, _, source = next((each for each in inputs if each[3] in wanted), inputs[0])
                rows = _corners(primitive)[:, offset]
                if source.data.shape[1] < width or rows.min() < 0 or rows.max() >= len(source.data):
                    raise self._document.error(f"{source.id!r} does not hold all the values that its faces use")
                attributes[semantic] = source.data[rows, :width]
        return attributes


def numbers_in(element: Any) -> Floats:
    return np.array((element.text or "").split(), np.float64)


def _belies_count(element: Any, count: int) -> bool:
    return bool(element.get("count", str(count)).strip() != str(count))


def _corners(primitive: Any) -> NDArray[Any]:
    """Return a row of indices for each corner."""
    return np.reshape(primitive.index, (-1, primitive.nindices))


def _sizes(primitive: Any) -> NDArray[Any]:
    return np.asarray(primitive.vcounts) if hasattr(primitive, "vcounts") else np.full(len(primitive.index), 3)
