"""The files that a robot names, found with no ROS installation."""

import re
from pathlib import Path

from pinray.formats.folders import find, is_file
from pinray.formats.meshes.side_files import find_side_file

_IN_PACKAGE = re.compile(r"(?:package|model)://+([^/]+)/(.+)|\$\(find ([^)]+)\)/(.+)")


def find_named_file(name: str, urdf: Path) -> Path | None:
    """A package is a folder of its name in one of the folders that hold the URDF; or, renamed, one of those itself."""
    name = name.strip().replace("\\", "/").removeprefix("file://")
    if not (found := _IN_PACKAGE.fullmatch(name)):
        return find_side_file(name, urdf) or _below_any(urdf, name, levels=2)
    package, rest = filter(None, found.groups())
    return _below_any(urdf, f"{package}/{rest}") or _below_any(urdf, rest, levels=4) or find_side_file(rest, urdf)


def _below_any(urdf: Path, relative: str, levels: int | None = None) -> Path | None:
    """From the nearest folder outwards."""
    folders = urdf.absolute().resolve().parents[:levels] if "://" not in relative else ()
    found = (find(folder, relative.strip("/")) for folder in folders)
    return next((path for path in found if path and is_file(path)), None)
