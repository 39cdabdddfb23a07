"""`frame.save`, and a frame in a notebook."""

import io
import os
from pathlib import Path

from pinray.channels import Channels
from pinray.errors import InputError
from pinray.formats.files import PathLike, as_path
from pinray.formats.folders import exists
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.overlay import overlay
from pinray.formats.frames.pictures import PICTURE_SUFFIXES, write_picture
from pinray.formats.frames.previews import contact_sheet, picture_of, tile
from pinray.formats.names import IMAGE_SUFFIXES, file_stems

_OTHER_NAMES = "name a .png or .jpg, or a folder"
# A name with one of these suffixes asks for a file. Any other may be a folder's, as in "run.2" or "scan.old".
_FILE_SUFFIXES = IMAGE_SUFFIXES + tuple(
    f".{suffix}"
    for kind in (
        "apng avif dds dng eps exr gif hdr heic heif ico jfif jp2 jxl ktx ktx2 pam pbm pdf pfm pnm psd qoi svg tga",
        "avi m4v mkv mov mp4 mpeg mpg ogv webm wmv",
        "3ds 3mf blend dae drc dxf fbx glb gltf obj off ply step stl stp urdf usd usda usdc usdz vtk vtp vtu wrl x3d",
        "asc e57 las laz pcd pts ptx splat spz xyz xyzn xyzrgb",
        "bin csv dat flo h5 hdf5 html json mat npy npz parquet pickle pkl pt pth safetensors tsv txt xml yaml yml",
        "7z bz2 gz tar tgz xz zip",
    )
    for suffix in kind.split()
)


def save_frame(
    frame: Channels,
    path: Path,
    *,
    name: str | None = None,
    channel: str | None = None,
    depth_png: float | None = None,
    exr: bool = False,
    photograph: PathLike | None = None,
) -> list[Path]:
    """Write a frame as a picture or as a folder of channels. `Frame.save` describes the arguments."""
    encoding = Encoding(depth_png, exr)
    if path.suffix.lower() in PICTURE_SUFFIXES:
        if name is not None or exr:
            raise InputError(f"{path}: name and exr are for a folder, but this is one picture")
        _save_picture(frame, path, channel, encoding, photograph)
        return [path]

    is_for_points = path.suffix.lower() in (".glb", ".obj", ".ply")
    check_folder_name(path, "for points, use pinray.save(frame.to_cloud(), path)" if is_for_points else _OTHER_NAMES)
    if photograph is not None:
        raise InputError(f"{path}: an overlay on a photograph is one picture: name a .png or .jpg")
    channels = frame.channels if channel is None else (channel,)
    for each in channels:
        frame[each]  # This raises for a channel that was not rendered.
    encoding.check(channels)
    (stem,) = file_stems(["view" if name is None else str(name)])
    files = [path / encoding.file(each, stem, frame.camera.is_image) for each in channels]
    for each, file in zip(channels, files, strict=True):
        encoding.write(frame, each, file)
    return files


def check_folder_name(path: Path, advice: str = _OTHER_NAMES) -> None:
    if path.suffix.lower() in _FILE_SUFFIXES and not exists(path):
        raise InputError(f"{path}: cannot write one {path.suffix} file: {advice}")


def notebook_png(frame: Channels) -> bytes | None:
    """Return a PNG of the colour, or else of a sheet of the channels. Point samples give None."""
    if not frame.camera.is_image:
        return None
    if "color" in frame.channels:
        picture = picture_of(frame, "color")
    else:
        picture = contact_sheet([[tile(channel, channel, frame[channel], frame.mask) for channel in frame.channels]])
    picture.save(data := io.BytesIO(), "PNG")
    return data.getvalue()


def _save_picture(
    frame: Channels, path: Path, channel: str | None, encoding: Encoding, photograph: PathLike | None
) -> None:
    if not frame.camera.is_image:
        raise InputError(f"{path}: a picture needs an image, but this frame has point samples: name a folder")
    if photograph is not None:
        if channel is not None or encoding.depth_png is not None:
            raise InputError("an overlay on a photograph takes neither channel nor depth_png")
        if not isinstance(photograph, str | os.PathLike):
            raise InputError(f"photograph must be an image file, not {type(photograph).__name__}: see Frame.over")
        write_picture(overlay(frame, as_path(photograph)), path)
    elif encoding.depth_png is not None:
        channel = channel or ("distance" if "distance" in frame.channels and "depth" not in frame.channels else "depth")
        encoding.check((channel,))
        if path.suffix.lower() != ".png":
            raise InputError(f"{path}: 16-bit depth needs a .png")
        encoding.write(frame, channel, path)
    else:
        write_picture(picture_of(frame, channel or ("color" if "color" in frame.channels else frame.channels[0])), path)
