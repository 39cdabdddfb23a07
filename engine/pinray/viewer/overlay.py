"""What is drawn into the image besides the scene: the photograph, frusta, the path and the pick."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera, CameraPath
from pinray.raster.screen import Layers, Strokes
from pinray.viewer.camera_set import CameraSet
from pinray.viewer.frusta import LENGTH_SHARE, frusta, length_among
from pinray.viewer.lines import chain, traced
from pinray.viewer.picking import Pick
from pinray.viewer.session import Session

_VIEW, _VISITED, _PATH, _PICK = (0.3, 0.85, 1.0), (1.0, 0.85, 0.25), (0.45, 1.0, 0.5), (1.0, 0.3, 0.7)
_MOST_SEGMENTS_IN_MOTION = 4000
_RING_RADIUS = 9

_Model = tuple[Floats, Floats]  # This is a camera's centre and its frustum's segments.


class Overlay:
    def __init__(self) -> None:
        self._view_models = lru_cache(1)(_view_models)
        self._path_models = lru_cache(1)(_path_models)
        self._layers: tuple[object, Layers] | None = None

    def layers(self, session: Session, camera: Camera, *, in_motion: bool) -> Layers:
        """Return the layers to draw over the image of `camera`. It is the same object until something changes."""
        viewpoint, camera_set = session.viewpoint, session.camera_set
        opacity = session.photograph_opacity if session.shows_photograph else 0.0
        key = (
            (camera, viewpoint.window_size, viewpoint.pixel_scale, in_motion),
            (camera_set, camera_set.index, session.shows_frusta, opacity),
            (session.picked, session.recorder.path, session.recorder.is_playing),
        )
        if self._layers is None or self._layers[0] != key:
            layers = Layers(
                viewpoint.corner,
                camera.size,
                session.picked.hit if session.picked else None,
                camera_set.photograph(camera.size, viewpoint.magnifier) if opacity else None,
                opacity,
                tuple(self._strokes(session, camera, in_motion)),
            )
            self._layers = key, layers
        return self._layers[1]

    def _strokes(self, session: Session, camera: Camera, in_motion: bool) -> Iterator[Strokes]:
        scale, camera_set, path = session.viewpoint.pixel_scale, session.camera_set, session.recorder.path
        if session.shows_frusta and camera_set.cameras:
            models = self._view_models(camera_set, session.extent)
            stride = math.ceil(len(models) * len(models[0][1]) / _MOST_SEGMENTS_IN_MOTION) if in_motion else 1
            yield Strokes(_traced(camera, models[:: max(stride, 1)]), _VIEW, 1.6 * scale)
            if camera_set.index is not None:
                yield Strokes(_traced(camera, [models[camera_set.index]]), _VISITED, 2.2 * scale)
        if path and not session.recorder.is_playing:
            keyframes, track = self._path_models(path, session.extent)
            yield Strokes(np.concatenate([_traced(camera, keyframes), traced(camera, track)]), _PATH, 1.5 * scale)
        if session.picked:
            yield Strokes(_pick_marks(camera, session.picked, scale), _PICK, 1.5 * scale)


def _view_models(camera_set: CameraSet, extent: float) -> list[_Model]:
    return _models(camera_set.cameras, length_among(camera_set.cameras, extent))


def _path_models(path: CameraPath, extent: float) -> tuple[list[_Model], Floats]:
    track = np.array([camera.center for camera in path.cameras(12 * len(path.keyframes) - 11)])
    return _models(path.cameras(), LENGTH_SHARE * extent), chain(track)


def _models(cameras: list[Camera], length: float) -> list[_Model]:
    return list(zip((camera.center for camera in cameras), frusta(cameras, length), strict=True))


def _traced(camera: Camera, models: list[_Model]) -> Floats:
    """Project the frusta, except any whose centre is the eye: that would only scribble on the image's border."""
    eye = camera.center.tolist()
    others = [segments for center, segments in models if center.tolist() != eye]
    return traced(camera, np.concatenate([np.zeros((0, 2, 3)), *others]))


def _pick_marks(camera: Camera, pick: Pick, scale: float) -> Floats:
    """Return the picked triangle's edges, and a ring that shows where a point or a tiny triangle is."""
    edges = np.zeros((0, 2, 3)) if pick.corners is None else traced(camera, chain(pick.corners[[0, 1, 2, 0]]))
    turns = np.linspace(0, 2 * np.pi, 25)
    ring = camera.project(pick.position) + _RING_RADIUS * scale * np.column_stack([np.cos(turns), np.sin(turns)])
    in_front = np.column_stack([ring, np.zeros(len(ring))])
    return np.concatenate([edges, chain(in_front)]) if np.isfinite(ring).all() else edges
