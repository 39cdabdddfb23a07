"""The triangle mesh, with its colours, normals, texture coordinates and materials."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, check_shape, finite_array, read_only
from pinray.errors import InputError
from pinray.limits import MAX_TRIANGLES, MAX_VERTICES, check_limit
from pinray.scene.cloud import PointCloud
from pinray.scene.hull import hull_points
from pinray.scene.material import CLAY, WHITE, Material
from pinray.scene.vertex_set import VertexSet, colors_or_none, named_arrays, vectors_or_none


class Mesh(VertexSet):
    """An immutable mesh of V vertices and F triangles. A triangle's ID is its row in `faces`.

    The arguments read back as attributes, and the arrays are read-only copies. Integer colours are sRGB bytes, and
    float colours are linear, from 0 to 1. Vertex, face and material colours multiply. An array of shape (F, 3, n) has a
    value for each corner of each triangle.

    Args:
        vertices: (V, 3) positions in scene units. They are kept as float64.
        faces: (F, 3) integer rows of `vertices`. A triangle's front is the side from which they run counter-clockwise.
        vertex_colors: RGB or RGBA, (V, 3 or 4) or (F, 3, 3 or 4).
        face_colors: RGB or RGBA, (F, 3 or 4).
        normals: (V, 3) or (F, 3, 3) shading normals. A zero vector means "not given here". By default the mesh is
            shaded smooth, except across edges of 40° or more.
        tangents: (V, 4) or (F, 3, 4) tangents for normal maps, with the handedness in w as in glTF. A zero vector means
            "not given here". By default they come from the texture coordinates.
        texcoords: (V, 2) or (F, 3, 2) texture coordinates, from (0, 0) at the image's top left to (1, 1).
        second_texcoords: (V, 2) or (F, 3, 2) a second set, for textures whose `texcoord_set` is 1.
        material: A `Material`, or a list from which `face_material` chooses. It reads back as `materials`. The default
            is white if the mesh has colours, and otherwise a grey clay.
        face_material: (F,) each triangle's index into the materials. It is required if there are several.
        source_face: (F,) the index of the polygon that each triangle was cut from. The default is its own row.
        vertex_attributes: A dict of named arrays of shape (V, ...), such as labels. They are not drawn.
        face_attributes: A dict of named arrays of shape (F, ...). They are not drawn.
        part_names: The names of the mesh's parts. By default the whole mesh is one part, called `name`.
        face_part: (F,) each triangle's index into `part_names`. It is required if there are several.
        name: The mesh's name, which its instances take by default.

    Attributes:
        materials: The `Material`s, as a tuple.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike,
        *,
        vertex_colors: ArrayLike | None = None,
        face_colors: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
        texcoords: ArrayLike | None = None,
        second_texcoords: ArrayLike | None = None,
        material: Material | Sequence[Material] | None = None,
        face_material: ArrayLike | None = None,
        source_face: ArrayLike | None = None,
        vertex_attributes: Mapping[str, ArrayLike] | None = None,
        face_attributes: Mapping[str, ArrayLike] | None = None,
        part_names: Sequence[str] | None = None,
        face_part: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        vertices, faces = as_array("vertices", vertices), as_array("faces", faces)
        check_limit("vertices", vertices.size // 3, MAX_VERTICES)
        check_limit("triangles", faces.size // 3, MAX_TRIANGLES)
        if faces.size == 0:
            raise InputError("faces is empty: point clouds are pinray.PointCloud(points)")
        self.vertices = finite_array("vertices", vertices, (None, 3))
        self.faces = checked_indices("faces", faces, (None, 3), len(self.vertices), "vertices")

        per_face = (len(self.faces),)
        layouts = ((len(self.vertices),), (*per_face, 3))
        self.vertex_colors = colors_or_none("vertex_colors", vertex_colors, *layouts)
        self.face_colors = colors_or_none("face_colors", face_colors, per_face)
        self.normals = vectors_or_none("normals", normals, layouts, 3)
        self.tangents = vectors_or_none("tangents", tangents, layouts, 4)
        self.texcoords = vectors_or_none("texcoords", texcoords, layouts, 2)
        self.second_texcoords = vectors_or_none("second_texcoords", second_texcoords, layouts, 2)

        painted = vertex_colors is not None or face_colors is not None
        self.materials = _materials((WHITE if painted else CLAY) if material is None else material)
        self.face_material = _choices("face_material", face_material, per_face, len(self.materials), "materials")

        self._source_face = (
            None
            if source_face is None
            else checked_indices("source_face", source_face, per_face, 2**31, "possible faces")
        )
        self._vertex_attributes = named_arrays("vertex_attributes", vertex_attributes, len(self.vertices))
        self._face_attributes = named_arrays("face_attributes", face_attributes, len(self.faces))
        self._part_names = (name,) if part_names is None else _names("part_names", part_names)
        self._face_part = _choices("face_part", face_part, per_face, len(self._part_names), "part_names")
        self._template: Mesh | None = None
        self._is_flat = False  # If this is set, missing normals are flat instead of smooth.
        self.name = name
        self._freeze()

    def with_vertices(
        self, vertices: ArrayLike, *, normals: ArrayLike | None = None, tangents: ArrayLike | None = None
    ) -> Self:
        """Deform the mesh. The old normals and tangents would no longer fit, so they are dropped.

        Args:
            vertices: (V, 3) the new positions, as many as the old ones.
            normals: (V, 3) or (F, 3, 3) new shading normals. By default they follow from the new shape.
            tangents: (V, 4) or (F, 3, 4) new tangents. By default they follow from the new shape.

        Returns:
            A `Mesh` that shares everything else with this one, so that a renderer uploads only its shape.
        """
        layouts = ((len(self.vertices),), (len(self.faces), 3))
        return self._changed(
            vertices=finite_array("vertices", vertices, self.vertices.shape),
            normals=vectors_or_none("normals", normals, layouts, 3),
            tangents=vectors_or_none("tangents", tangents, layouts, 4),
            _template=template_of(self),
        )

    @property
    def face_attributes(self) -> Mapping[str, NDArray[Any]]:
        """A read-only dict of named arrays of shape (F, ...), with a row for each triangle."""
        return MappingProxyType(self._face_attributes)

    @property
    def part_names(self) -> tuple[str, ...]:
        """The names of the parts, as a tuple. A mesh that was given no parts is one part, with the mesh's name."""
        return self._part_names

    @property
    def face_part(self) -> NDArray[np.int32]:
        """Each triangle's index into `part_names`, int32 (F,)."""
        return self._face_part

    @cached_property
    def source_face(self) -> NDArray[np.int32]:
        """The index of the file's polygon that each triangle was cut from, int32 (F,)."""
        if self._source_face is None:
            return read_only(np.arange(len(self.faces), dtype=np.int32))
        return self._source_face

    @cached_property
    def _used_rows(self) -> NDArray[np.bool_] | slice:
        used = np.zeros(len(self.vertices), bool)
        used[self.faces] = True
        return slice(None) if used.all() else used

    def _at_corners(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return the values of the vertices, or of the corners, as those of the corners, (F, 3, n)."""
        return values[self.faces] if values.ndim == 2 else values

    def _painted(
        self,
        vertex_colors: NDArray[Any] | None = None,
        face_colors: NDArray[Any] | None = None,
        material: Material = WHITE,
    ) -> Self:
        """Return the same triangles with these colours, in place of all their own colours and materials."""
        plain = {"materials": (material,), "face_material": np.broadcast_to(np.int32(0), len(self.faces))}
        return self._changed(vertex_colors=vertex_colors, face_colors=face_colors, _template=None, **plain)

    def _used_vertices(self) -> Floats:
        """Return the vertices that some triangle uses."""
        return self.vertices[template_of(self)._used_rows]

    def _hull_points(self) -> Floats:
        """Return the points that `Camera.fit` frames."""
        return hull_points([(self, np.eye(4))])

    def __repr__(self) -> str:
        return f"<Mesh {self.name!r}: {len(self.vertices):,} vertices, {len(self.faces):,} triangles>"


Geometry = Mesh | PointCloud
Placeable = TypeVar("Placeable", Mesh, PointCloud, Geometry)


def template_of(mesh: Placeable) -> Placeable:
    """Return the mesh from which `with_vertices` first made this one, or else itself. It identifies the topology."""
    return (mesh._template or mesh) if isinstance(mesh, Mesh) else mesh


def _choices(name: str, value: ArrayLike | None, shape: tuple[int, ...], count: int, of: str) -> NDArray[np.int32]:
    """Check each face's index among `count` things. The indices may be left out if there is only one thing."""
    if value is not None:
        return checked_indices(name, value, shape, count, of)
    if count != 1:
        raise InputError(f"{name} must say which of the {count} {of} each face has")
    return np.broadcast_to(np.int32(0), shape)


def _names(name: str, value: Sequence[str]) -> tuple[str, ...]:
    names = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else ()
    if not names or not all(isinstance(each, str) for each in names):
        raise InputError(f"{name} must be a list of strings, not {value!r}")
    return names


def checked_indices(
    name: str, value: ArrayLike, shape: tuple[int | None, ...], count: int, of: str
) -> NDArray[np.int32]:
    indices = as_array(name, value)
    check_shape(name, indices, shape)
    if indices.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {indices.dtype}")
    if indices.min() < 0 or indices.max() >= count:
        row = np.argwhere((indices < 0) | (indices >= count))[0, 0]
        raise InputError(f"{name}[{row}] is {indices[row].tolist()}, an index out of range for {count:,} {of}")
    return read_only(indices.astype(np.int32, order="C"))


def _materials(material: Material | Sequence[Material]) -> tuple[Material, ...]:
    materials = tuple(material) if isinstance(material, Sequence) else (material,)
    if not materials or not all(isinstance(each, Material) for each in materials):
        raise InputError(f"material must be a Material or a list of them, not {material!r}")
    return materials
