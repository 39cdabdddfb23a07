"""The files that a mesh file names: materials, textures and buffers."""

import re
from pathlib import Path

from pinray.formats.folders import find, is_file

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_TEXTURE_FOLDERS = ("textures", "texture", "maps", "images")
_MAX_PARTS = 64


def find_side_file(name: str, beside: Path) -> Path | None:
    """Find the local regular file that the file `beside` refers to as `name`, or return None.

    Names come from other machines, so either slash separates folders and letter case may be wrong. Where the path leads
    nowhere, its ever shorter tails are tried, down to the base name. No URL or network share is followed.
    """
    name = name.strip().strip('"').replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if _URL.match(name) or not 0 < len(parts) <= _MAX_PARTS:
        return None
    if not name.startswith("//") and is_file(as_written := beside.parent / name):
        return as_written
    routes = [parts[start:] for start in range(len(parts))] + [[folder, parts[-1]] for folder in _TEXTURE_FOLDERS]
    found = (find(beside.parent, "/".join(route)) for route in routes)
    return next((path for path in found if path and is_file(path)), None)


def without_comment(name: str) -> str:
    """Strip a trailing comment.

    A name is tried whole first, since it may hold "#", as 3ds Max's "Material #25" does.
    """
    return re.split(r"\s#", name, maxsplit=1)[0].strip()
