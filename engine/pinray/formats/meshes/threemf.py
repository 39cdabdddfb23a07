"""3MF, with the production extension, by which slicers spread objects over several parts of the archive."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.errors import FormatError, InputError, PinrayError
from pinray.formats.meshes import safe_xml
from pinray.formats.meshes.gzipped import check_growth, content_of
from pinray.formats.meshes.omissions import Omissions, listed
from pinray.limits import MAX_INSTANCES, MAX_NODE_DEPTH, check_limit
from pinray.scene import Mesh, Scene

_USUAL_ROOT = "3d/3dmodel.model"
_PRUSA_SETTINGS, _BAMBU_SETTINGS = "metadata/slic3r_pe_model.config", "metadata/model_settings.config"
_CURA_HELPERS = re.compile(r"cura:(anti_overhang|cutting|infill|support)_mesh")

_PAINT = {"basematerials", "colorgroup", "texture2dgroup", "multiproperties"}
_SHAPES = {"beamlattice": "beam lattices", "booleanshape": "boolean shapes", "displacementmesh": "displacement"}
# These are read, or cannot change a shape.
_KNOWN_ELEMENTS = {"mesh", "vertices", "triangles", "trianglesets", "components", "metadata", "metadatagroup"}
_KNOWN_ATTRIBUTES = {"objectid", "path", "transform", "partnumber", "UUID", "printable", "auto_drop"}
_KNOWN_EXTENSIONS = re.compile(r"/(core|production|material|trianglesets|beamlattice|booleanoperations|displacement)/")

Key = tuple[str, str]  # An object is identified by its part of the archive, and its id there.


@np.errstate(all="ignore")
def read_3mf(path: Path) -> Scene:
    """Read one instance for each built object that has triangles. Coordinates stay in the file's unit, and z is up."""
    package, scene = _Package(path), Scene(up="z")
    placements = package.placements()
    shapes = [key for key in package.objects if key in placements and package.has_triangles(key)]
    left_out = package.omissions(list(placements))
    if not shapes:
        lost = f": left out: {listed(left_out.geometry)}" if left_out.geometry else ""
        raise FormatError(f"{path}: builds no triangles{lost}")
    names = package.names()
    for key in shapes:
        try:
            vertices = package.table(key, "vertices", ("x", "y", "z"), np.float64)
            mesh = Mesh(vertices, package.table(key, "triangles", ("v1", "v2", "v3"), np.int64), name=names[key])
            # Copies are sorted by position, so that their IDs do not depend on how they are grouped.
            for world_from_mesh in sorted(placements[key], key=lambda each: each[:3].T[::-1].tolist()):
                scene.add(mesh, world_from_mesh)
        except InputError as error:
            raise FormatError(f"{path}: object {key[1]!r}: {error}") from None
    left_out.warn(path)
    return scene


class _Package:
    """An archive's XML. A part is parsed when something first names it."""

    def __init__(self, path: Path) -> None:
        self._path, self._files = path, _xml_files(path)
        self._models: dict[str, Element] = {}
        self._uses: list[Element] = []
        self._lent_names: dict[Key, str] = {}
        self.objects: dict[Key, Element] = {}
        links = (each for each in self._xml("_rels/.rels") if each.get("Type", "").endswith("/3dmodel"))
        self._root = next((_part_name(each.get("Target", "")) for each in links), _USUAL_ROOT)

    def placements(self) -> dict[Key, list[Floats]]:
        """Return the transforms of each object that is built, by itself or as a component."""
        root = self._model(self._root)
        # Objects are numbered in the order of the parts that the root names, whatever the order of its build.
        for component in root.iterfind("{*}resources/*/{*}components/*"):
            if (part := _part_name(_attributes(component).get("path", ""))) in self._files:
                self._model(part)
        items = self._used(self._root, root, "{*}build/{*}item")
        components = self._components([key for key, _ in items])
        placed: dict[Key, list[Floats]] = {}
        for key, world_from_object in items:  # The list grows as it is walked.
            placed.setdefault(key, []).append(world_from_object)
            items += [(below, world_from_object @ transform) for below, transform in components[key]]
        return placed

    def names(self) -> dict[Key, str]:
        """Name the objects as trimesh does: a second "bolt" is "bolt_1", and a second "bolt_1" is "bolt_2"."""
        keys: dict[str, Key] = {}
        numbers: dict[str, int] = {}
        for key, element in self.objects.items():
            name = wanted = element.get("name") or self._lent_names.get(key) or key[1]
            stem, number = found.groups() if (found := re.fullmatch(r"(.*)_([0-9]{1,9})", name)) else (name, 0)
            while name in keys:
                numbers[wanted] = numbers.get(wanted, int(number)) + 1
                name = f"{stem}_{numbers[wanted]}"
            keys[name] = key
        return {key: name for name, key in keys.items()}

    def has_triangles(self, key: Key) -> bool:
        return self.objects[key].find("{*}mesh/{*}triangles/*") is not None

    def table(self, key: Key, tag: str, columns: tuple[str, ...], kind: type) -> NDArray[Any]:
        """Parse a mesh's vertices or triangles into a row for each."""
        row_of = itemgetter(*columns)
        try:
            return np.array(
                [row_of(each.attrib) for each in self.objects[key].iterfind(f"{{*}}mesh/{{*}}{tag}/*")], kind
            )
        except (KeyError, OverflowError, ValueError) as error:
            cause = f"one lacks {error}" if isinstance(error, KeyError) else str(error)[:100]
            raise FormatError(f"{self._path}: object {key[1]!r} has damaged {tag}: {cause}") from None

    def omissions(self, built: list[Key]) -> Omissions:
        left_out, objects = Omissions(), [self.objects[key] for key in built]
        tags = [safe_xml.name_of(each) for held in objects for each in (*held, *held.iterfind("{*}mesh/*"))]
        left_out.geometry += [_SHAPES.get(tag, f"<{tag}>") for tag in tags if tag not in _KNOWN_ELEMENTS]
        for use in self._uses:
            unread = sorted(_attributes(use).keys() - _KNOWN_ATTRIBUTES)
            left_out.geometry += [f"<{safe_xml.name_of(use)}>'s {name}" for name in unread]
        for part, model in self._models.items():
            if model.get("unit", "millimeter") != self._models[self._root].get("unit", "millimeter"):
                left_out.geometry.append(f"the other unit that {part!r} states")
            for prefix in model.get("requiredextensions", "").split():
                # ElementTree does not keep the prefixes.
                found = re.search(rb"xmlns:%b\s*=\s*.([^\"']*)" % re.escape(prefix.encode()), self._files[part])
                if not _KNOWN_EXTENSIONS.search(name := found[1].decode(errors="replace") if found else prefix):
                    left_out.geometry.append(f"the required extension {name!r}")
            if any(safe_xml.name_of(each) in _PAINT for each in model.iterfind("{*}resources/*")):
                left_out.appearance.append("its colours and materials")
        if roles := ", ".join(map(repr, dict.fromkeys(self._helper_roles(objects)))):
            left_out.choices.append(f"shapes that only guide the printing ({roles}) are drawn as the model is")
        return left_out

    def _helper_roles(self, objects: list[Element]) -> Iterator[str]:
        """Yield the roles of supports, modifiers and negative volumes, as 3MF and each slicer mark them."""
        roles = [each.get("type", "model") for each in objects]
        roles += [each.get("subtype", "model") for each in self._settings(_BAMBU_SETTINGS).iter("part")]
        volumes = self._settings(_PRUSA_SETTINGS).iterfind(".//metadata[@key='volume_type']")
        roles += [each.get("value", "model") for each in volumes]
        yield from (role for role in roles if role not in ("model", "normal_part", "ModelPart"))
        for setting in (each for held in objects for each in held.iterfind("{*}metadatagroup/*")):
            if _CURA_HELPERS.fullmatch(name := setting.get("name", "")) and setting.text == "True":
                yield name

    def _components(self, built: list[Key]) -> dict[Key, list[tuple[Key, Floats]]]:
        """Read each object's components, and count them, since a small file can use one a great many times."""
        components = {}
        level, count = Counter(built), 0
        for _ in range(MAX_NODE_DEPTH):
            below = Counter[Key]()
            for key, copies in level.items():
                if key not in components:
                    components[key] = self._used(key[0], self.objects[key], "{*}components/{*}component")
                count += copies * (self.has_triangles(key) or not components[key])
                for component, _transform in components[key]:
                    below[component] += copies
            check_limit("instances", count + below.total(), MAX_INSTANCES)
            if not (level := below):
                return components
        raise FormatError(f"{self._path}: an object is a component of itself")

    def _used(self, part: str, holder: Element, route: str) -> list[tuple[Key, Floats]]:
        """Read items or components as the objects that they name, with their transforms."""
        used = []
        for use in holder.iterfind(route):
            attributes = _attributes(use)
            key = _part_name(attributes.get("path", "")) or part, attributes.get("objectid", "").strip()
            self._model(key[0])
            if key not in self.objects:
                raise FormatError(f"{self._path}: object {key[1]!r} is used, but not defined")
            if key[0] != part:  # Slicers name the object that holds a part's mesh, and not the mesh.
                self._lent_names.setdefault(key, holder.get("name", ""))
            self._uses.append(use)
            used.append((key, self._transform(attributes.get("transform", ""))))
        return used

    def _transform(self, text: str) -> Floats:
        transform = np.eye(4)
        try:
            if words := text.split():
                transform[:3] = np.array(words, np.float64).reshape(4, 3).T
        except ValueError:
            raise FormatError(f"{self._path}: a transform must be 12 numbers, not {text[:60]!r}") from None
        return transform

    def _model(self, part: str) -> Element:
        if part not in self._models:
            if part not in self._files:
                raise FormatError(f"{self._path}: damaged 3MF: it has no part {part!r}")
            self._models[part] = model = self._xml(part)
            for each in model.iterfind("{*}resources/{*}object"):
                if self.objects.setdefault((part, each.get("id", "").strip()), each) is not each:
                    raise FormatError(f"{self._path}: object {each.get('id')!r} is defined twice")
        return self._models[part]

    def _settings(self, part: str) -> Element:
        """Parse a slicer's settings, in which a fault must not stop the model."""
        try:
            return self._xml(part)
        except FormatError:
            return Element("damaged")

    def _xml(self, part: str) -> Element:
        """Parse a part. One that is absent or blank gives an empty element."""
        return safe_xml.parse(data, self._path) if (data := self._files.get(part)) else Element("absent")


def _xml_files(path: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content_of(path))) as archive:
            wanted = [each for each in archive.infolist() if re.search(r"(?i)\.(model|rels|config)$", each.filename)]
            check_growth(path, sum(each.file_size for each in wanted))
            return {_part_name(each.filename): archive.read(each) for each in wanted}
    except (PinrayError, MemoryError):
        raise
    except Exception as error:  # The errors of zipfile and of its decompressors share no base.
        raise FormatError(f"{path}: damaged or truncated 3MF ({type(error).__name__}: {error})") from None


def _part_name(text: str) -> str:
    """Normalise a part's name, which may be escaped and in any letter case."""
    return unquote(text).replace("\\", "/").removeprefix("./").strip("/").lower()


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
