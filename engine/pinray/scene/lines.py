"""Lines to draw with: trajectories, rays, frusta, boxes, axes and grids."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, axis_vector, check_shape, finite_array, number, positive, read_only
from pinray.errors import InputError, warn
from pinray.limits import MAX_LINE_WIDTH, MAX_SEGMENTS, check_limit
from pinray.scene.color import checked_colors, linear_rgba
from pinray.scene.frozen import Frozen
from pinray.scene.instance import affine_transform
from pinray.scene.mesh import checked_indices

if TYPE_CHECKING:
    from pinray.camera import Camera

USUAL_COLOR = read_only(np.array([240, 130, 20], np.uint8))  # This orange shows on white, on black and on grey.
_GRID_COLOR = (128, 128, 128)
_AXIS_COLORS = np.array([(230, 60, 60), (70, 180, 60), (60, 120, 240)], np.uint8)
_BOX_CORNERS = np.array(list(np.ndindex(2, 2, 2)))
_BOX_EDGES = [(corner, corner | bit) for corner in range(8) for bit in (1, 2, 4) if not corner & bit]


class Lines(Frozen):
    """Straight segments in the world, with a width in pixels. `scene.lines.append(lines)` draws them.

    They bend with the lens, are anti-aliased, and are hidden by what is in front. They are not lit, and show in `color`
    alone. They are immutable, and the arguments read back as attributes.

    Args:
        points: (N, 3) positions in scene units, or (M, 2, 3), the two ends of each of M segments. A segment with an end
            that is NaN or infinite is not drawn, so a row of NaN breaks a polyline.
        segments: (M, 2) the rows of `points` that each segment joins. By default each point is joined to the next.
        colors: RGB or RGBA: one colour, one for each segment, one for each point, or (M, 2, 3 or 4) for each end of
            each segment. Integers are sRGB bytes, and floats are linear. The default is orange.
        width: The width in pixels.

    Attributes:
        points: float64 (N, 3).
        segments: int32 (M, 2).
    """

    def __init__(
        self, points: ArrayLike, segments: ArrayLike | None = None, colors: ArrayLike | None = None, width: float = 1.0
    ) -> None:
        points = as_array("points", points)
        check_shape("points", points, (None, 3), *([(None, 2, 3)] if segments is None else []))
        self.points: Floats = read_only(np.array(points.reshape(-1, 3), np.float64, order="C"))
        rows = np.arange(len(self.points), dtype=np.int32)
        if segments is None:
            segments = rows.reshape(-1, 2) if points.ndim == 3 else np.column_stack([rows[:-1], rows[1:]])
        segments = as_array("segments", segments)
        check_limit("segments", segments.size // 2, MAX_SEGMENTS)
        # A trajectory starts with one point, and a loop that draws it should not need to wait for the second.
        self.segments = (
            checked_indices("segments", segments, (None, 2), len(rows), "points")
            if segments.size
            else read_only(np.zeros((0, 2), np.int32))
        )
        self.colors = None if colors is None else _checked_colors(colors, len(self.segments), len(rows))
        self.width = number("width", positive("width", width), at_most=MAX_LINE_WIDTH)
        self._freeze()

    @classmethod
    def frustum(
        cls,
        camera: Camera,
        near: float | None = None,
        far: float | None = None,
        colors: ArrayLike | None = None,
        width: float = 1.0,
        *,
        image_plane: float | None = None,
        axes: float | None = None,
    ) -> Self:
        """Outline the volume that a camera sees, with its image plane and its axes.

        The outline follows the lens's own rays, so distortion bows it. A roof marks the image's top edge.

        Args:
            camera: A `Camera` with an image.
            near: The near limit, as `Camera.clipped` takes it. The default is the camera's own, or else none.
            far: The far limit. The default is the camera's own. With none, the outline ends at the image plane.
            colors: One RGB or RGBA colour for the outline.
            width: The width in pixels.
            image_plane: The depth at which the image is drawn. By default it is at the near limit, or else at the far
                one, or else at 1. In the volume of a parallel camera it is at 0, where the rays start.
            axes: The length of the camera's axes: x (right) in red, y (up) in green and z (back) in blue. With 0 there
                are none. The default is a fifth of the outline's length.

        Returns:
            The `Lines`, in the world.
        """
        if not hasattr(camera, "_outline"):
            raise InputError(f"camera must be a pinray.Camera, not {type(camera).__name__}")
        local = camera._outline(near, far, None if image_plane is None else positive("image_plane", image_plane))
        color = checked_colors("colors", USUAL_COLOR if colors is None else colors, ())
        outline = cls(local @ camera.pose.rotation.T + camera.center, None, color, width)
        length = np.abs(local[..., 2]).max(initial=0) / 5 if axes is None else number("axes", axes, at_least=0)
        return cls._joined([outline, cls.axes(camera.world_from_camera, length)]) if length else outline

    @classmethod
    def box(
        cls,
        bounds: ArrayLike,
        world_from_box: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        width: float = 1.0,
    ) -> Self:
        """Outline a box.

        Args:
            bounds: (2, 3) its lowest and highest corners, or anything that has such `bounds`, as a scene or a mesh has.
            world_from_box: (4, 4) an affine transform that places it. The default is the identity.
            colors: RGB or RGBA: one colour, or one for each of the 12 edges.
            width: The width in pixels.

        Returns:
            The `Lines`.
        """
        corners = finite_array("bounds", getattr(bounds, "bounds", bounds), (2, 3))[_BOX_CORNERS, range(3)]
        return cls(corners, _BOX_EDGES, colors, width)._transformed(affine_transform("world_from_box", world_from_box))

    @classmethod
    def axes(cls, world_from_frame: ArrayLike | None = None, length: float = 1.0, width: float = 1.0) -> Self:
        """Draw a frame's axes: x in red, y in green and z in blue.

        Args:
            world_from_frame: (4, 4) an affine transform, such as a pose. The default is the world's own frame.
            length: Each axis's length in that frame.
            width: The width in pixels.

        Returns:
            The `Lines`.
        """
        ends = np.stack([np.zeros((3, 3)), positive("length", length) * np.eye(3)], axis=1)
        return cls(ends, None, _AXIS_COLORS, width)._transformed(affine_transform("world_from_frame", world_from_frame))

    @classmethod
    def grid(
        cls,
        size: float = 10.0,
        spacing: float = 1.0,
        center: ArrayLike = (0, 0, 0),
        up: str | ArrayLike = "y",
        colors: ArrayLike | None = None,
        width: float = 1.0,
    ) -> Self:
        """Draw a square grid, two of whose lines cross at its centre.

        Args:
            size: The length of its sides, in scene units.
            spacing: The distance between its lines.
            center: (3,) its centre in the world.
            up: Its normal, as an axis ("y", "z", ...) or a (3,) vector, such as `scene.up`.
            colors: One RGB or RGBA colour. The default is grey.
            width: The width in pixels.

        Returns:
            The `Lines`.
        """
        half, normal = positive("size", size) / 2, axis_vector("up", up)
        steps = math.floor(min(half / positive("spacing", spacing), 1e18) * (1 + 1e-9))
        check_limit("segments", 4 * steps + 2, MAX_SEGMENTS)
        rows = np.stack(np.broadcast_arrays([-half, half], np.arange(-steps, steps + 1)[:, None] * spacing), axis=-1)
        across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
        plane = np.array([across, np.cross(normal, across)]) / np.linalg.norm(across)
        ends = np.concatenate([rows, rows[..., ::-1]]) @ plane + finite_array("center", center, (3,))
        return cls(ends, None, _GRID_COLOR if colors is None else colors, width)

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and highest corners of the box around the segments, float64 (2, 3), or zeros if there are none."""
        ends = self._hull_points()
        return read_only(np.array([ends.min(axis=0), ends.max(axis=0)]) if len(ends) else np.zeros((2, 3)))

    @cached_property
    def _drawn(self) -> tuple[Floats, NDArray[np.float32]]:
        """The ends of the segments that are drawn, (M, 2, 3), and their linear colours, (M, 2, 4)."""
        colors, ends = linear_rgba(USUAL_COLOR if self.colors is None else self.colors), self.points[self.segments]
        if colors.ndim == 2:
            colors = colors[:, None] if len(colors) == len(ends) else colors[self.segments]
        is_finite = np.isfinite(ends).all(axis=(1, 2))
        return ends[is_finite], np.broadcast_to(colors, (len(ends), 2, 4))[is_finite]

    @classmethod
    def _joined(cls, several: Sequence[Lines]) -> Self:
        """Join lines into one set, which has the width of the first."""
        ends, colors = map(np.concatenate, zip(*(each._drawn for each in several), strict=True))
        return cls(ends, None, colors, several[0].width)

    def _transformed(self, transform: Floats) -> Self:
        """The result is always a new object, since a scene tells whose lines are by their identity."""
        with np.errstate(all="ignore"):
            return self._changed(points=read_only(self.points @ transform[:3, :3].T + transform[:3, 3]))

    def _hull_points(self) -> Floats:
        """Return the points that `Camera.fit` frames."""
        return self._drawn[0].reshape(-1, 3)

    def __repr__(self) -> str:
        return f"<Lines: {len(self.segments):,} segments, {self.width:g} px wide>"


def _checked_colors(value: ArrayLike, segments: int, points: int) -> NDArray[Any]:
    colors = checked_colors("colors", value, (), (segments,), (points,), (segments, 2))
    if colors.ndim == 2 and segments == points and (colors != colors[:1]).any():
        warn(
            f"there are {points:,} points and as many segments, and colors is taken as the segments': "
            "colors[segments] gives them to the points, and colors[:, None].repeat(2, 1) says that this is meant"
        )
    return colors
