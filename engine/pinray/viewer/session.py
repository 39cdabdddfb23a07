"""The viewer's state: everything that the user can change."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Protocol

import numpy as np

from pinray.analysis.framing import extent_of, upright, worth_framing
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Pair, Size
from pinray.errors import PinrayError
from pinray.raster.screen import Hit, Mode, PictureRequest, Pixels
from pinray.scene import Lines, Scene
from pinray.scene.scene import lines_in, looks_same
from pinray.viewer import saving
from pinray.viewer.appearance import Appearance
from pinray.viewer.camera_set import CameraSet, taken_from
from pinray.viewer.files import open_dropped
from pinray.viewer.frusta import Frusta
from pinray.viewer.notices import Notices
from pinray.viewer.path_recorder import PathRecorder
from pinray.viewer.picking import Pick
from pinray.viewer.viewer_scene import AnimationPlayer, ViewerScene
from pinray.viewer.viewpoint import Viewpoint, overview

_SECONDS_ACROSS_THE_SCENE = 6.0


class RenderQueries(Protocol):
    """The questions that only rendering can answer."""

    def hit_at(self, request: PictureRequest, pixel: tuple[int, int]) -> Hit | None:
        """Return what a pixel shows, from a picture at the request's full size."""

    def point_at(self, share: Floats) -> Floats | None:
        """Return the world point in the current picture at `share` of its width and height, or None for a miss."""

    def check_drawable(self, request: PictureRequest) -> None:
        """Raise if the request cannot be drawn."""

    def overexposure_advice(self, request: PictureRequest) -> str | None:
        """Return advice if the file's own lights saturate the picture, or else None."""


class Session:
    """The open scene and views, the viewpoint, and the user's settings.

    A program may change `source` at any time. `refresh` takes a snapshot of it, and `scene` and `lines` are that
    snapshot as it is shown. `extent` is the length of the scene's diagonal, with which speeds and sizes scale. `up` is
    the world direction that navigation keeps upright.
    """

    snapshot: Scene
    _has_extent: bool

    def __init__(
        self,
        queries: RenderQueries,
        screenshot: Callable[[], Pixels],
        viewer_scene: ViewerScene,
        camera: Camera | None,
        camera_set: CameraSet,
        appearance: Appearance,
        window_size: Size,
    ) -> None:
        self._queries, self.screenshot, self.appearance = queries, screenshot, appearance
        self.notices = Notices()
        self._middle_of = lru_cache(1)(_middle_of)  # Every notch of the wheel over the background asks for this.
        self.cursor: Pair = (window_size[0] / 2, window_size[1] / 2)
        self.mode: Mode = "color"
        self.photograph_opacity, self.exposure_stops = 0.5, 0.0
        self.help_page, self.help_page_count = 0, 1  # Page 0 is no help.
        self.shows_text, self.is_over = True, False
        self.pick_callbacks: list[Callable[[Pick], object]] = []
        self.due_callbacks: deque[Callable[[], object]] = deque()
        home = camera or next(iter(camera_set.cameras), None) or _overview_of(viewer_scene, window_size)
        self.viewpoint = Viewpoint(home, window_size)
        self.player = AnimationPlayer(viewer_scene)
        self._enter(viewer_scene, camera_set if camera_set.cameras else viewer_scene.cameras or camera_set, home)

    def _enter(self, viewer_scene: ViewerScene, camera_set: CameraSet, home: Camera) -> None:
        self.viewer_scene, self.camera_set, self.home = viewer_scene, camera_set, home
        self.recorder = PathRecorder()
        self.picked: Pick | None = None
        self.picked_before: Pick | None = None
        self.source = viewer_scene.scene
        self._take(snapshot := self.source.copy())
        self.shows_frusta = camera_set.is_calibration
        self.extent, self.speed = 1.0, 1 / _SECONDS_ACROSS_THE_SCENE
        self._measure()
        self.up = upright(camera_set.cameras if home in camera_set.cameras else [home], snapshot.up)
        self.go_home()
        if self.appearance.shading == "lit" and (advice := self._queries.overexposure_advice(self.request)):
            self.notices.warn(advice)

    @property
    def lines(self) -> tuple[Lines, ...]:
        return tuple(self.snapshot.lines)

    @property
    def request(self) -> PictureRequest:
        look = self.appearance.look(self.viewpoint.pixel_scale)
        return PictureRequest(self.scene, self.viewpoint.shown, self.mode, look=look)

    @property
    def shows_photograph(self) -> bool:
        return self.viewpoint.calibrated and self.camera_set.has_photograph

    def follow(self, scene: Scene) -> None:
        """Follow a program's scene from the next `refresh` on, in place of any animation. Any thread may call this."""
        self.viewer_scene = ViewerScene(scene, self.viewer_scene.name)
        self.player, self.source = AnimationPlayer(self.viewer_scene), scene

    def refresh(self) -> bool:
        """Catch up with `source`, and say whether it had changed."""
        old, new = self.snapshot, self.source.copy()
        has_same_lines = lines_in(new) == self.lines
        if looks_same(old, new):
            if has_same_lines:
                return False
            self.snapshot = new
        else:
            self._take(new)
            self.picked, self.picked_before = (
                each and each.carried_into(new) for each in (self.picked, self.picked_before)
            )
        if len(new.instances) != len(old.instances) or not self._has_extent:
            self._measure()
        return True

    def restyle(self) -> None:
        """Show the snapshot again, after a change to what `appearance` hides or paints."""
        self._take(self.snapshot)

    def _take(self, snapshot: Scene) -> None:
        self.snapshot, self.scene = snapshot, self.appearance.shown(snapshot)

    def _measure(self) -> None:
        diagonal = extent_of(self.snapshot)
        self._has_extent = diagonal > 0
        if self._has_extent:
            self.speed, self.extent = self.speed * diagonal / self.extent, diagonal
        self.frusta = Frusta(self.camera_set.cameras, self.extent)

    def open(self, paths: Sequence[Path]) -> None:
        """Open dropped files: meshes replace the scene, and cameras the views. If any file is bad, nothing changes."""
        opened = open_dropped(paths)
        # A BOP scene's object poses belong to its own views, so they are dropped when other cameras arrive.
        viewer_scene = opened.viewer_scene or replace(self.viewer_scene, scene=self.source, own_scenes={})
        size = self.viewpoint.window_size
        home = opened.camera_set.cameras[0] if opened.camera_set else _overview_of(viewer_scene, size)
        if opened.viewer_scene:
            self._queries.check_drawable(PictureRequest(viewer_scene.scene, home.resize(size=(16, 16)), self.mode))
        self.keep_keyframes()
        if opened.viewer_scene:
            self.player, self.appearance = AnimationPlayer(viewer_scene), self.appearance.for_another_scene()
        self.notices.tell(f"opened {', '.join(path.name for path in paths)}")
        for warning in opened.warnings:
            self.notices.warn(warning)
        self.viewpoint.magnifier, self.exposure_stops = None, 0.0
        self._enter(viewer_scene, opened.camera_set or self._views_for(viewer_scene), home)

    def _views_for(self, dropped: ViewerScene) -> CameraSet:
        """A calibration stays, to be checked against the new scene, unless that is a reconstruction itself."""
        own = dropped.cameras or CameraSet({}, {})
        return self.camera_set if self.camera_set.is_reconstruction and not own.is_reconstruction else own

    def keep_keyframes(self) -> None:
        """Save any keyframes that the user has not saved, before they are discarded."""
        if self.recorder.is_unsaved:
            file = saving.save_or_fall_back(self.recorder.path_with(self.viewpoint.magnified))
            self.recorder.mark_saved()
            self.notices.tell(f"saved the keyframes in {file}")

    def show(self, scene: Scene) -> None:
        self.source = scene
        self.refresh()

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

    def look_through(self, camera: Camera) -> None:
        """Take a program's camera. If it has the lens that is shown, the magnifier and the projection stay."""
        viewpoint = self.viewpoint
        if camera == viewpoint.shown:
            return
        if camera.lens == viewpoint.shown.lens and not (camera.motion or viewpoint.calibrated):
            self.move(replace(camera, lens=viewpoint.camera.lens))
        else:
            self.recorder.stop()
            viewpoint.magnifier = None
            viewpoint.take(camera)

    def go_home(self) -> None:
        if self.home in self.camera_set.cameras:
            self.visit(self.camera_set.cameras.index(self.home))
        else:
            self.recorder.stop()
            self.viewpoint.take(self._exposed(self.home))

    def visit(self, index: int) -> None:
        """Go to one of the camera set's views. A bad photograph is left out, with a warning."""
        self.recorder.stop()
        self.viewpoint.take(self._exposed(self.camera_set.cameras[index]), calibrated=self.camera_set.is_calibration)
        if own_scene := self.viewer_scene.own_scenes.get(self.camera_set.names[index]):
            self.picked = self.picked_before = None
            self.show(own_scene())
            self._measure()
        try:
            self.camera_set.visit(index)
        except PinrayError as error:
            self.notices.warn(str(error))

    def _exposed(self, camera: Camera) -> Camera:
        return replace(camera, exposure=camera.exposure * 2**self.exposure_stops)

    def point_under(self, window_position: Pair) -> Floats:
        """Return the surface point at a window position. On a miss it is as far along the ray as the scene's centre."""
        camera = self.viewpoint.shown
        uv = np.clip(self.viewpoint.image_position(window_position), 0, camera.size)
        point = self._queries.point_at(uv / camera.size)
        if point is None:
            origin, direction = camera.rays(uv)
            middle = self._middle_of(self.snapshot)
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
        hit = self._queries.hit_at(request, (column, row)) if 0 <= column < width and 0 <= row < height else None
        return Pick.of(self.snapshot, request.camera, (column, row), hit) if hit else None

    def select(self, pick: Pick | None) -> None:
        """Make this the pick, and tell the program of it."""
        self.picked_before, self.picked = pick and self.picked, pick
        self.due_callbacks += [partial(callback, pick) for callback in self.pick_callbacks if pick]


def _middle_of(scene: Scene) -> Floats:
    return np.asarray(worth_framing(scene).bounds.mean(axis=0))


def _overview_of(viewer_scene: ViewerScene, size: Size) -> Camera:
    return overview(viewer_scene.scene, size, taken_from(viewer_scene.cameras))
