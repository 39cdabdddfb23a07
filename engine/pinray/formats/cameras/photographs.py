"""The photographs that a camera file describes."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from pinray.errors import PinrayError
from pinray.formats.cameras.layout import beside, folder_name, images_in
from pinray.formats.folders import find, is_folder
from pinray.formats.names import IMAGE_SUFFIXES, folded

if TYPE_CHECKING:
    from pinray.formats.images import ImageShape

# COLMAP, TUM, BOP, Open3D and KITTI keep the pictures of the camera whose poses they list in these folders.
_FOLDERS = ("images", "rgb", "gray", "image", "image_0", "image_l")
# These folders hold other pictures, which have the same size as the photographs.
_COMPANION_FOLDERS = ("color", "depth", "image_2")
_IMAGES_COMPARED = 16
_MARK_OF_COLOUR = re.compile(r"[._-](color|rgb)$")  # 7-Scenes has names such as frame-000000.color.png.


@dataclass(frozen=True)
class Photographs:
    cameras_path: Path
    # The file's own format keeps its photographs in these folders.
    folders: Sequence[Path] = ()
    # This is the format's `turns_photographs`.
    turns: bool | None = None

    def of(self, names: Iterable[str], roots: Sequence[Path] | None = None) -> dict[str, Path]:
        """Find the photograph of each named view that has one."""
        roots = self._roots if roots is None else roots
        paths = {name: PurePosixPath(name.replace("\\", "/")) for name in names}
        # A moved dataset keeps its file names but not its folders. A file name identifies a view only if no other view
        # shares it.
        sharing = Counter(path.name for path in paths.values())
        index, subfolder = cache(_index), cache(find)

        def look_up(root: Path, path: PurePosixPath) -> Path | None:
            if path.root == "//":  # A network share is never followed.
                return None
            parent = Path(path.parent) if path.is_absolute() else subfolder(root, str(path.parent))
            images = index(parent) if parent else {}
            stems = [folded(path.stem)] if path.suffix.lower() in IMAGE_SUFFIXES else []
            return next((images[key] for key in (path.name, folded(path.name), *stems) if key in images), None)

        found = {}
        for name, path in paths.items():
            spellings = [path, PurePosixPath(path.name)] if sharing[path.name] == 1 else [path]
            matches = (look_up(root, spelling) for spelling in spellings for root in roots)
            if photograph := next(filter(None, matches), None):
                found[name] = photograph
        return found

    def shapes_beside(self) -> Iterator["ImageShape"]:
        """Yield the image shape of each nearby folder whose images agree on a size, starting with the nearest."""
        folders = (*self._roots, *beside(self.cameras_path, *_COMPANION_FOLDERS))
        for images in chain(map(images_in, folders), _kitti_images(self.cameras_path)):
            shapes = [readable_shape(image) for image in images[:: len(images) // _IMAGES_COMPARED + 1]]
            if len({shape and shape.stored for shape in shapes}) == 1 and all(shapes):
                # If only some are shown sideways, either size may be the one that was calibrated.
                yield max(filter(None, shapes), key=lambda shape: shape.orientation)

    @cached_property
    def _roots(self) -> list[Path]:
        path = self.cameras_path
        home = path if is_folder(path) else path.parent
        roots = [*self.folders, *(find(home, name) for name in _FOLDERS), home]
        if find(home, "cameras.bin") or find(home, "cameras.txt"):
            # A COLMAP model lies as deep as colmap/sparse/0 in its project.
            roots += [find(parent, "images") for parent in home.resolve().parents[:3]]
        if path.stem.isdigit():
            # This is where KITTI keeps the images of poses/00.txt.
            roots.append(find(home, f"../sequences/{path.stem}/image_0"))
        return [root for root in roots if root]


def _kitti_images(calibration: Path) -> Iterator[list[Path]]:
    """Yield the images of calib/N.txt: one frame's in KITTI's object benchmark, or a sequence's in its tracking one."""
    if folder_name(calibration) == "calib":
        if frame := find(calibration.parent, f"../image_2/{calibration.stem}.png"):
            yield [frame]
        if sequence := find(calibration.parent, f"../image_02/{calibration.stem}"):
            yield images_in(sequence)


def readable_shape(image: Path) -> "ImageShape | None":
    from pinray.formats.images import image_shape

    try:
        return image_shape(image)
    except PinrayError:
        return None


def numbered_series(cameras_path: Path, count: int) -> list[Path] | None:
    """Find the only run of exactly `count` images beside a file, such as left01.jpg to left14.jpg."""
    runs = defaultdict(list)
    for image in images_in(cameras_path.parent):
        if image.stem[-1].isdigit():
            runs[image.stem.rstrip("0123456789").lower()].append(image)
    prefixes = [prefix for prefix, run in runs.items() if len(run) == count]
    if len(prefixes) > 1:
        prefixes = [prefix for prefix in prefixes if prefix.strip("_- ") in cameras_path.stem.lower()]
    return runs[prefixes[0]] if len(prefixes) == 1 else None


def _index(folder: Path) -> dict[str, Path]:
    """Index a folder's images by exact name, and by lower-case name with and without the suffix."""
    images = sorted(images_in(folder), key=lambda image: IMAGE_SUFFIXES.index(image.suffix.lower()), reverse=True)
    unmarked = {_MARK_OF_COLOUR.sub("", folded(image.stem)): image for image in images}
    loose = {folded(key): image for image in images for key in (image.stem, image.name)}
    return unmarked | loose | {image.name: image for image in images}
