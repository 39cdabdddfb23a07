"""The frusta of a set of views, and which of them lies under the cursor."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.overlays.lines import length_channel
from pinray.raster.overlays.tracing import ROW, UV, T, traced
from pinray.raster.screen import Hit
from pinray.scene import Lines

_LENGTH_SHARE = 0.03  # A frustum's length is this share of the scene's extent, or of the cameras' spread.


class Frusta:
    """Each view's image plane, and the edges from its eye to that."""

    def __init__(self, cameras: Sequence[Camera], extent: float) -> None:
        self._cameras, self._extent = cameras, extent

    @cached_property
    def centers(self) -> Floats:
        return np.reshape([camera.center for camera in self._cameras], (-1, 3))

    @cached_property
    def segments(self) -> list[Floats]:
        """Each view's segments in the world, (N, 2, 3)."""
        spread = math.dist(*np.percentile(self.centers, (5, 95), axis=0)) if self._cameras else 0
        length = _LENGTH_SHARE * max(self._extent, spread)
        outlines = (Lines.frustum(each.clipped(None, None), image_plane=length, axes=0) for each in self._cameras)
        return [each.points[each.segments] for each in outlines]

    def seen_by(self, camera: Camera, views: Sequence[int]) -> tuple[int, ...]:
        """Leave out any view that stands at the eye, since it would only scribble on the image's border."""
        is_elsewhere = (self.centers != camera.center).any(axis=1).tolist()
        return tuple(view for view in views if is_elsewhere[view])

    def joined(self, views: Sequence[int]) -> Floats:
        return np.concatenate([np.zeros((0, 2, 3)), *(self.segments[view] for view in views)])

    def view_at(self, camera: Camera, uv: Floats, reach: float, hit: Hit | None) -> int | None:
        """Find the view with a line nearest to `uv`, within `reach` pixels, and not behind the scene's `hit` there."""
        views = self.seen_by(camera, range(len(self._cameras)))
        pieces = traced(camera, self.joined(views), reach)
        starts, chords = pieces[:, 0, UV], pieces[:, 1, UV] - pieces[:, 0, UV]
        shares = (((uv - starts) * chords).sum(axis=1) / np.maximum((chords * chords).sum(axis=1), 1e-12)).clip(0, 1)
        misses = np.linalg.norm(starts + shares[:, None] * chords - uv, axis=1)
        if hit:
            t = pieces[:, 0, T] + shares * (pieces[:, 1, T] - pieces[:, 0, T])
            misses[t > getattr(hit, length_channel(camera))] = np.inf
        if misses.min(initial=np.inf) > reach:
            return None
        owners = np.repeat(views, [len(self.segments[view]) for view in views])
        return int(owners[int(pieces[misses.argmin(), 0, ROW])])
