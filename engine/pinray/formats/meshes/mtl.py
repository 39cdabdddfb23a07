"""MTL files: finding an OBJ's libraries, and its materials in them."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from pinray.arguments import listed
from pinray.errors import PinrayWarning
from pinray.formats.files import read_bytes
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.formats.meshes.mtl_maps import Maps
from pinray.formats.meshes.mtl_material import MtlDefinition
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.side_files import find_side_file, without_comment
from pinray.formats.meshes.text import Lines

_NO_MATERIAL = "(null)"  # Blender gives this name to faces that have no material.


class MaterialLibrary:
    """The materials of all the files that an OBJ's `mtllib` statements name."""

    def __init__(self, statements: Iterable[str], obj_path: Path, left_out: Omissions) -> None:
        self._obj_path, self._left_out = obj_path, left_out
        self._maps = Maps(obj_path)
        self._definitions: dict[str, MtlDefinition] = {}
        self._missing_files = []
        names = (name for statement in dict.fromkeys(statements) for name in _file_names(statement, obj_path))
        for name in dict.fromkeys(names):
            if path := find_side_file(name, obj_path):
                self._read(path)
            else:
                self._missing_files.append(name)

    def find(self, names: list[str | None]) -> list[MtlDefinition]:
        """Return the definitions of `names`, with one warning for all that are missing. None gets the default."""
        if not self._definitions and any(names):
            # People rename the OBJ and its MTL together, and leave the mtllib statement as it was.
            if namesake := find_side_file(f"{unpacked_name(self._obj_path).stem}.mtl", self._obj_path):
                self._read(namesake)
        elif names == [None] and len(self._definitions) == 1:
            # Some scanners write their one material and never use it.
            names = [*self._definitions]

        found = self._named(names)
        unknown = [name for name, definition in found.items() if definition is None and name != _NO_MATERIAL]
        if self._missing_files or unknown:
            what = "material file" if self._missing_files else "material"
            missing = listed([repr(name) for name in self._missing_files or unknown])
            message = f"{self._obj_path}: cannot find the {what} {missing}; going on without it"
            warnings.warn(message, PinrayWarning, stacklevel=2)
        for definition in filter(None, found.values()):
            definition.name_unread(self._left_out)
        return [found.get(name or "") or MtlDefinition(name or "", self._obj_path, self._maps) for name in names]

    def colors_of(self, names: list[str | None]) -> list[tuple[float, ...] | None]:
        """Return each material's plain colour, or None if it is missing or has none."""
        painted = {name: each for name, each in self._named(names).items() if each and each.has_color}
        colors = {name: each.material(mapped=False, painted=False).base_color[:3] for name, each in painted.items()}
        return [colors.get(name or "") for name in names]

    def _named(self, names: list[str | None]) -> dict[str, MtlDefinition | None]:
        loosely = {_loose(name): definition for name, definition in self._definitions.items()}
        return {name: self._definitions.get(name) or loosely.get(_loose(name)) for name in names if name}

    def _read(self, path: Path) -> None:
        lines = Lines.of(read_bytes(path), path, continuations=True)
        statements: dict[str, tuple[int, str]] = {}
        for number, line in zip(lines.line_numbers(), lines.strings(), strict=True):
            keyword, rest, *_ = [*line.split(maxsplit=1), "", ""]
            if keyword.lower() == "newmtl":
                self._definitions[rest] = MtlDefinition(rest, path, self._maps, statements := {})
            else:
                statements[keyword.lower()] = (number, rest)


def _file_names(statement: str, obj_path: Path) -> list[str]:
    """Split an mtllib statement. Spaces separate names, but a name may also hold spaces: bare, escaped or in quotes."""
    if find_side_file(statement, obj_path):
        return [statement]
    names = re.split(r'(?i)(?<=\.mtl)"?\s+', without_comment(statement))
    return [name.replace("\\ ", " ").strip('"') for name in names if name]


def _loose(name: str) -> str:
    """Normalise a name by dropping quotes, letter case and any comment. "#25" is 3ds Max's numbering, and stays."""
    return " ".join(re.split(r"\s#(?!\d)", name)[0].strip('" ').casefold().split())
