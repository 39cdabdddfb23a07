"""The pictures that a written camera file names: pinray's renders, or else the photographs."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

from pinray.arguments import listed
from pinray.errors import FileError, PinrayWarning
from pinray.formats.cameras import native
from pinray.formats.cameras.loading import find_photographs
from pinray.formats.cameras.photographs import Photographs
from pinray.formats.files import PathLike, as_path
from pinray.formats.folders import exists, is_file, is_folder
from pinray.formats.names import file_stems

Pictures = PathLike | Mapping[str, PathLike]

# A COLMAP model lies as deep as sparse/0 in its project.
_LEVELS_SEARCHED = 3


def find_pictures(names: Sequence[str], given: Pictures | None, folder: Path) -> dict[str, Path]:
    """Find each view's picture where `given` says, or else around the `folder` that is being written to."""
    if isinstance(given, Mapping):
        return {name: as_path(given[name]) for name in names if name in given}
    found = {}
    if given is not None:
        if not exists(source := as_path(given)):
            raise FileError(f"{source}: no such folder of pictures, or camera file beside them")
        is_output = is_folder(source) or source.name == native.FILE_NAME
        renders = _renders(names, source if is_folder(source) else source.parent) if is_output else {}
        found = renders or find_photographs(source, names)
        if not found and is_file(source / "manifest.json"):
            warnings.warn(
                f"{source}: has no colour images, so the views' names name no files", PinrayWarning, stacklevel=3
            )
    homes = [folder, *folder.absolute().parents][:_LEVELS_SEARCHED]
    found = found or next(filter(None, (_renders(names, home) for home in homes)), {})
    return found or (Photographs(folder).of(names) if is_folder(folder) else {})


def as_paths(names: Sequence[str], pictures: Mapping[str, Path], folder: Path) -> list[str]:
    """Return each picture's path from `folder`, as transforms.json has it. A view with no picture keeps its name."""
    if pictures and (missing := [name for name in names if name not in pictures]):
        warnings.warn(f"{folder}: no picture was found for {listed(missing)}", PinrayWarning, stacklevel=3)
    return [_path_from(folder, pictures[name]) if name in pictures else name for name in names]


def as_file_names(names: Sequence[str], pictures: Mapping[str, Path]) -> list[str]:
    """Return each picture's path inside its folder of pictures, as COLMAP has it."""
    renamed = {
        name: str(PurePosixPath(stem).with_name(pictures[name].name))
        for name, stem in zip(names, file_stems(names), strict=True)
        if name in pictures and not f"/{pictures[name].as_posix()}".endswith(f"/{name}")
    }
    # Two views may share a picture, but not a name.
    files = [renamed.get(name, name) for name in names]
    return files if len(set(files)) == len(files) else list(names)


def _renders(names: Sequence[str], output: Path) -> dict[str, Path]:
    """Find the colour images of a folder that pinray rendered."""
    if not is_file(output / native.FILE_NAME):
        return {}
    files = (output / "color" / f"{stem}.png" for stem in file_stems(names))
    return {name: file for name, file in zip(names, files, strict=True) if is_file(file)}


def _path_from(folder: Path, picture: Path) -> str:
    start, end = folder.absolute(), picture.absolute()
    if ".." in end.parts or not end.is_relative_to(start):
        # A step up from a linked folder leads to the parent of its target.
        start, end = start.resolve(), end.parent.resolve() / end.name
    return (Path(os.path.relpath(end, start)) if start.anchor == end.anchor else end).as_posix()
