"""All that the user can change."""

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
from pinray.viewer.album import Album
from pinray.viewer.exhibit import Exhibit
from pinray.viewer.notices import Notices
from pinray.viewer.opening import open_files
from pinray.viewer.picking import Pick
from pinray.viewer.player import Player
from pinray.viewer.tour import Tour
from pinray.viewer.viewpoint import Viewpoint, overview

_SECONDS_ACROSS_THE_SCENE = 6.0


class Eyes(Protocol):
    """What only rendering can tell."""

    def pick(self, subject: PictureRequest, pixel: tuple[int, int]) -> Pick | None:
        """Exactly, at the subject's full size."""

    def point_at(self, share: Floats) -> Floats | None:
        """The world point that the user sees now, so far across and down the image."""

    def admit(self, subject: PictureRequest) -> None:
        """Raise if it cannot be drawn."""

    def glare(self, subject: PictureRequest) -> str | None:
        """What to do, if the file's own lights saturate it."""


class Session:
    """`extent` is the length of the scene's diagonal, which speeds and sizes scale with. `up` is what stays level."""

    def __init__(
        self,
        eyes: Eyes,
        screenshot: Callable[[], Pixels],
        exhibit: Exhibit,
        camera: Camera | None,
        album: Album,
        window_size: Size,
    ) -> None:
        self._eyes, self.screenshot = eyes, screenshot
        self.notices = Notices()
        self.cursor: Pair = (window_size[0] / 2, window_size[1] / 2)
        self.mode: Mode = "color"
        self.photograph_opacity = 0.5
        self.shows_help = self.is_over = False
        home = camera or next(iter(album.cameras), None) or overview(exhibit.scene, window_size)
        self.viewpoint = Viewpoint(home, window_size)
        self.player = Player(exhibit)
        self._enter(exhibit, album, home)

    def _enter(self, exhibit: Exhibit, album: Album, home: Camera) -> None:
        self.exhibit, self.album, self.home = exhibit, album, home
        self.tour = Tour()
        self.show(scene := exhibit.scene)
        self.shows_frusta = album.is_calibration
        self.extent = extent_of(scene) or 1.0
        self.speed = self.extent / _SECONDS_ACROSS_THE_SCENE
        self.up = upright(album.cameras if home in album.cameras else [home], scene.up)
        self.go_home()
        if advice := self._eyes.glare(self.subject):
            self.notices.warn(advice)

    @property
    def subject(self) -> PictureRequest:
        return PictureRequest(self.scene, self.viewpoint.shown, self.mode)

    @property
    def shows_photograph(self) -> bool:
        return self.viewpoint.calibrated and self.album.has_photograph

    def open(self, paths: Sequence[Path]) -> None:
        """New meshes replace the scene and new cameras the views. If any file is bad, everything stays."""
        opened = open_files(paths)
        # The objects of a BOP scene's views do not go with other cameras.
        exhibit = opened.exhibit or replace(self.exhibit, scene=self.scene, own_scenes={})
        scene = exhibit.scene
        home = opened.album.cameras[0] if opened.album else overview(scene, self.viewpoint.window_size)
        if opened.exhibit:
            self._eyes.admit(PictureRequest(scene, home.resize(size=(16, 16)), self.mode))
        self.keep_keyframes()
        if opened.exhibit:
            self.player = Player(exhibit)
        self.notices.tell(f"opened {', '.join(path.name for path in paths)}")
        for warning in opened.warnings:
            self.notices.warn(warning)
        self.viewpoint.loupe = None
        self._enter(exhibit, opened.album or (self.album if self.album.is_calibration else Album({}, {})), home)

    def keep_keyframes(self) -> None:
        """Save any that the user has not, before they are gone."""
        if self.tour.is_unsaved:
            file = saving.rescue(self.tour.adapted(self.viewpoint.magnified))
            self.tour.mark_saved()
            self.notices.tell(f"saved the keyframes in {file}")

    def show(self, scene: Scene) -> None:
        self.scene = scene
        self.picked: Pick | None = None

    def animate(self, seconds: float) -> None:
        """A moment that cannot be posed stops the animation, not the window."""
        self.player.advance(seconds)
        try:
            self.show(self.player.scene)
        except PinrayError as error:
            self.player.is_playing = False
            self.notices.warn(str(error))

    def move(self, camera: Camera) -> None:
        self.tour.stop()
        self.viewpoint.move(camera)

    def go_home(self) -> None:
        if self.home in self.album.cameras:
            self.visit(self.album.cameras.index(self.home))
        else:
            self.tour.stop()
            self.viewpoint.take(self.home)

    def visit(self, index: int) -> None:
        """Stand at one of the album's views. A bad photograph is only left out."""
        self.tour.stop()
        self.viewpoint.take(self.album.cameras[index], calibrated=self.album.is_calibration)
        if own_scene := self.exhibit.own_scenes.get(self.album.names[index]):
            self.show(own_scene())
            if diagonal := extent_of(self.scene):
                self.speed, self.extent = self.speed * diagonal / self.extent, diagonal
        try:
            self.album.visit(index)
        except PinrayError as error:
            self.notices.warn(str(error))

    def point_under(self, window_position: Pair) -> Floats:
        """On the scene; or where there is none, as far along the ray as the scene's middle is."""
        camera = self.viewpoint.shown
        uv = np.clip(self.viewpoint.image_position(window_position), 0, camera.size)
        point = self._eyes.point_at(uv / camera.size)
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
        subject = self.subject
        column, row = np.floor(self.viewpoint.image_position(self.cursor)).astype(int).tolist()
        width, height = subject.camera.size
        return self._eyes.pick(subject, (column, row)) if 0 <= column < width and 0 <= row < height else None
