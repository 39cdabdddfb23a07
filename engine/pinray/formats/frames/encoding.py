"""Which kind of file holds each channel, and how it is written and read back."""

from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.arguments import positive
from pinray.channels import CHANNELS, Channels
from pinray.errors import FormatError, InputError
from pinray.extras import import_extra
from pinray.formats.files import opened, read_bytes, written_whole
from pinray.formats.frames.pictures import write_png
from pinray.formats.images import decode_image

_LENGTHS = ("depth", "distance")
_LARGEST_STEP = 65_535
_EXR_PLANES = {1: "Y", 2: "RG", 3: "RGB"}


@dataclass(frozen=True)
class Encoding:
    """Chooses each channel's file format. By default colour is a PNG and the other channels are .npy.

    With `depth_png`, depth and distance are 16-bit PNGs with that many steps to a scene unit. With `exr`, the other
    float32 channels are OpenEXR. Point samples are not an image, so they are always .npy.
    """

    depth_png: float | None = None
    exr: bool = False

    def check(self, channels: tuple[str, ...]) -> None:
        """Refuse an option that applies to none of `channels`."""
        if self.depth_png is not None:
            positive("depth_png", self.depth_png)
            if not set(_LENGTHS) & set(channels):
                raise InputError("depth_png= / --depth-png needs the depth or distance channel")
        if self.exr:
            _openexr()
            if all(self.suffix(channel) != ".exr" for channel in channels):
                raise InputError("exr= / --exr needs a float32 channel, such as depth, normal or radiance")

    def suffix(self, channel: str) -> str:
        if channel == "color" or (self.depth_png and channel in _LENGTHS):
            return ".png"
        return ".exr" if self.exr and CHANNELS[channel].dtype is np.float32 else ".npy"

    def file(self, channel: str, stem: str, is_image: bool) -> str:
        return f"{channel}/{stem}{self.suffix(channel) if is_image else '.npy'}"

    def write(self, frame: Channels, channel: str, path: Path) -> None:
        if path.suffix == ".npy":
            write_npy(frame[channel], path)
        elif path.suffix == ".exr":
            _write_exr(frame[channel], path)
        elif channel == "color":
            write_png(frame.color, path)
        else:
            assert self.depth_png
            steps = _steps(frame, channel, self.depth_png, path)
            write_png(steps, path, Description=f"{channel} = value / {self.depth_png:.17g}")

    def read(self, channel: str, path: Path) -> NDArray[Any]:
        if channel == "color":
            return decode_image(read_bytes(path), str(path))
        with opened(path) as file:
            try:
                if path.suffix == ".exr":
                    return _read_exr(path)
                if path.suffix == ".png":
                    return np.asarray(np.asarray(Image.open(file)) / self.depth_png)
                return np.asarray(np.load(file))
            except (OSError, ValueError, EOFError, RuntimeError):
                raise FormatError(f"{path}: damaged: remove it, and it will be rendered again") from None


def _steps(frame: Channels, channel: str, scale: float, path: Path) -> NDArray[np.uint16]:
    steps = np.multiply(frame[channel], scale, dtype=np.float64)
    np.rint(steps, out=steps)
    # A hit must not round to zero, which means that nothing was hit.
    if steps.max() > _LARGEST_STEP or (frame.mask & (steps < 1)).any():
        lengths = frame[channel][frame.mask]
        advice = "choose another scale, or keep .npy" if lengths.min() > 0 else "write distance instead, or keep .npy"
        raise InputError(
            f"{path}: {channel} runs from {lengths.min():.6g} to {lengths.max():.6g}, but a 16-bit PNG at scale "
            f"{scale:g} holds {1 / scale:.6g} to {_LARGEST_STEP / scale:.6g}: {advice}"
        )
    return np.asarray(steps, np.uint16)


def write_npy(array: NDArray[Any], path: Path) -> None:
    array = np.ascontiguousarray(array).reshape(array.shape)
    with written_whole(path) as partial, partial.open("wb") as file:
        # np.save is avoided because it loses the cause of a failed write.
        np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
        file.write(array.data)


def _write_exr(array: NDArray[np.float32], path: Path) -> None:
    exr, planes = _openexr(), np.moveaxis(np.atleast_3d(array), 2, 0)
    named = dict(zip(_EXR_PLANES[len(planes)], map(np.ascontiguousarray, planes), strict=True))
    with written_whole(path) as partial:
        try:
            exr.File({"compression": exr.ZIP_COMPRESSION, "type": exr.scanlineimage}, named).write(str(partial))
            # The file is read back, since the library says nothing if the disk fills as it closes it.
            _read_exr(partial)
        except (RuntimeError, ValueError) as error:
            raise OSError(str(error)) from None


def _read_exr(path: Path) -> NDArray[np.float32]:
    named = _openexr().File(str(path), separate_channels=True).channels()
    planes = [named[name].pixels for name in _EXR_PLANES[len(named)]]
    return np.asarray(np.dstack(planes) if len(planes) > 1 else planes[0])


def _openexr() -> ModuleType:
    return import_extra("OpenEXR", "exr", "writing EXR")
