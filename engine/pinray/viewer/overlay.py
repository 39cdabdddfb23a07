"""What is drawn into the image besides the surfaces: the photograph, the scene's lines, frusta, the path and picks."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pinray.camera import Camera, CameraPath
from pinray.raster.overlays.lines import Strokes, strokes_of
from pinray.raster.screen import Layers
from pinray.scene import Lines
from pinray.viewer.frusta import Frusta
from pinray.viewer.picking import Pick
from pinray.viewer.session import Session

_VIEW, _VISITED, _PATH, _PICK = (76, 217, 255), (255, 217, 64), (115, 255, 128), (255, 76, 178)
_WIDTH, _BOLD_WIDTH = 1.5, 2.2
_MOST_SEGMENTS_IN_MOTION = 4000
_RING_RADIUS = 9


class Overlay:
    def __init__(self) -> None:
        self._frusta_lines = lru_cache(4)(_frusta_lines)
        self._path_models = lru_cache(1)(_path_models)
        self._layers: tuple[object, Layers] | None = None

    def layers(self, session: Session, camera: Camera, *, in_motion: bool) -> Layers:
        """Return the layers to draw over the image of `camera`. It is the same object until something changes."""
        viewpoint, camera_set = session.viewpoint, session.camera_set
        opacity = session.photograph_opacity if session.shows_photograph else 0.0
        lines = session.lines if session.mode == "color" else ()
        key = (
            (camera, viewpoint.window_size, viewpoint.pixel_scale, in_motion, lines),
            (session.frusta, camera_set.index, session.shows_frusta, opacity),
            (session.picked, session.picked_before, session.recorder.path, session.recorder.is_playing),
        )
        if self._layers is None or self._layers[0] != key:
            layers = Layers(
                viewpoint.corner,
                camera.size,
                session.picked.hit if session.picked else None,
                camera_set.photograph(camera.size, viewpoint.magnifier) if opacity else None,
                opacity,
                _strokes(camera, lines, tuple(self._guides(session, camera, in_motion)), viewpoint.pixel_scale),
            )
            self._layers = key, layers
        return self._layers[1]

    def _guides(self, session: Session, camera: Camera, in_motion: bool) -> Iterator[Lines]:
        frusta, count, path = session.frusta, len(session.camera_set.cameras), session.recorder.path
        if session.shows_frusta and count:
            stride = math.ceil(count * len(frusta.segments[0]) / _MOST_SEGMENTS_IN_MOTION) if in_motion else 1
            yield self._frusta_lines(frusta, frusta.seen_by(camera, range(0, count, max(stride, 1))), _VIEW, _WIDTH)
            if (visited := session.camera_set.index) is not None:
                yield self._frusta_lines(frusta, frusta.seen_by(camera, [visited]), _VISITED, _BOLD_WIDTH)
        if path and not session.recorder.is_playing:
            keyframes, track = self._path_models(path, session.extent)
            yield self._frusta_lines(keyframes, keyframes.seen_by(camera, range(len(path.keyframes))), _PATH, _WIDTH)
            yield track
        if session.picked:
            yield from _pick_marks(camera, session.picked, session.picked_before, session.viewpoint.pixel_scale)


def _strokes(camera: Camera, lines: tuple[Lines, ...], guides: tuple[Lines, ...], scale: float) -> Strokes | None:
    both = [
        strokes_of(camera, some, scale, are_guides) for some, are_guides in ((lines, False), (guides, True)) if some
    ]
    return np.concatenate(both) if both else None


def _frusta_lines(frusta: Frusta, views: tuple[int, ...], color: tuple[int, int, int], width: float) -> Lines:
    return Lines(frusta.joined(views), None, color, width)


def _path_models(path: CameraPath, extent: float) -> tuple[Frusta, Lines]:
    track = [camera.center for camera in path.cameras(12 * len(path.keyframes) - 11)]
    return Frusta(path.cameras(), extent), Lines(track, None, _PATH, _WIDTH)


def _pick_marks(camera: Camera, pick: Pick, before: Pick | None, scale: float) -> Iterator[Lines]:
    """Yield the triangle's edges, a ring that shows where a point or a tiny triangle is, and the measured line."""
    if pick.corners is not None:
        yield Lines(pick.corners[[0, 1, 2, 0]], None, _PICK, _WIDTH)
    turns = np.linspace(0, 2 * np.pi, 25)
    ring = camera.project(pick.position) + _RING_RADIUS * scale * np.column_stack([np.cos(turns), np.sin(turns)])
    origins, directions = camera.rays(ring)
    # The ring floats halfway to the eye, so that the surface around the pick does not hide it.
    distances = ((pick.position - origins) * directions).sum(axis=1, keepdims=True)
    yield Lines(origins + distances / 2 * directions, None, _PICK, _WIDTH)
    if before:
        yield Lines([before.position, pick.position], None, _PICK, _WIDTH)
