"""The photographs that a camera file describes."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path, PurePosixPath

from pinray.camera.checks import Size
from pinray.errors import FileError, PinrayError
from pinray.formats.files import PathLike
from pinray.formats.folders import entries, find, is_file, is_folder
from pinray.formats.names import IMAGE_SUFFIXES

# Where COLMAP, TUM, BOP, Open3D and KITTI keep the pictures of the camera whose poses they list.
_FOLDERS = ("images", "rgb", "gray", "image", "image_0", "image_l")
# Pictures of the same size that are not those photographs.
_COMPANION_FOLDERS = ("color", "depth", "image_2")
_IMAGES_COMPARED = 16


def find_photographs(cameras_path: PathLike, names: Iterable[str], folder: PathLike | None = None) -> dict[str, Path]:
    """The photograph of each view that has one, in `folder` or else wherever the camera file's format keeps them."""
    if folder is not None and not is_folder(folder):
        raise FileError(f"{folder}: not a folder of photographs")
    roots = _roots(Path(cameras_path)) if folder is None else [Path(folder)]
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in names}
    # A moved dataset keeps its file names but not its folders. That identifies a view only if no other shares it.
    sharing = Counter(path.name for path in paths.values())
    index, subfolder = cache(_index), cache(find)

    def look_up(root: Path, path: PurePosixPath) -> Path | None:
        if path.root == "//":  # A network share is never followed.
            return None
        parent = Path(path.parent) if path.is_absolute() else subfolder(root, str(path.parent))
        images = index(parent) if parent else {}
        keys = (path.name, path.name.lower(), *([path.stem.lower()] if path.suffix.lower() in IMAGE_SUFFIXES else []))
        return next((images[key] for key in keys if key in images), None)

    found = {}
    for name, path in paths.items():
        spellings = [path, PurePosixPath(path.name)] if sharing[path.name] == 1 else [path]
        matches = (look_up(root, spelling) for spelling in spellings for root in roots)
        if photograph := next(filter(None, matches), None):
            found[name] = photograph
    return found


def readable_size(image: Path) -> Size | None:
    from pinray.formats.images import image_size

    try:
        return image_size(image)
    except PinrayError:
        return None


def size_of_images_beside(cameras_path: Path) -> Size | None:
    """The size of the nearest images, if they agree on one."""
    home = cameras_path.parent
    for folder in (*_roots(cameras_path), *filter(None, (find(home, name) for name in _COMPANION_FOLDERS))):
        images = _images(folder)
        sizes = {readable_size(image) for image in images[:: len(images) // _IMAGES_COMPARED + 1]}
        if len(sizes) == 1 and None not in sizes:
            return sizes.pop()
    return None


def numbered_series(cameras_path: Path, count: int) -> list[Path] | None:
    """The one run of exactly `count` images beside a file, such as left01.jpg to left14.jpg."""
    runs = defaultdict(list)
    for image in _images(cameras_path.parent):
        if image.stem[-1].isdigit():
            runs[image.stem.rstrip("0123456789").lower()].append(image)
    prefixes = [prefix for prefix, run in runs.items() if len(run) == count]
    if len(prefixes) > 1:
        prefixes = [prefix for prefix in prefixes if prefix.strip("_- ") in cameras_path.stem.lower()]
    return runs[prefixes[0]] if len(prefixes) == 1 else None


def _roots(cameras_path: Path) -> list[Path]:
    home = cameras_path if is_folder(cameras_path) else cameras_path.parent
    roots = [*(find(home, name) for name in _FOLDERS), home]
    if find(home, "cameras.bin") or find(home, "cameras.txt"):
        # A COLMAP model lies as deep as colmap/sparse/0 in its project.
        roots += [find(parent, "images") for parent in home.resolve().parents[:3]]
    if cameras_path.stem.isdigit():
        roots.append(find(home, f"../sequences/{cameras_path.stem}/image_0"))  # For KITTI's poses/00.txt.
    return [root for root in roots if root]


def _images(folder: Path) -> list[Path]:
    return [path for path in entries(folder) if path.suffix.lower() in IMAGE_SUFFIXES and is_file(path)]


def _index(folder: Path) -> dict[str, Path]:
    """A folder's images by exact name, and by lower-case name with and without the suffix."""
    images = sorted(_images(folder), key=lambda image: IMAGE_SUFFIXES.index(image.suffix.lower()), reverse=True)
    loose = {key.lower(): image for image in images for key in (image.stem, image.name)}
    return loose | {image.name: image for image in images}
