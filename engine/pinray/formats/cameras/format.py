"""What a module tells the loader about its format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import ReaderItem

Reader = Callable[[Source], Iterable[ReaderItem]]


@dataclass(frozen=True)
class Format:
    name: str
    fits: Callable[[Source], bool]
    read: Reader
    # How its poses and pixels are understood, in words for `pinray info`.
    conventions: str
    # If it keeps one file a view: a pattern for "folder/name" of the files that are read together.
    series: str | None = None
    # Where it keeps photographs, ahead of the usual places.
    photograph_folders: Callable[[Source], Iterable[Path | None]] = lambda source: ()
    # If it holds only poses: the file of their lens, when one lies where the format keeps it.
    lens_file: Callable[[Path], Path | None] = lambda path: None
    read_rectified: Reader | None = None
