"""Progressive rendering: a small draft at once, then the picture at full size, and then its refinement."""

import time
from dataclasses import replace

import numpy as np

from pinray.arguments import Floats
from pinray.raster.screen import Hit, PictureRequest, Screen
from pinray.viewer.dynamic_resolution import DynamicResolution
from pinray.viewer.picking import hit_point


class ProgressiveRenderer:
    """Keeps the screen's picture up to date, and answers the session's `RenderQueries`.

    `request` is what the picture shows. It was last drawn at `size`, which is smaller for a draft, and that took
    `seconds`.
    """

    def __init__(self, screen: Screen) -> None:
        self.resolution = DynamicResolution(screen.device.software)
        self.request: PictureRequest | None = None
        self.is_finished = False
        self.seconds, self.size = 0.0, (0, 0)
        self._screen = screen
        self._drawn: PictureRequest | None = None

    @property
    def is_full_size(self) -> bool:
        return self._drawn is self.request

    def draft(self, request: PictureRequest) -> None:
        size = self.resolution.size_for(request.camera.size)
        look = replace(request.look, point_size=request.look.point_size * size[0] / request.camera.size[0])
        smaller = replace(request, camera=request.camera.resize(size=size), is_draft=True, look=look)
        self._draw(request, request if size == request.camera.size else smaller)

    def refine(self) -> None:
        assert self.request is not None
        if self.is_full_size:
            self.is_finished = not self._screen.refine()
        else:
            self._draw(self.request, self.request)

    def draw_full_size(self, request: PictureRequest) -> None:
        if request != self.request or not self.is_full_size:
            self._draw(request, request)

    def check_drawable(self, request: PictureRequest) -> None:
        self.request = None
        self._draw(request, request)

    def overexposure_advice(self, request: PictureRequest) -> str | None:
        self.request = self._drawn = None
        return self._screen.overexposure_advice(request)

    def hit_at(self, request: PictureRequest, pixel: tuple[int, int]) -> Hit | None:
        self.draw_full_size(request)
        return self._screen.hit_at(*pixel)

    def point_at(self, share: Floats) -> Floats | None:
        if self._drawn is None:
            return None
        camera = self._drawn.camera
        uv = share * camera.size
        hit = self._screen.hit_at(*np.minimum(uv, np.subtract(camera.size, 1)).astype(int).tolist())
        point = hit_point(camera, uv, hit) if hit else None
        return point if point is not None and np.isfinite(point).all() else None

    def _draw(self, request: PictureRequest, drawn: PictureRequest) -> None:
        started = time.monotonic()
        self._screen.draw(drawn)
        self.seconds, self.size = time.monotonic() - started, drawn.camera.size
        self.request, self._drawn, self.is_finished = request, drawn, False
