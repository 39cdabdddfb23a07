"""The viewer's state: everything that the user can change."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from pinray.analysis.framing import extent_of, upright
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Pair, Size
from pinray.errors import PinrayError
from pinray.raster.screen import Mode, PictureRequest, Pixels
from pinray.scene import Scene
from pinray.viewer import saving
from pinray.viewer.camera_set import CameraSet
from pinray.viewer.file_drop import open_files
from pinray.viewer.notices import Notices
from pinray.viewer.path_recorder import PathRecorder
from pinray.viewer.picking import Pick
from pinray.viewer.viewer_scene import AnimationPlayer, ViewerScene
from pinray.viewer.viewpoint import Viewpoint, overview

_SECONDS_ACROSS_THE_SCENE = 6.0


class RenderQueries(Protocol):
    """The questions that only rendering can answer."""

    def pick(self, request: PictureRequest, pixel: tuple[int, int]) -> Pick | None:
        """Return what a pixel shows, from a picture at the request's full size."""

    def point_at(self, share: Floats) -> Floats | None:
        """Return the world point in the current picture at `share` of its width and height, or None for a miss."""

    def check_drawable(self, request: PictureRequest) -> None:
        """Raise if the request cannot be drawn."""

    def overexposure_advice(self, request: PictureRequest) -> str | None:
        """Return advice if the file's own lights saturate the picture, or else None."""


class Session:
    """The open scene and views, the viewpoint, and the user's settings.

    `extent` is the length of the scene's diagonal, with which speeds and sizes scale. `up` is the world direction that
    navigation keeps upright.
    """

    def __init__(
        self,
        queries: RenderQueries,
        screenshot: Callable[[], Pixels],
        viewer_scene: ViewerScene,
        camera: Camera | None,
        camera_set: CameraSet,
        window_size: Size,
    ) -> None:
        self._queries, self.screenshot = queries, screenshot
        self.notices = Notices()
        self.cursor: Pair = (window_size[0] / 2, window_size[1] / 2)
        self.mode: Mode = "color"
        self.photograph_opacity = 0.5
        self.shows_help = self.is_over = False
        home = camera or next(iter(camera_set.cameras), None) or overview(viewer_scene.scene, window_size)
        self.viewpoint = Viewpoint(home, window_size)
        self.player = AnimationPlayer(viewer_scene)
        self._enter(viewer_scene, camera_set, home)

    def _enter(self, viewer_scene: ViewerScene, camera_set: CameraSet, home: Camera) -> None:
        self.viewer_scene, self.camera_set, self.home = viewer_scene, camera_set, home
        self.recorder = PathRecorder()
        self.show(scene := viewer_scene.scene)
        self.shows_frusta = camera_set.is_calibration
        self.extent = extent_of(scene) or 1.0
        self.speed = self.extent / _SECONDS_ACROSS_THE_SCENE
        self.up = upright(camera_set.cameras if home in camera_set.cameras else [home], scene.up)
        self.go_home()
        if advice := self._queries.overexposure_advice(self.request):
            self.notices.warn(advice)

    @property
    def request(self) -> PictureRequest:
        return PictureRequest(self.scene, self.viewpoint.shown, self.mode)

    @property
    def shows_photograph(self) -> bool:
        return self.viewpoint.calibrated and self.camera_set.has_photograph

    def open(self, paths: Sequence[Path]) -> None:
        """Open dropped files: meshes replace the scene, and cameras the views. If any file is bad, nothing changes."""
        opened = open_files(paths)
        # A BOP scene's object poses belong to its own views, so they are dropped when other cameras arrive.
        viewer_scene = opened.viewer_scene or replace(self.viewer_scene, scene=self.scene, own_scenes={})
        scene = viewer_scene.scene
        home = opened.camera_set.cameras[0] if opened.camera_set else overview(scene, self.viewpoint.window_size)
        if opened.viewer_scene:
            self._queries.check_drawable(PictureRequest(scene, home.resize(size=(16, 16)), self.mode))
        self.keep_keyframes()
        if opened.viewer_scene:
            self.player = AnimationPlayer(viewer_scene)
        self.notices.tell(f"opened {', '.join(path.name for path in paths)}")
        for warning in opened.warnings:
            self.notices.warn(warning)
        self.viewpoint.magnifier = None
        self._enter(
            viewer_scene,
            opened.camera_set or (self.camera_set if self.camera_set.is_calibration else CameraSet({}, {})),
            home,
        )

    def keep_keyframes(self) -> None:
        """Save any keyframes that the user has not saved, before they are discarded."""
        if self.recorder.is_unsaved:
            file = saving.save_or_fall_back(self.recorder.path_with(self.viewpoint.magnified))
            self.recorder.mark_saved()
            self.notices.tell(f"saved the keyframes in {file}")

    def show(self, scene: Scene) -> None:
        self.scene = scene
        self.picked: Pick | None = None

    def animate(self, seconds: float) -> None:
        """Advance the animation. If the scene cannot be posed, playback stops with a warning."""
        self.player.advance(seconds)
        try:
            self.show(self.player.scene)
        except PinrayError as error:
            self.player.is_playing = False
            self.notices.warn(str(error))

    def move(self, camera: Camera) -> None:
        self.recorder.stop()
        self.viewpoint.move(camera)

    def go_home(self) -> None:
        if self.home in self.camera_set.cameras:
            self.visit(self.camera_set.cameras.index(self.home))
        else:
            self.recorder.stop()
            self.viewpoint.take(self.home)

    def visit(self, index: int) -> None:
        """Go to one of the camera set's views. A bad photograph is left out, with a warning."""
        self.recorder.stop()
        self.viewpoint.take(self.camera_set.cameras[index], calibrated=self.camera_set.is_calibration)
        if own_scene := self.viewer_scene.own_scenes.get(self.camera_set.names[index]):
            self.show(own_scene())
            if diagonal := extent_of(self.scene):
                self.speed, self.extent = self.speed * diagonal / self.extent, diagonal
        try:
            self.camera_set.visit(index)
        except PinrayError as error:
            self.notices.warn(str(error))

    def point_under(self, window_position: Pair) -> Floats:
        """Return the surface point at a window position. On a miss it is as far along the ray as the scene's centre."""
        camera = self.viewpoint.shown
        uv = np.clip(self.viewpoint.image_position(window_position), 0, camera.size)
        point = self._queries.point_at(uv / camera.size)
        if point is None:
            origin, direction = camera.rays(uv)
            middle = self.scene.bounds.mean(axis=0)
            distance = max(math.dist(middle, camera.center), self.extent / 20)
            point = origin + distance * direction if np.isfinite(direction).all() else middle
        return point

    def point_ahead(self) -> Floats:
        width, height = self.viewpoint.window_size
        return self.point_under((width / 2, height / 2))

    def pick_under_cursor(self) -> Pick | None:
        request = self.request
        column, row = np.floor(self.viewpoint.image_position(self.cursor)).astype(int).tolist()
        width, height = request.camera.size
        return self._queries.pick(request, (column, row)) if 0 <= column < width and 0 <= row < height else None
