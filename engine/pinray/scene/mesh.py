"""Triangles and what is painted on them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, check_finite, check_shape, finite_array, read_only
from pinray.errors import InputError
from pinray.limits import MAX_TRIANGLES, MAX_VERTICES, check_limit
from pinray.scene.color import checked_colors
from pinray.scene.frozen import Frozen
from pinray.scene.hull import hull_points
from pinray.scene.material import CLAY, WHITE, Material


class Mesh(Frozen):
    """A triangle mesh. Its arrays are read-only copies, and a triangle's ID is its row in `faces`.

    `normals`, `tangents` (glTF's, with the handedness in w), `texcoords`, `second_texcoords` and `vertex_colors`
    are given a vertex, (V, n), or a corner, (F, 3, n). A zero normal or tangent stands for "not given here".
    Texture coordinates start at the image's top left. Vertex, face and material colours multiply.
    `material` is one material, or several with `face_material` choosing among them. `source_face` maps each
    triangle to the polygon it was cut from.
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
        name: str = "",
    ) -> None:
        vertices, faces = as_array("vertices", vertices), as_array("faces", faces)
        check_limit("vertices", vertices.size // 3, MAX_VERTICES)
        check_limit("triangles", faces.size // 3, MAX_TRIANGLES)
        if faces.size == 0:
            raise InputError("faces is empty: pinray renders triangles, not point clouds")
        self.vertices = finite_array("vertices", vertices, (None, 3))
        self.faces = _indices("faces", faces, (None, 3), len(self.vertices), "vertices")

        per_face = (len(self.faces),)
        layouts = ((len(self.vertices),), (*per_face, 3))
        self.vertex_colors = _colors("vertex_colors", vertex_colors, *layouts)
        self.face_colors = _colors("face_colors", face_colors, per_face)
        self.normals = _attribute("normals", normals, layouts, 3)
        self.tangents = _attribute("tangents", tangents, layouts, 4)
        self.texcoords = _attribute("texcoords", texcoords, layouts, 2)
        self.second_texcoords = _attribute("second_texcoords", second_texcoords, layouts, 2)

        painted = vertex_colors is not None or face_colors is not None
        self.materials = _materials((WHITE if painted else CLAY) if material is None else material)
        if face_material is not None:
            self.face_material = _indices("face_material", face_material, per_face, len(self.materials), "materials")
        elif len(self.materials) == 1:
            self.face_material = np.broadcast_to(np.int32(0), per_face)
        else:
            raise InputError(f"face_material must say which of the {len(self.materials)} materials each face has")

        self._source_face = (
            None if source_face is None else _indices("source_face", source_face, per_face, 2**31, "possible faces")
        )
        self.name = name
        self._freeze()

    @cached_property
    def source_face(self) -> NDArray[np.int32]:
        """For each triangle, the index of the file's face that it is part of."""
        if self._source_face is None:
            return read_only(np.arange(len(self.faces), dtype=np.int32))
        return self._source_face

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and highest corner of the box around the triangles, (2, 3)."""
        used = np.zeros(len(self.vertices), bool)
        used[self.faces] = True
        axes = [axis[used] for axis in self.vertices.T]
        return read_only(np.array([[axis.min() for axis in axes], [axis.max() for axis in axes]]))

    def _hull_points(self) -> Floats:
        """What `Camera.fit` frames."""
        return hull_points([(self, np.eye(4))])

    def __repr__(self) -> str:
        return f"<Mesh {self.name!r}: {len(self.vertices):,} vertices, {len(self.faces):,} triangles>"


def _indices(name: str, value: ArrayLike, shape: tuple[int | None, ...], count: int, of: str) -> NDArray[np.int32]:
    indices = as_array(name, value)
    check_shape(name, indices, shape)
    if indices.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {indices.dtype}")
    if indices.min() < 0 or indices.max() >= count:
        row = np.argwhere((indices < 0) | (indices >= count))[0, 0]
        raise InputError(f"{name}[{row}] is {indices[row].tolist()}, an index out of range for {count:,} {of}")
    return read_only(indices.astype(np.int32, order="C"))


def _colors(name: str, value: ArrayLike | None, *layouts: tuple[int, ...]) -> NDArray[Any] | None:
    return None if value is None else checked_colors(name, value, *layouts)


def _attribute(
    name: str, value: ArrayLike | None, layouts: Sequence[tuple[int, ...]], width: int
) -> NDArray[np.float32] | None:
    if value is None:
        return None
    with np.errstate(over="ignore"):
        values = as_array(name, value).astype(np.float32, order="C")
    check_shape(name, values, *((*layout, width) for layout in layouts))
    check_finite(name, values)
    return read_only(values)


def _materials(material: Material | Sequence[Material]) -> tuple[Material, ...]:
    materials = tuple(material) if isinstance(material, Sequence) else (material,)
    if not materials or not all(isinstance(each, Material) for each in materials):
        raise InputError(f"material must be a Material or a list of them, not {material!r}")
    return materials
