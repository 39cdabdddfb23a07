"""From the names of views, which may be any text, to names of files."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath

from pinray.formats.cameras.photographs import IMAGE_SUFFIXES

_PHOTOGRAPH_SUFFIXES = (*IMAGE_SUFFIXES, ".avif", ".dng", ".exr", ".heic")
_WRITTEN_SUFFIXES = (".png", ".jpg", ".npy", ".exr")
_LONGEST_PART = 200  # In bytes. File systems allow 255, and a suffix is still to come.
_DRIVE = re.compile(r"^[A-Za-z]:(?=/)")
# A leading dot would hide the file, or pass it off as half written.
_UNSAFE = r"^\.|[\x00-\x1f\x7f\ud800-\udfff]"
_UNSAFE_ON_WINDOWS = r'|[<>:"|?*]|[. ]$|^(?i:(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)))'


def file_stems(names: Iterable[str], suffixes: Collection[str] = _PHOTOGRAPH_SUFFIXES) -> list[str]:
    """Each name without its suffix, as a relative path that stays inside its folder.

    No two are equal, even where letter case does not count: the second a becomes a~2.
    """
    wanted = [_stem(name, suffixes) for name in names]
    taken, uses = set(map(_folded, wanted)), Counter[str]()
    stems = []
    for stem in wanted:
        key = _folded(stem)
        uses[key] += 1
        if uses[key] > 1:
            while f"{key}~{uses[key]}" in taken:
                uses[key] += 1
            taken.add(f"{key}~{uses[key]}")
        stems.append(stem if uses[key] == 1 else f"{stem}~{uses[key]}")
    return stems


def stays_inside(file: str) -> bool:
    """Whether a relative path, read from a file that anyone may have edited, is one that pinray could have made."""
    return all(part and part == _safe(part) and "\\" not in part for part in file.split("/"))


def _stem(name: str, suffixes: Collection[str]) -> str:
    parts = [part for part in _DRIVE.sub("", name.replace("\\", "/")).split("/") if part not in ("", ".", "..")]
    *folders, file = parts or ["view"]
    if PurePosixPath(file).suffix.lower() in suffixes:
        file = PurePosixPath(file).stem
    # The folder of the view a.png/b must not be the file of the view a.
    folders = [f"{folder}_" if folder.lower().endswith(_WRITTEN_SUFFIXES) else folder for folder in folders]
    return "/".join(_safe(part).encode()[:_LONGEST_PART].decode(errors="ignore") for part in (*folders, file))


def _safe(part: str) -> str:
    return re.sub(_UNSAFE + _UNSAFE_ON_WINDOWS * (os.name == "nt"), "_", part)


def _folded(stem: str) -> str:
    return unicodedata.normalize("NFC", stem).casefold()
