"""The files that a mesh file names: materials, textures and buffers."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_TEXTURE_FOLDERS = ("textures", "texture", "maps", "images")
_MAX_PARTS = 64


def find_side_file(name: str, beside: Path) -> Path | None:
    """The local regular file that the file `beside` means by `name`, or None.

    Names come from other machines, so either slash separates folders and letter case may be wrong. Where the path
    leads nowhere, its ever shorter tails are tried, down to the base name. No URL or network share is followed.
    """
    name = name.strip().strip('"').replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if _URL.match(name) or not 0 < len(parts) <= _MAX_PARTS:
        return None
    if not name.startswith("//") and _is_file(as_written := beside.parent / name):
        return as_written
    routes = [parts[start:] for start in range(len(parts))] + [[folder, parts[-1]] for folder in _TEXTURE_FOLDERS]
    return next(filter(None, (_follow(route, beside.parent) for route in routes)), None)


def without_comment(name: str) -> str:
    """A second reading of a name. The first keeps any "#", as in 3ds Max's "Material #25"."""
    return re.split(r"\s#", name, maxsplit=1)[0].strip()


def _follow(parts: Sequence[str], place: Path) -> Path | None:
    for part in parts:
        try:
            names = [part] if part == ".." else sorted(entry.name for entry in place.iterdir())
        except OSError:
            return None
        match = part if part in names else next((name for name in names if _folded(name) == _folded(part)), None)
        if match is None:
            return None
        place /= match
    return place if _is_file(place) else None


def _folded(name: str) -> str:
    # macOS stores accents apart from their letters.
    return unicodedata.normalize("NFC", name).casefold()


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False
