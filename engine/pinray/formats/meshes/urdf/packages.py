"""Finding the files that a robot names, in ROS packages too, without ROS."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from pinray.errors import PinrayError
from pinray.formats.files import read_bytes
from pinray.formats.folders import entries, find, is_file, is_folder
from pinray.formats.meshes import safe_xml
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.side_files import find_side_file

_IN_PACKAGE = re.compile(r"(?:package|model)://+([^/]+)/(.+)|\$\(find ([^)]+)\)/(.+)")
# A downloaded repository's folder is named with its branch or version.
_SUFFIXES = re.compile(r"(_description)?(-(main|master|[\w-]*devel|v?[\d.]+))?$")
_WORKSPACE_DEPTH = 3


class NamedFiles:
    """Finds a file where its name says, or else takes a namesake near the URDF and says so.

    `meshes` are all the meshes' names. A file that one of them leads to never stands in for another.
    """

    def __init__(self, urdf: Path, meshes: Iterable[str], left_out: Omissions) -> None:
        self._urdf, self._left_out = urdf, left_out
        self._above = urdf.absolute().resolve().parents
        # Each mesh would otherwise search the same folders again.
        self._package_in, self._below, self._entries = cache(_package_in), cache(find), cache(entries)
        self._as_named = cache(self._find_as_named)
        self._taken = {file.resolve() for name in meshes if (file := self._as_named(name))}

    def find(self, name: str) -> Path | None:
        if file := self._as_named(name):
            return file
        package, route = _split(name)
        file = (_first_file(self._above[:4], route) if package else None) or find_side_file(route, self._urdf)
        if file is None or file.resolve() in self._taken:
            return None
        what = f"the package {package!r}" if package else "another folder"
        self._left_out.choices.append(f"files that are not found in {what} are taken from {file.parent}")
        return file

    def _find_as_named(self, name: str) -> Path | None:
        package, route = _split(name)
        if package:
            return _first_file(self._package_folders(package), route)
        if not route.startswith("//") and is_file(as_written := self._urdf.parent / route):
            return as_written
        return _first_file(self._above[:2], route)

    def _package_folders(self, package: str) -> Iterator[Path]:
        """Yield the folders that may be this package, starting with the surest."""
        yield from (folder for folder in self._above if self._package_in(folder) == package)
        variables = (os.environ.get(name, "") for name in ("ROS_PACKAGE_PATH", "AMENT_PREFIX_PATH"))
        listed = [Path(each) for value in variables for each in value.split(os.pathsep) if each]
        for folder in *self._above, *listed:
            routes = package, f"share/{package}", f"{package}/share/{package}"
            yield from filter(None, (self._below(folder, route) for route in routes))
        workspaces = [folder for folder in self._above if folder.name == "src"][:1]
        for folder in *workspaces, *listed:
            yield from self._declared_below(folder, package, _WORKSPACE_DEPTH)
        for folder in self._above:
            if self._package_in(folder):
                yield from self._declared_below(folder.parent, package, 1)
            elif folder.parent.name != "share" and _SUFFIXES.sub("", folder.name) == _SUFFIXES.sub("", package):
                yield folder

    def _declared_below(self, folder: Path, package: str, depth: int) -> Iterator[Path]:
        """Yield the folders whose package.xml has this name. As in ROS, no package lies within another."""
        if (declared := self._package_in(folder)) == package:
            yield folder
        elif depth and not declared:
            for below in filter(is_folder, self._entries(folder)):
                yield from self._declared_below(below, package, depth - 1)


def _split(name: str) -> tuple[str, str]:
    """Return the package, which is empty for a plain path, and the path within it."""
    name = name.strip().replace("\\", "/").removeprefix("file://")
    if found := _IN_PACKAGE.fullmatch(name):
        return found[1] or found[3], found[2] or found[4]
    return "", re.sub(r"^package:/+", "", name)  # Some exporters leave the package's name empty.


def _package_in(folder: Path) -> str:
    """Return the name in a folder's package.xml, or "" if there is none to read."""
    if not is_file(manifest := folder / "package.xml"):
        return ""
    try:
        return safe_xml.parse(read_bytes(manifest), manifest).findtext("name", "").strip()
    except PinrayError:
        return ""


def _first_file(folders: Iterable[Path], route: str) -> Path | None:
    found = (find(folder, route.strip("/")) for folder in folders if "://" not in route)
    return next((path for path in found if path and is_file(path)), None)
