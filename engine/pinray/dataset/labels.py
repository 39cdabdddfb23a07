"""Labels: a value for each vertex, face or point of the scene, and each view's image of them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.analysis import interpolate_attribute
from pinray.arguments import as_array, listed, whole_number
from pinray.dataset.digest import content_digest
from pinray.dataset.messages import OptionError, option, warn
from pinray.errors import FileError, FormatError, InputError
from pinray.formats.files import PathLike, opened
from pinray.formats.frames.encoding import write_npy
from pinray.formats.frames.pictures import write_png
from pinray.formats.names import file_stems, folded
from pinray.frame import Frame
from pinray.scene import Geometry, Mesh, PointCloud, Scene
from pinray.scene.scene import primitive_ids

Rows = Literal["vertex", "face"]
Arrays = dict[Geometry, NDArray[Any]]

PARTS = "parts"
_LARGEST_IN_PNG = 65_535

# Each mesh's labels, by their digest. A worker loads the meshes for itself, so it must also find their labels again.
_known: WeakKeyDictionary[Geometry, dict[str, NDArray[Any]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class LabelSource:
    """A property or PARTS by `name`, or else `values` in a .npy file or an array. `rows` is None unless it was said."""

    name: str
    rows: str | None = None
    values: Path | NDArray[Any] | None = None

    @classmethod
    def of(cls, text: str, values: ArrayLike | None = None) -> Self:
        """Parse one name or file. A prefix of "vertex:" or "face:" says which the rows stand for."""
        prefix, _, rest = text.partition(":")
        rows, text = (prefix, rest) if prefix in ("vertex", "face") and rest else (None, text)
        if values is not None:
            return cls(text, rows, as_array(f"labels[{text!r}]", values))
        return cls(Path(text).stem, rows, Path(text).absolute()) if text.lower().endswith(".npy") else cls(text, rows)

    def __str__(self) -> str:
        return str(self.values) if isinstance(self.values, Path) else self.name

    def array(self) -> NDArray[Any]:
        assert self.values is not None
        values = _loaded(self.values) if isinstance(self.values, Path) else self.values
        if values.dtype.kind not in "biuf" or not values.ndim:
            found = f"{values.dtype} of {values.shape}"
            raise FormatError(f"{self}: must hold a number for each vertex or face, not {found}")
        return values


@dataclass(frozen=True)
class LabelSpec:
    """The labels that were asked for, before they are looked for in a scene."""

    sources: tuple[LabelSource, ...] = ()
    png_void: int | None = None

    @classmethod
    def checked(cls, labels: PathLike | Iterable[PathLike] | Mapping[str, ArrayLike] | None, png: int | None) -> Self:
        """Check the `labels` and `labels_png` arguments of `render_dataset`."""
        is_several = isinstance(labels, Iterable) and not isinstance(labels, str)
        given: list[Any] = list(labels) if is_several else [] if labels is None else [labels]  # type: ignore[arg-type]
        if not all(isinstance(each, str | os.PathLike) for each in given):
            raise OptionError("labels must be names, .npy files, or a dict of arrays by name, such as {'class': array}")
        if png is not None and not given:
            raise OptionError(f"{option('labels_png')} needs {option('labels')}")
        arrays: Mapping[str, ArrayLike] = labels if isinstance(labels, Mapping) else {}
        sources = tuple(LabelSource.of(text, arrays.get(text)) for text in dict.fromkeys(map(os.fsdecode, given)))
        return cls(sources, None if png is None else whole_number(option("labels_png"), png))

    def found_in(self, scene: Scene) -> tuple["Labels", ...]:
        by_folder: dict[str, Labels] = {}
        for source in self.sources:
            labels = Labels.of(source, scene, self.png_void)
            first = by_folder.setdefault(folded(labels.name), labels)
            if (str(first.source), first.rows) != (str(source), labels.rows):
                clash = f"two of {option('labels')} would both go to labels/{labels.name}"
                raise OptionError(f"{clash}: render one to another folder")
        return tuple(by_folder.values())


@dataclass(frozen=True)
class Labels:
    """Labels that were found in a scene. A PNG of them has `png_void` where there is no label."""

    name: str
    source: LabelSource
    rows: Rows
    digest: str
    is_whole: bool
    channels: tuple[str, ...]
    png_void: int | None = None
    part_names: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: LabelSource, scene: Scene, png_void: int | None) -> Self:
        rows, arrays, part_names = _find(source, source.rows, meshes := _meshes(scene))
        is_whole = all(array.dtype.kind == "i" for array in arrays.values())
        if png_void is not None:
            _check_for_png(source, arrays, is_whole, png_void)
        if len(arrays) < len(meshes):
            without = listed([mesh.name or "unnamed" for mesh in meshes if mesh not in arrays])
            warn(f"{option('labels')} {source}: these meshes get no label: {without}")
        (name,) = file_stems([source.name], suffixes=())
        has_corners = rows == "vertex" and any(isinstance(mesh, Mesh) for mesh in arrays)
        channels = (*primitive_ids(scene), "instance_id", *(["barycentric"] if has_corners else []))
        return cls(name, source, rows, _remembered(rows, arrays, meshes), is_whole, channels, png_void, part_names)

    @property
    def record(self) -> dict[str, Any]:
        """What the manifest holds about them."""
        parts = {"part_names": list(self.part_names)} if self.part_names else {}
        return {"digest": self.digest, "png_void": self.png_void} | parts

    def prepare(self, scene: Scene) -> None:
        """A worker calls this before `image`, to find the labels in the scene that it has loaded."""
        meshes = _meshes(scene)
        if not any(self.digest in _known.get(mesh, ()) for mesh in meshes):
            rows, arrays, _ = _find(self.source, self.rows, meshes)
            if _remembered(rows, arrays, meshes) != self.digest:
                raise FileError(f"{self.source}: a worker reads other labels than the run began with: did it change?")

    def image(self, scene: Scene, frame: Frame) -> NDArray[Any]:
        """Return each pixel's label. Integers are −1 where there is none. Floats are interpolated, and NaN there."""
        known = (_known.get(instance.mesh, {}).get(self.digest) for instance in scene.instances)
        arrays = {instance_id: array for instance_id, array in enumerate(known) if array is not None}
        fill = np.int32(-1) if self.is_whole else np.float32("nan")
        if not arrays:
            return np.full(frame.mask.shape, fill)
        given: dict[str, Any] = {f"per_{self.rows}": arrays}
        return interpolate_attribute(scene, frame, **given, fill=fill.item(), nearest=self.is_whole)

    def write(self, image: NDArray[Any], path: Path) -> None:
        if path.suffix == ".npy":
            write_npy(image, path)
        else:
            assert self.png_void is not None
            write_png(np.where(image < 0, self.png_void, image).astype(np.uint16), path)


def _meshes(scene: Scene) -> list[Geometry]:
    return list(dict.fromkeys(instance.mesh for instance in scene.instances))


def _remembered(rows: Rows, arrays: Arrays, meshes: Sequence[Geometry]) -> str:
    digest = content_digest([rows, [arrays.get(mesh) for mesh in meshes]])
    for mesh, array in arrays.items():
        _known.setdefault(mesh, {})[digest] = array
    return digest


def _find(source: LabelSource, rows: str | None, meshes: Sequence[Geometry]) -> tuple[Rows, Arrays, tuple[str, ...]]:
    """What the rows stand for, each mesh's labels, and the parts' names if the labels are parts."""
    found = _in_properties(source.name, meshes) if source.values is None else _in_array(source, meshes)
    kinds = [kind for kind in found if found[kind] and rows in (None, kind)]
    if len(kinds) > 1:
        remedy = "put vertex: or face: before it"
        raise InputError(f"{option('labels')} {source} fits both the vertices and the faces: {remedy}")
    if kinds:
        return kinds[0], _narrowed(source, found[kinds[0]]), ()
    if source.values is None and source.name == PARTS and rows != "vertex":
        return "face", *_parts(meshes)
    if source.values is not None:
        counts = f"{len(meshes[0].vertices):,} vertices and {len(meshes[0].faces):,} triangles"
        has = f"mesh has {counts}" if isinstance(meshes[0], Mesh) else f"cloud has {len(meshes[0].points):,} points"
        raise InputError(f"{source}: has {len(source.array()):,} rows, but the {has}")
    names = dict.fromkeys(name for mesh in meshes for name in (*mesh.vertex_attributes, *_face_attributes(mesh)))
    choices = ", ".join([*names, PARTS])
    missing = f"{rows or 'vertex or face'} property {source.name!r}"
    raise InputError(f"{option('labels')}: there is no {missing}: give {choices}, or a .npy")


def _in_properties(name: str, meshes: Sequence[Geometry]) -> dict[Rows, Arrays]:
    """Find a vertex or face attribute by name. A cloud's points count as whichever kind the meshes have."""
    of_vertices = {mesh: mesh.vertex_attributes[name] for mesh in meshes if name in mesh.vertex_attributes}
    of_faces = {mesh: _face_attributes(mesh)[name] for mesh in meshes if name in _face_attributes(mesh)}
    of_points: Arrays = {mesh: values for mesh, values in of_vertices.items() if isinstance(mesh, PointCloud)}
    if not of_faces:
        return {"vertex": of_vertices}
    return {"vertex": of_vertices if len(of_vertices) > len(of_points) else {}, "face": of_faces | of_points}


def _face_attributes(mesh: Geometry) -> Mapping[str, NDArray[Any]]:
    return mesh.face_attributes if isinstance(mesh, Mesh) else {}


def _in_array(source: LabelSource, meshes: Sequence[Geometry]) -> dict[Rows, Arrays]:
    """Match an array's rows to the mesh. A face may be a triangle, or one of the polygons in the mesh's file."""
    if len(meshes) != 1:
        raise InputError(f"{source}: holds the labels of one mesh, but the scene has {len(meshes):,}")
    mesh, values = meshes[0], source.array()
    of_faces = values if len(values) == len(mesh.faces) else None
    if of_faces is None and isinstance(mesh, Mesh) and len(values) == mesh.source_face.max() + 1:
        of_faces = values[mesh.source_face]
    return {
        "vertex": {mesh: values} if len(values) == len(mesh.vertices) else {},
        "face": {} if of_faces is None else {mesh: of_faces},
    }


def _loaded(path: Path) -> NDArray[Any]:
    with opened(path) as file:
        try:
            values: NDArray[Any] = np.lib.format.read_array(file, allow_pickle=False)
        except Exception as error:  # The header is a Python literal, whose parsers raise all manner of errors.
            raise FormatError(f"{path}: not a NumPy array of numbers ({error})") from None
    return values


def _parts(meshes: Sequence[Geometry]) -> tuple[Arrays, tuple[str, ...]]:
    """Label each face with its part. The parts' numbers run on from one mesh to the next."""
    arrays, names = Arrays(), list[str]()
    for mesh in meshes:
        if isinstance(mesh, PointCloud):
            arrays[mesh] = np.full(len(mesh.points), len(names), np.int32)
            names.append(mesh.name)
            continue
        arrays[mesh] = mesh.face_part + np.int32(len(names))
        is_ambiguous = len(meshes) > 1 and mesh.name and mesh.part_names != (mesh.name,)
        names += [f"{mesh.name}/{name}" if is_ambiguous else name for name in mesh.part_names]
    return arrays, tuple(names)


def _narrowed(source: LabelSource, arrays: Arrays) -> Arrays:
    """The arrays as signed integers if all the values are whole, even if stored as floats, and otherwise as float32."""
    if shapes := [array.shape for array in arrays.values() if array.size != len(array)]:
        raise InputError(f"{option('labels')} {source}: has shape {shapes[0]}, but a label is one number")
    values = np.concatenate([array.ravel() for array in arrays.values()])
    with np.errstate(invalid="ignore", over="ignore"):
        kind = next((kind for kind in (np.int32, np.int64) if (values.astype(kind) == values).all()), np.float32)
        if kind is np.float32 and values.dtype.kind != "f":
            raise InputError(f"{option('labels')} {source}: holds {values.max():,}, which is more than a label can be")
        return {mesh: array.ravel().astype(kind) for mesh, array in arrays.items()}


def _check_for_png(source: LabelSource, arrays: Arrays, is_whole: bool, void: int) -> None:
    largest = max(void, *(array.max() for array in arrays.values()))
    if not is_whole or largest > _LARGEST_IN_PNG:
        fault = f"{largest:,} is among them" if is_whole else f"{source} has fractions or NaN"
        limit = f"{option('labels_png')} holds whole numbers up to {_LARGEST_IN_PNG:,}"
        raise InputError(f"{limit}, but {fault}: keep .npy")
