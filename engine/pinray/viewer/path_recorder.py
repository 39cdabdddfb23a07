"""Records keyframes as the user flies, and plays the smooth path through them."""

from collections.abc import Callable

from pinray.camera import Camera, CameraPath, Keyframe
from pinray.errors import InputError
from pinray.viewer.viewpoint import fitted

_SECONDS_A_KEYFRAME = 2.0


class PathRecorder:
    def __init__(self) -> None:
        self.path: CameraPath | None = None
        self._time: float | None = None
        self._saved: list[Camera] = []

    @property
    def cameras(self) -> list[Camera]:
        return self.path.cameras() if self.path else []

    @property
    def is_playing(self) -> bool:
        return self._time is not None

    @property
    def is_unsaved(self) -> bool:
        return self.cameras not in ([], self._saved)

    def mark_saved(self) -> None:
        self._saved = self.cameras

    def add(self, camera: Camera) -> None:
        """Append a keyframe, and fit the earlier ones to its size. A lens that cannot be interpolated is refused."""
        earlier = [fitted(each, camera.size, fill=True) for each in self.cameras]
        self.path = _through([*earlier, camera])

    def remove_last(self) -> None:
        self.stop()
        self.path = _through(self.cameras[:-1]) if len(self.cameras) > 1 else None

    def path_with(self, change: Callable[[Camera], Camera]) -> CameraPath:
        """Return the path with `change` applied to every keyframe's camera."""
        return _through([change(camera) for camera in self.cameras])

    def play(self) -> Camera:
        """Start from the first keyframe, and return it."""
        self.require_keyframes()
        self._time = 0.0
        return self.cameras[0]

    def stop(self) -> None:
        self._time = None

    def advance(self, seconds: float) -> Camera:
        """Advance playback and return its camera. Playback stops at the last keyframe."""
        assert self.path is not None and self._time is not None
        time = self._time + seconds
        self._time = time if time < self.path.duration else None
        return self.path.at(time)

    def require_keyframes(self) -> None:
        if len(self.cameras) < 2:
            raise InputError("a path needs at least two keyframes: drop them with K")


def _through(cameras: list[Camera]) -> CameraPath:
    return CameraPath([Keyframe(camera, index * _SECONDS_A_KEYFRAME) for index, camera in enumerate(cameras)], "smooth")
