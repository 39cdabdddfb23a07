"""Looking for files, in whatever letter case they were saved."""

import os
import re
from pathlib import Path

from pinray.formats.names import folded

# Unlike pathlib's, these answer False for a name that is too long or holds a NUL, as a damaged file's may.
exists, is_file, is_folder = os.path.exists, os.path.isfile, os.path.isdir


def entries(folder: Path) -> list[Path]:
    """List a folder in natural order, with 2 before 10, and without hidden files. An unreadable folder is empty."""
    try:
        return sorted((path for path in folder.iterdir() if not path.name.startswith(".")), key=_counting_order)
    except (OSError, ValueError):
        return []


def find(folder: Path, relative: str) -> Path | None:
    """Return `folder / relative` as it is spelled on disk, in any letter case, or None if it does not exist."""
    path = folder
    for part in relative.split("/"):
        if exists(path / part):
            path = path / part
        elif match := next((entry for entry in entries(path) if folded(entry.name) == folded(part)), None):
            path = match
        else:
            return None
    return path


def _counting_order(path: Path) -> list[str]:
    return [*(part.zfill(32) if part.isdigit() else part for part in re.split(r"(\d+)", path.name.lower())), path.name]
