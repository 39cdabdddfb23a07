"""The names of views, which may be any text, and the names of files made from them."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import PurePosixPath
from typing import TypeVar

Item = TypeVar("Item")

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".ppm", ".pgm")

_PHOTOGRAPH_SUFFIXES = (*IMAGE_SUFFIXES, ".avif", ".dng", ".exr", ".heic")
_WRITTEN_SUFFIXES = (".png", ".jpg", ".npy", ".exr")
_LONGEST_PART = 200  # This is in bytes. File systems allow 255, and a suffix is still to be added.
_DRIVE = re.compile(r"^[A-Za-z]:(?=/)")
# A leading dot would hide the file, or pass it off as half written.
_UNSAFE = r"^\.|[\x00-\x1f\x7f\ud800-\udfff]"
_UNSAFE_ON_WINDOWS = r'[<>:"|?*]|[. ]$|^(?i:(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)))'


def frame_name(index: int) -> str:
    """Name a view that has only a number, padded as BOP and KITTI name their images."""
    return f"{index:06d}"


def numbered(items: Iterable[Item]) -> Iterator[tuple[str, Item]]:
    return ((frame_name(index), item) for index, item in enumerate(items))


def folded(name: str) -> str:
    """Return a key that is equal for names that some file system confuses, by letter case or by macOS's accents."""
    return unicodedata.normalize("NFC", name).casefold()


def told_apart(names: Sequence[str], suffixes: Collection[str] = (), key: Callable[[str], str] = str) -> list[str]:
    """Make names distinct: the second "a" becomes "a~2", before any of `suffixes`. Names are compared by `key`."""
    taken, uses = set(map(key, names)), Counter[str]()
    distinct = []
    for name in names:
        uses[key(name)] += 1
        renamed = name
        if uses[key(name)] > 1:
            stem, suffix = _split(name, suffixes)
            while key(renamed := f"{stem}~{uses[key(name)]}{suffix}") in taken:
                uses[key(name)] += 1
            taken.add(key(renamed))
        distinct.append(renamed)
    return distinct


def file_stems(names: Iterable[str], suffixes: Collection[str] = _PHOTOGRAPH_SUFFIXES) -> list[str]:
    """Turn each name into a relative path, without its suffix, that stays inside its folder.

    No two are equal, even where letter case does not count: the second "a" becomes "a~2".
    """
    return told_apart([_stem(name, suffixes) for name in names], key=folded)


def stays_inside(file: str) -> bool:
    """Test whether a relative path, from a file that anyone may have edited, is one that pinray could have made."""
    return all(part and part == _safe(part) and "\\" not in part for part in file.split("/"))


def _stem(name: str, suffixes: Collection[str]) -> str:
    parts = [part for part in _DRIVE.sub("", name.replace("\\", "/")).split("/") if part not in ("", ".", "..")]
    *folders, file = parts or ["view"]
    file, _ = _split(file, suffixes)
    # The folder of the view "a.png/b" must not collide with the file of the view "a".
    folders = [f"{folder}_" if folder.lower().endswith(_WRITTEN_SUFFIXES) else folder for folder in folders]
    return "/".join(_safe(part).encode()[:_LONGEST_PART].decode(errors="ignore") for part in (*folders, file))


def _split(name: str, suffixes: Collection[str]) -> tuple[str, str]:
    suffix = PurePosixPath(name).suffix
    return (name.removesuffix(suffix), suffix) if suffix.lower() in suffixes else (name, "")


def _safe(part: str) -> str:
    return re.sub(f"{_UNSAFE}|{_UNSAFE_ON_WINDOWS}" if os.name == "nt" else _UNSAFE, "_", part)
