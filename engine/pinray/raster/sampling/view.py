"""A view: the eye, the rays and the window of pixels that one pass draws (shaders/sampling/camera.glsl)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.gl.bindings import NOTHING, Bindings, UniformBlock
from pinray.raster.gl.targets import Box, Size, cells
from pinray.raster.sampling.bins import BIN, TILE
from pinray.raster.sampling.rays import LinearRays, Rays
from pinray.raster.settings import Cull

# The default near limit is this share of the scene's depth. Hits are compared as floats, so that costs no precision.
_NEAREST_SHARE = 1e-12
FAR = 1e30  # This is the far limit of a camera that has none.
# A depth key has room for values of t that span 64 powers of two. Eight of them lie beyond the scene's farthest point.
_KEY_SPAN, _KEY_HEADROOM = 64 << 23, 8 << 23
_MOST_TEXTURE_TAPS = 8
_SCISSOR_MARGIN = 2  # This many pixels hold the superpixels around a silhouette.
_CORNERS = np.indices((2, 2, 2)).reshape(3, 8)
_CAMERA = UniformBlock("sampling/camera.glsl", "Camera")
_VIEWPORT = UniformBlock("sampling/camera.glsl", "Viewport")


@dataclass(frozen=True)
class SampleBlocks:
    """Some of a window's pixels, each a square block of samples, packed side by side (shaders/sampling/blocks.glsl)."""

    count: int
    side: int
    columns: int
    bindings: Bindings

    @property
    def size(self) -> Size:
        return self.columns * self.side, -(-self.count // self.columns) * self.side


@dataclass(frozen=True, eq=False)
class Superpixels:
    """A whole image's view at its supersampled density, and the mask of the pixels whose samples are wanted."""

    view: "View"
    mask: moderngl.Texture


@dataclass(frozen=True)
class PointSize:
    """A radius in pixels, and that radius in the world: a length, plus an angle times the point's t."""

    pixels: float
    length: float
    angle: float


@dataclass(frozen=True)
class Proxy:
    """A dense linear view that is drawn in place of a view of blocks, which then look their hits up in it."""

    view: "View"
    superpixels: Superpixels  # Only the clusters that touch a superpixel need to be drawn.
    clipping: Bindings = NOTHING  # This makes the proxy clip as the lens does.
    lookup: Bindings = NOTHING  # This maps a block's sample to the proxy's (shaders/visibility/proxy.glsl).


@dataclass(frozen=True)
class View:
    """The rays of one pass, from a camera or from a light.

    Rendering is camera-relative: eye space has the world's axes and its origin at `eye`, which keeps map coordinates
    out of float32.

    One of these may stand for a *stack* of N views, which are drawn together. `eye` and `camera_from_eye` then have a
    leading axis of N, as `rays` and `scene_bounds` may have, and so has all that follows from them.

    Args:
        camera_from_eye: A 3×3 rotation, unless it `is_sheared` for depth of field.
        window: The box of pixels that is drawn.
        scissor: A box of a single view, outside which nothing need be drawn. It changes no sample within it.
        subdivision: The number of samples along each side of a pixel.
        jitter: The samples' offset from their pixels' centres, in pixels.
        blocks: If these are given, no other pixels are sampled.
        proxy: The view that the hardware rasterizer draws in place of `blocks`.
        needs_exact_ids: The user reads this view's IDs. A view that gives only colour or shadows may be snapped.
        near_is_plane: A ray table's near limit is a plane. Otherwise it is a sphere around the eye.
        has_pixels: The samples are pixels, which points of radius 0 can mark. Point samples and shadow maps are not.
        culling_margin: Culling also keeps what falls within this many pixels of the rays.
        point_size: If this is given, it is every point's size, in place of the point's own radius.
        passes_glass: The rays go through glass, as a light's rays do.
        setback: The depth by which `eye` stands behind the camera's centre.
    """

    eye: Floats
    camera_from_eye: Floats
    rays: Rays
    window: Box
    scene_bounds: Floats
    near: float | None = None
    far: float | None = None
    cull: Cull = "none"
    scissor: Box | None = None
    subdivision: int = 1
    jitter: tuple[float, float] = (0.0, 0.0)
    blocks: SampleBlocks | None = None
    proxy: Proxy | None = None
    needs_exact_ids: bool = False
    near_is_plane: bool = False
    has_pixels: bool = False
    culling_margin: float = 0.0
    point_size: PointSize | None = None
    passes_glass: bool = False
    is_sheared: bool = False
    setback: float | Floats = 0.0

    def from_near_limit(self) -> "View":
        """Turn a negative `near` into an eye that stands back along the parallel rays, since t cannot be negative.

        The eye goes back no farther than the scene does, which keeps glOrtho's usual ±1000 from costing precision.
        """
        if self.near is None or self.near >= 0:
            return self
        back = np.clip(1e-3 * self._farthest - self._scene_t_range[0], 0.0, -self.near)
        onward = np.linalg.solve(self.camera_from_eye, self.rays.direction[..., None])[..., 0]
        return replace(self, eye=self.eye - back[..., None] * onward, near=None, setback=back * self.rays.depth_per_t)

    def scissored_to(self, points: Floats) -> "View":
        """This view with a scissor around all that it can see of the convex hull of points in the world, (3, N)."""
        if self.count > 1 or not isinstance(self.rays, LinearRays) or not points.size or self.point_size:
            return self
        matrix = self.rays.pixel_from_camera
        seen = (matrix[:, :3] @ self.camera_from_eye) @ (points - self.eye[:, None]) + matrix[:, 3:]
        if seen[2].min() > 0:
            pixels = seen[:2] / seen[2]
            lows, highs = pixels.min(axis=1).tolist(), pixels.max(axis=1).tolist()
        elif (farthest := seen[2].max()) > 0:
            # The hull reaches behind the eye, so the points' images do not bound it. Their extremes still may.
            lows = [low / farthest if low > 0 else -FAR for low in seen[:2].min(axis=1).tolist()]
            highs = [high / farthest if high < 0 else FAR for high in seen[:2].max(axis=1).tolist()]
        else:
            lows = highs = [-FAR, -FAR]

        # It is rounded outward to whole bins.
        margin, (_, _, width, height) = float(self._margin) + _SCISSOR_MARGIN, self.window
        starts = (math.floor((low - margin) / step) * step for low, step in zip(lows, BIN, strict=True))
        ends = (math.ceil((high + margin) / step) * step for high, step in zip(highs, BIN, strict=True))
        left, top, right, bottom = (
            min(max(side, 0), most) for side, most in zip((*starts, *ends), (width, height) * 2, strict=True)
        )
        return self if (left, top, right, bottom) == self.window else replace(self, scissor=(left, top, right, bottom))

    @property
    def drawn_box(self) -> Box:
        """The texels of each view that may hold a hit."""
        return self.scissor or (0, 0, *(self.blocks.size if self.blocks else self.grid_size))

    def rows_of_four(self) -> tuple[Size, Box]:
        """The size of a target whose texels each hold four pixels of a row, and its texels that may hold a hit."""
        left, top, right, bottom = self.scissor or (0, 0, *self.size)
        return cells(self.size, (4, 1)), (left // 4, top, -(-right // 4), bottom)

    def tiles_in(self, box: Box) -> int:
        """How many tiles it takes to cover a box of each view, which starts at a tile's corner."""
        left, top, right, bottom = box
        return math.prod(cells((right - left, bottom - top), (TILE, TILE))) * (1 if self.blocks else self.count)

    @property
    def count(self) -> int:
        """The number of views in the stack."""
        return self.eye.size // 3

    @property
    def grid_size(self) -> Size:
        """The number of samples across and down the window."""
        left, top, right, bottom = self.window
        return (right - left) * self.subdivision, (bottom - top) * self.subdivision

    @property
    def size(self) -> Size:
        """The size of a target that has a texel for each sample taken, in all the views."""
        return self.blocks.size if self.blocks else (self.grid_size[0], self.grid_size[1] * self.count)

    def cells(self, cell: Size) -> Size:
        """How many cells across and down cover that target, if no cell is shared by two views."""
        if self.blocks:
            return cells(self.blocks.size, cell)
        columns, rows = cells(self.grid_size, cell)
        return columns, rows * self.count

    @property
    def forward(self) -> Floats:
        result: Floats = -self.camera_from_eye[..., 2, :]
        return result

    @property
    def parallel_forward(self) -> Floats | None:
        """The direction along which a parallel view orders things, or None if they are ordered by distance."""
        return self.forward if self.rays.parallel else None

    @cached_property
    def bindings(self) -> Bindings:
        if self.count == 1:
            return self._shared_bindings() | Bindings(camera=_CAMERA.pack(**self._camera_members(), place=0))
        return self._shared_bindings() | Bindings(STACKED=True, cameras=self._cameras)

    def with_rows(self, rows: NDArray[np.float32]) -> Bindings:
        """The binding that gives a stack's shaders these rows, (M, N, 4), of a texel for each view: see `view_row`."""
        return Bindings(cameras=np.append(self._cameras, rows.view(np.int32))) if self.count > 1 else NOTHING

    def one_by_one(self) -> Iterator[Bindings]:
        """The bindings that draw each view of a stack by itself, into a target of `grid_size`."""
        shared = self._shared_bindings()
        return (shared | Bindings(camera=camera.tobytes()) for camera in self._cameras.reshape(self.count, -1))

    @cached_property
    def _cameras(self) -> NDArray[np.int32]:
        return _CAMERA.pack_each(self.count, **self._camera_members(), place=np.arange(self.count))

    def _shared_bindings(self) -> Bindings:
        is_linear = isinstance(self.rays, LinearRays)
        own = Bindings(
            OFF_CENTER=not is_linear and (self.subdivision > 1 or any(self.jitter)),
            BLOCKS=self.blocks is not None,
            NEAR_PLANE=self.near_is_plane,
            viewport=_viewport(
                window=self.window,
                scissor=self.scissor or self.window,
                half_size=(self.grid_size[0] / 2, self.grid_size[1] / 2) if is_linear else 1,
                jitter=self.jitter,
                sample_pitch=1 / self.subdivision,
                longest_step=self.rays.longest_step,
                # Supersampling filters textures too, so each of its samples takes fewer taps.
                most_taps=max(_MOST_TEXTURE_TAPS // self.subdivision, 1),
                culls_single_sided=self.cull != "none",
                culls_double_sided=self.cull == "back",
                subdivision=self.subdivision,
                block_side=self.blocks.side if self.blocks else 0,
                block_columns=self.blocks.columns if self.blocks else 0,
                size=self.blocks.size if self.blocks else self.grid_size,
                table_size=self.rays.size,
                view_count=self.count,
            ),
        )
        return self.rays.bindings | own | (self.blocks.bindings if self.blocks else NOTHING)

    @property
    def _eye_from_camera(self) -> Floats:
        return np.asarray(np.linalg.inv(self.camera_from_eye) if self.is_sheared else self.camera_from_eye.mT)

    def _camera_members(self) -> dict[str, object]:
        eye_from_camera, limits = self._eye_from_camera, np.empty((*self.eye.shape[:-1], 2))
        limits[..., 0], limits[..., 1] = self._range
        return {
            "view": self.camera_from_eye,
            "projection": self.projection,
            "ray_matrix": eye_from_camera @ self.rays.camera_from_coordinate(self._jittered_window, self.subdivision),
            "ray_direction": (eye_from_camera @ self.rays.direction[..., None])[..., 0] if self.rays.parallel else 0,
            "depth_per_t": self.rays.depth_per_t,
            "range": limits,
            "margin": self._margin,
            "key_base": np.minimum(self._farthest, FAR).astype(np.float32).view(np.int32) + (_KEY_HEADROOM - _KEY_SPAN),
            "setback": self.setback,
        }

    @cached_property
    def projection(self) -> Floats:
        """The matrix from camera to clip space. A linear camera's puts the top row first, and has reversed z."""
        projection = np.empty((*self.eye.shape[:-1], 4, 4))
        projection[...] = self.rays.projection(self._jittered_window)
        if isinstance(self.rays, LinearRays):
            near, far = self._range
            if self.rays.parallel:
                projection[..., 2, 2], projection[..., 2, 3] = 1 / (far - near), far / (far - near)
            else:
                projection[..., 2, :] = np.asarray(-near / (far - near))[..., None] * projection[..., 3, :]
                projection[..., 2, 3] += near / (1 - near / far)
        return projection

    def frusta(self) -> Iterator[Floats]:
        """For each ray-bounds pyramid of a single view, the planes in eye space that enclose it."""
        for image_from_camera, (left, top, right, bottom) in self.rays.pyramid_boxes(
            self.scissor or self._jittered_window, float(self._margin)
        ):
            sides: Floats = (
                np.array([[1, 0, -left], [0, 1, -top], [-1, 0, right], [0, -1, bottom], [0, 0, 1]]) @ image_from_camera
            )
            if self.rays.parallel:
                sides[4] = 0, 0, -1, -(self.near or 0.0) if isinstance(self.rays, LinearRays) else 0.0
            sides[:, :3] = sides[:, :3] @ self.camera_from_eye
            yield sides

    @property
    def _margin(self) -> float | Floats:
        return self.rays.margin(self.subdivision, self.jitter) + self.culling_margin * self.rays.pixel_size

    @property
    def _jittered_window(self) -> tuple[float, ...]:
        (left, top, right, bottom), (across, down) = self.window, self.jitter
        return left + across, top + down, right + across, bottom + down

    @cached_property
    def _farthest(self) -> Floats:
        """An upper bound on the t of any point of the scene, along any ray."""
        distance = np.abs(self.scene_bounds - self.eye[..., None, :]).max(axis=-2).sum(axis=-1)
        farthest: Floats = (distance + (distance == 0)) / self.rays.depth_per_t
        return farthest

    @cached_property
    def _scene_t_range(self) -> tuple[Floats, Floats]:
        """For parallel rays, the least and greatest t of the scene's box."""
        depths = (self.scene_bounds - self.eye[..., None, :]) * self.forward[..., None, :]
        least, greatest = depths.min(axis=-2).sum(axis=-1), depths.max(axis=-2).sum(axis=-1)
        return least / self.rays.depth_per_t, greatest / self.rays.depth_per_t

    @cached_property
    def _range(self) -> tuple[float | Floats, float | Floats]:
        """The least and greatest t that is drawn: depths for a linear camera, and otherwise distances along the ray."""
        if not self.rays.parallel:
            limit = min(self.far or FAR, FAR)
            return self.near or _NEAREST_SHARE * np.minimum(self._farthest, limit), limit

        # A parallel projection's depth is linear, so its range is narrowed to the scene to keep precision.
        (least, greatest), padding = self._scene_t_range, 1e-3 * self._farthest
        near = np.maximum(self.near or 0.0, least - padding)
        far = np.minimum((self.far or np.inf) + self.setback / self.rays.depth_per_t, greatest + padding)
        return np.where(near < far, near, 2 * self._farthest), np.where(near < far, far, 3 * self._farthest)


def corners_of(box: Floats) -> Floats:
    """The corners, (3, 8 N), of one box, (2, 3), or of N boxes, (2, 3, N)."""
    return box[_CORNERS, np.arange(3)[:, None]].reshape(3, -1)


@lru_cache(maxsize=64)
def _viewport(**members: object) -> bytes:
    """A viewport seldom changes from frame to frame, and the same bytes are neither packed nor uploaded again."""
    return _VIEWPORT.pack(**members)
