"""Keeps the picture up to date: coarse at once, then at full size, then polished."""

import time
from dataclasses import replace

import numpy as np

from pinray.arguments import Floats
from pinray.raster.screen import PictureRequest, Screen
from pinray.viewer.pacing import Governor
from pinray.viewer.picking import Pick, hit_point


class Painter:
    """`subject` is what the picture is of. It was drawn at `size`, which may be smaller, and took `seconds`."""

    def __init__(self, screen: Screen) -> None:
        self.governor = Governor(screen.device.software)
        self.subject: PictureRequest | None = None
        self.is_finished = False
        self.seconds, self.size = 0.0, (0, 0)
        self._screen = screen
        self._drawn: PictureRequest | None = None

    @property
    def is_full_size(self) -> bool:
        return self._drawn is self.subject

    def draft(self, subject: PictureRequest) -> None:
        size = self.governor.size_for(subject.camera.size)
        smaller = replace(subject, camera=subject.camera.resize(size=size), is_draft=True)
        self._draw(subject, subject if size == subject.camera.size else smaller)

    def improve(self) -> None:
        assert self.subject is not None
        if self.is_full_size:
            self.is_finished = not self._screen.refine()
        else:
            self._draw(self.subject, self.subject)

    def sharpen(self, subject: PictureRequest) -> None:
        if subject != self.subject or not self.is_full_size:
            self._draw(subject, subject)

    def admit(self, subject: PictureRequest) -> None:
        self.subject = None
        self._draw(subject, subject)

    def glare(self, subject: PictureRequest) -> str | None:
        self.subject = self._drawn = None
        return self._screen.overexposure_advice(subject)

    def pick(self, subject: PictureRequest, pixel: tuple[int, int]) -> Pick | None:
        self.sharpen(subject)
        hit = self._screen.hit_at(*pixel)
        return Pick.of(subject.scene, subject.camera, pixel, hit) if hit else None

    def point_at(self, share: Floats) -> Floats | None:
        if self._drawn is None:
            return None
        camera = self._drawn.camera
        uv = share * camera.size
        hit = self._screen.hit_at(*np.minimum(uv, np.subtract(camera.size, 1)).astype(int).tolist())
        point = hit_point(camera, uv, hit) if hit else None
        return point if point is not None and np.isfinite(point).all() else None

    def _draw(self, subject: PictureRequest, drawn: PictureRequest) -> None:
        started = time.monotonic()
        self._screen.draw(drawn)
        self.seconds, self.size = time.monotonic() - started, drawn.camera.size
        self.subject, self._drawn, self.is_finished = subject, drawn, False
