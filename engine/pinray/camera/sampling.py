"""Panoramas, fisheyes, free sampling and magnifiers, and resampling pictures through the same maps."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, number, one_of, positive, whole_number
from pinray.camera import algebra, colmap, resampling
from pinray.camera.checks import image_size, pair, positive_pair
from pinray.camera.core import CameraCore
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.curved import Fisheye
from pinray.camera.lenses.layered import Layer, innermost, layers
from pinray.camera.lenses.lens import Lens, in_chunks
from pinray.camera.lenses.magnifier import Magnifier
from pinray.camera.lenses.sampled import is_false_image, is_scattered, ray_lens, sampled_lens
from pinray.camera.lenses.table import Table
from pinray.camera.optics import Motion
from pinray.camera.pose import Pose
from pinray.camera.readout import TimeMap
from pinray.errors import InputError, PinrayWarning

# Each face's turn from the front, as a rotation vector in degrees.
_CUBE_FACES = {
    "front": (0, 0, 0),
    "right": (0, -90, 0),
    "back": (0, 180, 0),
    "left": (0, 90, 0),
    "up": (90, 0, 0),
    "down": (-90, 0, 0),
}
# Two centres are one if they differ by no more than a camera file's rounding: this share of their distance from the
# origin, but never more than this length, since map coordinates are stored in full.
_CENTER_ROUNDING, _MOST_CENTER_ROUNDING = 1e-5, 1e-3


class SamplingMixin(CameraCore):
    @classmethod
    def equirectangular(cls, size: ArrayLike) -> Self:
        """Build a panorama of the whole sphere, with longitude across the image and latitude down it.

        Args:
            size: The image's (width, height) in pixels. At 2:1 the pixels are square at the equator.

        Returns:
            A camera at the origin. The middle of its image looks along -z.
        """
        size = image_size(size)
        return cls(colmap.panorama_lens(size, *size))

    @classmethod
    def fisheye(cls, size: ArrayLike, hfov: float = 180.0) -> Self:
        """Build an ideal equidistant fisheye, in which the radius in the image is proportional to the angle.

        Args:
            size: The image's (width, height) in pixels.
            hfov: The field of view across the image's width, in degrees, up to 360.

        Returns:
            A camera at the origin that looks along -z.
        """
        width, height = size = image_size(size)
        focal = width / math.radians(number("hfov", positive("hfov", hfov), at_most=360))
        return cls(CalibratedLens(size, focal, focal, width / 2, height / 2, model=Fisheye()))

    @classmethod
    def from_rays(
        cls,
        directions: ArrayLike,
        footprint: ArrayLike | None = None,
        *,
        origins: ArrayLike | None = None,
        points: bool | None = None,
    ) -> Self:
        """Build a camera with one sample for each of the given rays, such as a lidar, or a view in a curved mirror.

        Args:
            directions: (..., 3) directions of any length in the camera's frame: x right, y up, z back. Zero or NaN
                means no ray. (H, W, 3) makes an image, and any other shape makes point samples.
            footprint: The width in degrees over which point samples filter textures: one number, or one for each
                sample. An image takes it from the neighbouring pixels.
            origins: (..., 3) where each ray starts, in the camera's frame, broadcast against `directions`. NaN means no
                ray. Depths and distances are measured from there. By default all rays start at the camera's centre.
            points: True makes point samples of any shape, such as a batch of (B, N, 3). False insists on an image. By
                default the shape decides, with a warning for an image whose samples are scattered.

        Returns:
            A camera at the origin, whose `shape` is the leading shape of the rays.
        """
        return cls(_as_meant(ray_lens(directions, footprint, points, origins), points))

    def sampled(self, uv: ArrayLike, footprint: ArrayLike | None = None, *, points: bool | None = None) -> Self:
        """Sample this camera's image plane at the given positions, in place of its pixel centres.

        Args:
            uv: (..., 2) positions in this camera's pixels. NaN means no ray. (H, W, 2) makes a new image with its own
                pixel coordinates. Any other shape makes point samples, whose `project` and `rays(uv)` stay this
                camera's.
            footprint: The width in pixels over which point samples filter textures: one number, or one for each sample.
                An image takes it from the neighbouring pixels.
            points: True makes point samples of any shape, such as a batch of keypoints, (B, N, 2). False insists on an
                image. By default the shape decides, with a warning for an image whose samples are scattered.

        Returns:
            A camera whose `shape` is the leading shape of `uv`.
        """
        self._require_image("sampled")
        return self._through(_as_meant(sampled_lens(self.lens, uv, footprint, points), points))

    def magnified(
        self,
        center: ArrayLike,
        radius: ArrayLike,
        zoom: float,
        *,
        transition: float | None = None,
        shape: str = "circle",
    ) -> Self:
        """Zoom in on part of the image, joining it smoothly to the unchanged rest.

        A later magnifier enlarges the picture that the earlier ones make.

        Args:
            center: The magnifier's centre (u, v), in pixels.
            radius: The radius of the fully zoomed part in pixels, or its half width and half height.
            zoom: The magnification within `radius`.
            transition: The width of the band around it in which the zoom eases back to 1, in pixels. The default is
                half the radius.
            shape: "circle" or "rectangle".

        Returns:
            A camera of the same size, with the magnifier.
        """
        self._require_image("magnified")
        across, down = positive_pair("radius", radius)
        band = min(across, down) / 2 if transition is None else positive("transition", transition)
        extents = (across, down), (across + band, down + band)
        lens = Magnifier(self.size, self.lens, pair("center", center), *extents, positive("zoom", zoom), shape)
        return self._through(lens)

    def cube_faces(self, side: int) -> dict[str, Self]:
        """Build the six 90° pinhole cameras of a cube map around this camera's centre.

        Args:
            side: The width and height of each face, in pixels.

        Returns:
            A dict of cameras by the names "front", "right", "back", "left", "up" and "down", which are relative to this
            camera.
        """
        self._require_one_center("cube_faces")
        half = whole_number("side", side, at_least=1) / 2
        lens = CalibratedLens(image_size((side, side)), half, half, half, half)
        faces, blur = {}, self.motion if self._blurs else None
        for name, degrees in _CUBE_FACES.items():
            turn = algebra.rotation_from_vector(np.radians(degrees)).round()
            motion = blur and Motion.of(blur.travel @ turn, blur.turn @ turn)
            pose = Pose.of(self.pose.rotation @ turn, self.center)
            faces[name] = replace(self, lens=lens, pose=pose, near=self._near_for(lens), motion=motion)
        return faces

    def resample(
        self, picture: ArrayLike, source: CameraCore | None = None, *, interpolation: str | None = None, fill: float = 0
    ) -> NDArray[Any]:
        """Warp a finished picture into this camera's image, for instance to undistort it or to magnify it.

        Args:
            picture: (H, W) or (H, W, C), of the size of `source`. Four bands of uint8 are taken as RGBA with straight
                alpha, so transparent pixels lend no colour.
            source: The `Camera` that took the picture, which must have the same centre as this one. The default is
                this camera without its magnifiers and sampling.
            interpolation: "linear" blends the picture's own values, over all that each of this image's pixels covers.
                "nearest" copies one value, as labels and depth need. The default is "nearest" for signed integers,
                such as IDs, and for booleans. It is "linear" for the rest, with a warning for one band of integers.
            fill: The value for samples that the picture does not cover.

        Returns:
            An array of the picture's type, of `shape` or `shape + (C,)`.

        Raises:
            InputError: `source` stands elsewhere, or the picture is not of its size.
        """
        picture = as_array("picture", picture)
        if source is None:
            lens, uv = innermost(self.lens), self.lens.pixel_centers()
            for layer in layers(self.lens):
                uv = in_chunks(layer.to_base, uv, 2)
        else:
            uv, lens = self._positions_in(source), source.lens
        width, height = lens.size
        if picture.shape[:2] != (height, width) or picture.ndim > 3:
            raise InputError(
                f"picture must have shape ({height}, {width}) or ({height}, {width}, C), not {picture.shape}"
            )
        if interpolation is None:
            interpolation = "nearest" if picture.dtype.kind in "bi" else "linear"
            if picture.dtype.kind == "u" and picture.shape[2:] in ((), (1,)):
                warnings.warn(
                    f"picture is one band of {picture.dtype}, and blending makes values that it does not hold: for "
                    'labels or depth give interpolation="nearest", and for a grey photograph interpolation="linear"',
                    PinrayWarning,
                    stacklevel=2,
                )
        try:
            result = np.full(self.shape + picture.shape[2:], np.array(fill, picture.dtype))
        except (TypeError, ValueError, OverflowError, RuntimeError):
            raise InputError(f"fill must be a value that a picture of {picture.dtype} can hold, not {fill!r}") from None

        inside = np.asarray(((uv >= 0) & (uv <= (width, height))).all(-1))
        if one_of("interpolation", interpolation, ("linear", "nearest")) == "nearest":
            result[inside] = resampling.nearest(picture, uv[inside])
        else:
            sides = self._footprints_in(source, uv, inside)
            result[inside] = resampling.filtered(picture, uv[inside], sides, _has_seam(lens))
        return result

    def _through(self, lens: Lens) -> Self:
        """Return the camera with one more layer on its lens. Each ray keeps the instant that it has in this image."""
        if not (self._readout and lens.is_image):
            return replace(self, lens=lens)
        assert isinstance(lens, Layer)
        times = self._readout.at(in_chunks(lens.to_base, lens.pixel_centers(), 2))
        return self._with_readout(lens, TimeMap(Table(np.nan_to_num(times))))

    def _footprints_in(self, source: CameraCore | None, uv: Floats, wanted: NDArray[np.bool_]) -> Floats | None:
        if not self.is_image or is_scattered(uv):
            return None
        if source is not None and 1 in self.size:
            across, down = (3 if side == 1 else 1 for side in self.size)
            thirds = self.lens.reframed((self.size[0] * across, self.size[1] * down), (across, down), (0.0, 0.0))
            uv = replace(self, lens=thirds)._positions_in(source)
        return resampling.footprints(uv, wanted)

    def _positions_in(self, source: CameraCore) -> Floats:
        if not isinstance(source, CameraCore):
            raise InputError(f"source must be a Camera, not {type(source).__name__}")
        source._require_image("resample")
        for camera in self, source:
            camera._require_one_center("resample")
        if self.is_parallel or source.is_parallel:
            raise InputError("source and this camera must share a centre, which a parallel camera does not have")
        apart, scale = math.dist(self.center, source.center), math.hypot(*self.center)
        if apart > min(_CENTER_ROUNDING * scale + 1e-12, _MOST_CENTER_ROUNDING):
            raise InputError(
                f"source stands {apart:.3g} from this camera, and a picture alone cannot be moved to another centre: "
                "give both one centre, or use optical_flow, which knows the scene"
            )
        return source.lens.project(self.lens.sample_directions() @ (self.pose.rotation.T @ source.pose.rotation))


def _has_seam(lens: Lens) -> bool:
    """Whether the image's left and right edges meet, as a whole panorama's do."""
    width, height = lens.size
    return lens.is_image and not lens.is_parallel and np.allclose(*lens.rays([(0, height / 4), (width, height / 4)])[1])


def _as_meant(lens: Lens, points: bool | None) -> Lens:
    """Warn if the shape of the samples has made an image of what seems to be a batch of points."""
    if points is None and is_false_image(lens):
        warnings.warn(
            f"samples of shape {lens.shape} make an image with pixel coordinates of its own, but these lie scattered: "
            "give points=True for a batch of points, or points=False if an image is meant",
            PinrayWarning,
            stacklevel=3,
        )
    return lens
