"""Rendered views: one, or a batch of them."""

from __future__ import annotations

import dis
import os
import sys
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.camera import CameraBatch
from pinray.channels import ID_CHANNELS, ChannelArrays, Channels
from pinray.errors import InputError
from pinray.scene import PointCloud

_UNPACKING = (dis.opmap["UNPACK_SEQUENCE"], dis.opmap["UNPACK_EX"])


class Frame(Channels):
    """The channels of one rendered view, as attributes (`frame.depth`) or by name (`frame["depth"]`).

    `pinray.render` makes frames. A frame holds the channels that were asked for, and always `mask`; reading another
    raises `InputError`, and `"depth" in frame` tells which it has. The arrays are contiguous, have row 0 on top, and
    are the caller's to change. For a camera of point samples, `camera.shape` takes the place of (H, W).

    It is also a mapping of those channels: `dict(frame)` works, and PyTorch's `DataLoader` stacks frames into a dict.

    The geometry channels are one sample at the pixel's centre. They are never blended, and all describe the same hit.
    Lengths are in scene units, and normals are not turned towards the camera. A miss is a ray that hits nothing.

    Attributes:
        color: uint8 (H, W, 4), sRGB with straight alpha. A miss is the scene's background, transparent by default.
        rgb: uint8 (H, W, 3), `color` over that background, or else over black. Use it in place of `color[..., :3]`,
            in which a pixel that is barely covered is as bright as a whole one. It is made when it is first read.
        depth: float32 (H, W), the length along the optical axis. It is signed, so it is at most 0 for a hit beside or
            behind the camera. A miss is 0.
        distance: float32 (H, W), the length along the ray, which is negative behind a parallel camera. A miss is 0.
        triangle_id: int32 (H, W), the row in `faces` of the mesh that is hit. A miss is -1, and so is a point.
        point_id: int32 (H, W), the row in `points` of the cloud that is hit. A miss is -1, and so is a triangle.
        instance_id: int32 (H, W), the index into `scene.instances`. A miss is -1.
        object_id: int32 (H, W), the index into `scene.objects`. A miss is -1.
        barycentric: float32 (H, W, 3), the weights of the triangle's three vertices. A miss is 0.
        normal: float32 (H, W, 3), the triangle's own unit normal by its winding, in the world. A miss is 0.
        shading_normal: float32 (H, W, 3), the interpolated and normal-mapped unit normal, in the world. A miss is 0.
        camera_normal: float32 (H, W, 3), `normal` in the camera's frame: x right, y up, z back. A miss is 0.
        position: float64 (H, W, 3), the point that is hit, in the world. A miss is NaN.
        texcoord: float32 (H, W, 2), from the texture's top left, or 0 if the mesh has none. A miss is 0.
        wireframe: float32 (H, W), how much of the pixel its triangle's edges cover, from 0 to 1, as lines one pixel
            wide. A miss is 0, and so is a point.
        mask: bool (H, W), whether the ray hits anything. A miss is False.
        radiance: float32 (H, W, 3), linear light after exposure, before noise and tone mapping. A miss is the scene's
            background.
        raw: uint16 (H, W), the Bayer mosaic of the camera's `Sensor`. A miss is the scene's background.
        superpixels: bool (H, W), the pixels on visible edges, which anti-aliasing refines. A miss may be one of them.
        camera: The `Camera` that was rendered.
        channels: The names of the channels that were asked for, as a tuple.
    """

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        name: str | None = None,
        channel: str | None = None,
        depth_png: float | None = None,
        exr: bool = False,
        photograph: str | os.PathLike[str] | None = None,
    ) -> list[Path]:
        """Write the frame as one picture, or as a folder with a file for each channel.

        In a folder, a channel's file is CHANNEL/NAME.png for `color` and CHANNEL/NAME.npy for the others. Point samples
        are always .npy. A picture of any channel but `color` is colour-mapped, with a legend below it.

        Args:
            path: A picture, if it ends in .png or .jpg, or else a folder, which is made if it is missing.
            name: The name of the files in a folder, without a suffix. The default is "view".
            channel: The one channel to write. By default a folder gets every channel, and a picture shows `color`, or
                the first channel if there is no colour.
            depth_png: Write `depth` and `distance` as 16-bit PNGs with this many steps to a scene unit: 1000 gives
                millimetres for a scene in metres. A miss is 0.
            exr: Write a folder's float32 channels as OpenEXR instead of .npy. It needs the exr extra.
            photograph: An image file. The picture is then the frame's outline drawn on that photograph, for which the
                frame needs `instance_id`, `position` and `normal`.

        Returns:
            The paths of the files that were written.

        Raises:
            InputError: The options do not suit the path or the channels, or a depth does not fit in 16 bits.
            FileError: A file cannot be written.
        """
        # The import is late so that rendering alone loads no image library.
        from pinray.formats.files import as_path
        from pinray.formats.frames import save_frame

        return save_frame(
            self, as_path(path), name=name, channel=channel, depth_png=depth_png, exr=exr, photograph=photograph
        )

    def over(self, photograph: str | os.PathLike[str] | ArrayLike, opacity: float = 1.0) -> NDArray[np.uint8]:
        """Composite the `color` channel over a photograph, blending in linear light.

        Args:
            photograph: A Pillow image or a uint8 sRGB array, (H, W), (H, W, 3) or (H, W, 4), of the frame's size; or an
                image file, which is scaled to that size.
            opacity: A factor from 0 to 1 on the render's alpha.

        Returns:
            uint8 (H, W, 3), sRGB. Where the render is transparent, the photograph keeps its bytes.
        """
        from pinray.formats.frames.composite import composite

        return composite(self, photograph, opacity)

    def to_cloud(self) -> PointCloud:
        """Turn the hits of a view or a lidar's sweep into points in the world.

        The frame needs `position`, `distance` or `depth`, of which the first is the most precise.

        Returns:
            A `PointCloud` with a point for each hit, in the order of `frame.position[frame.mask]`. It has the colours
            if the frame has `color`, and normals if it has `shading_normal` or `normal`. Its `vertex_attributes` are
            the frame's ID channels.

        Raises:
            InputError: The frame has none of those three channels, or nothing is hit.
        """
        hit = self.mask
        if "position" in self:
            points = self.position[hit]
        elif "distance" in self:
            origins, directions = self.camera.rays()
            points = (origins + directions * self.distance[..., None])[hit]
        elif "depth" in self:
            points = self.camera.unproject(None, self.depth)[hit]
        else:
            raise InputError("to_cloud needs the position, distance or depth channel: ask for one with channels=(...)")
        if not len(points):
            raise InputError("to_cloud needs a hit, and every ray of this frame misses")
        colors = self.color[hit][:, :3] if "color" in self else None
        normals = self.get("shading_normal", self.get("normal"))
        ids = {name: self[name][hit] for name in ID_CHANNELS if name in self}
        return PointCloud(points, colors, None if normals is None else normals[hit], vertex_attributes=ids)

    def keys(self) -> KeysView[str]:
        """Name the channels.

        Returns:
            The names that were asked for, and `mask`.
        """
        return self._names.keys()

    def values(self) -> ValuesView[NDArray[Any]]:
        """Give the channels.

        Returns:
            Their arrays, each of shape (H, W) or (H, W, C), in the order of `keys`.
        """
        return dict(self).values()

    def items(self) -> ItemsView[str, NDArray[Any]]:
        """Give the channels with their names.

        Returns:
            Each name and its array, of shape (H, W) or (H, W, C).
        """
        return dict(self).items()

    def get(self, channel: str, default: Any = None) -> Any:
        """Read a channel that the frame may lack.

        Args:
            channel: The channel's name.
            default: What to return if the frame lacks it.

        Returns:
            The channel's array, or `default`.
        """
        return self._array(channel) if channel in self else default

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        # Users of other renderers write `color, depth = render(...)`, for which a mapping would give them two names.
        caller = sys._getframe(1)
        if caller.f_code.co_code[caller.f_lasti] in _UNPACKING:
            raise self._not_by_position()
        return iter(self._names)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        # NumPy would otherwise take a frame for the sequence of its channels' names.
        holder = np.empty((), object)
        holder[()] = self
        return holder

    def _repr_png_(self) -> bytes | None:
        from pinray.formats.frames import notebook_png

        return notebook_png(self)

    def __repr__(self) -> str:
        return f"<Frame {self.mask.shape}: {', '.join(self.channels)}>"


# Inheriting from Mapping would compare frames by their arrays, and make them unhashable.
Mapping.register(Frame)


class FrameBatch(ChannelArrays):
    """The channels of N rendered views, stacked: `frames.depth` is (N, H, W), and `frames.color` is (N, H, W, 4).

    `pinray.render_batch` makes batches, and `help(pinray.Frame)` describes each channel. `len(frames)` is N,
    `frames[i]` is the `Frame` of one view, and a slice is another batch; both share this one's memory. The arrays are
    contiguous and writeable, so `torch.from_numpy` takes them without a copy.

    Attributes:
        mask: bool (N, H, W), whether each ray hits anything. It is there even if it was not asked for.
        cameras: The `CameraBatch` that was rendered.
        channels: The names of the channels that were asked for, as a tuple.
    """

    def __init__(self, cameras: CameraBatch, arrays: Mapping[str, NDArray[Any]], mask: NDArray[np.bool_]) -> None:
        super().__init__(arrays, mask)
        self.cameras = cameras

    def keys(self) -> KeysView[str]:
        """Name the channels, so that `dict(frames)` gives the stacked arrays.

        Returns:
            The names that were asked for, and `mask`.
        """
        return self._names.keys()

    def __len__(self) -> int:
        return len(self.mask)

    @overload
    def __getitem__(self, key: int) -> Frame: ...
    @overload
    def __getitem__(self, key: slice) -> FrameBatch: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    def __getitem__(self, key: int | slice | str) -> Frame | FrameBatch | NDArray[Any]:
        if isinstance(key, str):
            return self._array(key)
        cameras = self.cameras[key]
        # The ellipsis keeps the channels of a single point sample arrays, and not scalars.
        arrays, mask = {name: self._array(name)[key, ...] for name in self.channels}, self.mask[key, ...]
        return FrameBatch(cameras, arrays, mask) if isinstance(cameras, CameraBatch) else Frame(cameras, arrays, mask)

    def __iter__(self) -> Iterator[Frame]:
        return (self[view] for view in range(len(self)))

    def __repr__(self) -> str:
        return f"<FrameBatch {self.mask.shape}: {', '.join(self.channels)}>"
