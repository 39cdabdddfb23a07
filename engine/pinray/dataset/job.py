"""One folder's worth of views: the files that each makes, and the making of them."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from pinray.analysis.drawing import drawing
from pinray.dataset.annotations import annotations_of
from pinray.dataset.planned import View
from pinray.dataset.products import Drawn, Outputs, Product, products_of
from pinray.dataset.subject import Subject
from pinray.errors import FileError
from pinray.formats.files import read_bytes
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.device.routes import Device
from pinray.raster.renderer import render_pipelined
from pinray.raster.settings import Request, Settings
from pinray.scene.scene import primitive_ids

MANIFEST = "manifest.json"

_HEADING_BYTES = 256  # The manifest's digest lies within these.
_WRITING_THREADS = 2
_FRAMES_IN_HAND = 2


@dataclass(frozen=True)
class Order:
    """Those of a view's files that are to be written."""

    view: View
    files: tuple[str, ...]


@dataclass(frozen=True)
class Rendered:
    name: str
    is_empty: bool
    device: Device


@dataclass(frozen=True)
class Job:
    """It writes only for as long as the folder's manifest has the digest `claim`."""

    folder: Path
    subject: Subject
    settings: Settings
    outputs: Outputs
    claim: str = ""

    def products(self, view: View) -> dict[str, Product]:
        """By their paths relative to the folder."""
        return products_of(view, self.settings.channels, self.outputs)

    def write(self, orders: Sequence[Order], renderer: Renderer) -> Iterator[Rendered]:
        """Render views and write their files, the one while the other. Yields each as it is done."""
        for labels in self.outputs.labels:
            labels.prepare(self.subject.scene)
        in_hand: deque[Future[Rendered]] = deque()
        frames = render_pipelined(renderer, map(self._request, orders))
        with ThreadPoolExecutor(_WRITING_THREADS) as writers:
            for order, frame in zip(orders, frames, strict=True):
                in_hand.append(writers.submit(self._write, order, self._drawn(order, frame, renderer), renderer.device))
                while in_hand and (in_hand[0].done() or len(in_hand) > _FRAMES_IN_HAND):
                    yield in_hand.popleft().result()
            yield from (each.result() for each in in_hand)

    def channels_for(self, order: Order) -> tuple[str, ...]:
        """Only those that the order's files are made of."""
        products = self.products(order.view)
        needed = dict.fromkeys(channel for file in order.files for channel in products[file].channels)
        if "point_id" not in (*self.settings.channels, *primitive_ids(self.subject.scene)):
            needed.pop("point_id", None)  # An overlay needs it only to tell a cloud's discs from steps.
        return tuple(needed)

    def _request(self, order: Order) -> Request:
        settings = replace(self.settings, channels=self.channels_for(order))
        return order.view.request(self.subject.scene, settings)

    def _drawn(self, order: Order, frame: Frame, renderer: Renderer) -> Drawn:
        view, products = order.view, self.products(order.view)
        scene = view.scene_from(self.subject.scene)
        if not any(products[file].needs_annotations for file in order.files):
            return Drawn(scene, frame)
        return Drawn(
            scene, frame, annotations_of(drawing(renderer, self.settings.cull), scene, frame, view.sensor_depth)
        )

    def _write(self, order: Order, drawn: Drawn, device: Device) -> Rendered:
        # A cluster's worker may outlive its run, or see another disk at the same path.
        if not is_claimed(self.folder, self.claim):
            raise FileError(f"{self.folder}: a worker finds another folder there: is it shared, or was it replaced?")
        products = self.products(order.view)
        for file in order.files:
            products[file].write(drawn, self.folder / file)
        return Rendered(order.view.name, not drawn.frame.mask.any(), device)


def is_claimed(folder: Path, digest: str) -> bool:
    """Whether the folder's manifest has that digest, without reading it all."""
    manifest = folder / MANIFEST
    return manifest.exists() and f'"{digest}"'.encode() in read_bytes(manifest, _HEADING_BYTES)
