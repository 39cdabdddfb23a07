"""`Format`, with which each module describes its format to the loader."""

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
    # This says how the format's poses and pixels are understood, in words for `pinray info`.
    conventions: str
    # A format with one file for each view gives a pattern for the "folder/name" of the files that are read together.
    series: str | None = None
    # This gives the folders where the format keeps photographs. They are searched before the usual places.
    photograph_folders: Callable[[Source], Iterable[Path | None]] = lambda source: ()
    # For a format that holds only poses, this finds the file of their lens where the format keeps it.
    lens_file: Callable[[Path], Path | None] = lambda path: None
    read_rectified: Reader | None = None
    # The file holds only poses, so its name or its folder's may say that they are camera from world.
    has_bare_poses: bool = False
    # Whether the format's tools turn a photograph by its EXIF orientation before they calibrate it, if that is known.
    turns_photographs: bool | None = None
