"""One folder's worth of views: the files that each makes, and the making of them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PIL import Image

from pinray.batch.bop import Placement, placed
from pinray.batch.subject import Subject
from pinray.camera import Camera
from pinray.errors import FileError
from pinray.formats.files import read_bytes
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.outline import OUTLINE_CHANNELS
from pinray.formats.frames.overlay import overlay
from pinray.formats.frames.pictures import write_picture
from pinray.formats.frames.previews import picture_of
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.gl.devices import Device
from pinray.raster.overlap import overlapped
from pinray.raster.settings import Settings
from pinray.scene import Scene

MANIFEST = "manifest.json"

_HEADING_BYTES = 256  # The manifest's digest lies within these.
_WRITING_THREADS = 2
_FRAMES_IN_HAND = 2


@dataclass(frozen=True)
class View:
    name: str
    stem: str
    camera: Camera
    seed: int
    photograph: Path | None = None
    placements: tuple[Placement, ...] | None = None

    def scene_from(self, scene: Scene) -> Scene:
        return scene if self.placements is None else placed(scene, self.placements)

    def render(self, renderer: Renderer, scene: Scene, settings: Settings) -> Frame:
        return renderer.render(
            self.scene_from(scene),
            self.camera,
            settings.channels,
            shading=settings.shading,
            antialias=settings.antialias or False,
            cull=settings.cull,
            tone_mapping=settings.tone_mapping,
            samples=settings.samples,
            seed=self.seed,
        )


def frames_of(views: Iterable[View], renderer: Renderer, scene: Scene, settings: Settings) -> Iterator[Frame]:
    """Each view is read back while the next is drawn."""
    return overlapped(renderer, (partial(view.render, scene=scene, settings=settings) for view in views))


@dataclass(frozen=True)
class Outputs:
    """What a folder gets besides each channel's file, and how those are encoded."""

    encoding: Encoding
    previews: bool = False
    video: str | None = None  # a suffix
    fps: float | None = None


@dataclass(frozen=True)
class Product:
    """One file of a view: the channels that it is made of, and its leading shape if that is the camera's."""

    channels: tuple[str, ...]
    write: Callable[[Frame, Path], None]
    shape: tuple[int, ...] = ()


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
        encoding, camera, products = self.outputs.encoding, view.camera, {}
        for channel in self.settings.channels:
            file = encoding.file(channel, view.stem, camera.is_image)
            products[file] = Product((channel,), partial(_write_channel, encoding, channel), camera.shape)
            if self.outputs.previews and channel != "color" and camera.is_image:
                products[f"previews/{channel}/{view.stem}.png"] = Product((channel,), partial(_write_preview, channel))
        if view.photograph:
            products[overlay_file(view.stem)] = Product(OUTLINE_CHANNELS, partial(_write_overlay, view.photograph))
        for instance_id in range(len(view.placements or ())):
            file = f"mask_visib/{view.stem}_{instance_id:06d}.png"
            products[file] = Product(("instance_id",), partial(_write_mask, instance_id), camera.shape)
        return products

    def write(self, orders: Sequence[Order], renderer: Renderer) -> Iterator[Rendered]:
        """Render views and write their files, the one while the other. Yields each as it is done."""
        in_hand: deque[Future[Rendered]] = deque()
        frames = overlapped(renderer, (partial(self._render, order) for order in orders))
        with ThreadPoolExecutor(_WRITING_THREADS) as writers:
            for order, frame in zip(orders, frames, strict=True):
                in_hand.append(writers.submit(self._write, order, frame, renderer.device))
                while in_hand and (in_hand[0].done() or len(in_hand) > _FRAMES_IN_HAND):
                    yield in_hand.popleft().result()
            yield from (each.result() for each in in_hand)

    def channels_for(self, order: Order) -> tuple[str, ...]:
        """Only those that the order's files are made of."""
        products = self.products(order.view)
        return tuple(dict.fromkeys(channel for file in order.files for channel in products[file].channels))

    def _render(self, order: Order, renderer: Renderer) -> Frame:
        settings = replace(self.settings, channels=self.channels_for(order))
        return order.view.render(renderer, self.subject.scene, settings)

    def _write(self, order: Order, frame: Frame, device: Device) -> Rendered:
        # A cluster's worker may outlive its run, or see another disk at the same path.
        if not is_claimed(self.folder, self.claim):
            raise FileError(f"{self.folder}: a worker finds another folder there: is it shared, or was it replaced?")
        products = self.products(order.view)
        for file in order.files:
            products[file].write(frame, self.folder / file)
        return Rendered(order.view.name, not frame.mask.any(), device)


def is_claimed(folder: Path, digest: str) -> bool:
    """Whether the folder's manifest has that digest, without reading it all."""
    manifest = folder / MANIFEST
    return manifest.exists() and f'"{digest}"'.encode() in read_bytes(manifest, _HEADING_BYTES)


def overlay_file(stem: str) -> str:
    return f"overlay/{stem}.jpg"


def _write_channel(encoding: Encoding, channel: str, frame: Frame, path: Path) -> None:
    encoding.write(frame, channel, path)


def _write_preview(channel: str, frame: Frame, path: Path) -> None:
    write_picture(picture_of(frame, channel), path)


def _write_overlay(photograph: Path, frame: Frame, path: Path) -> None:
    write_picture(overlay(frame, photograph), path)


def _write_mask(instance_id: int, frame: Frame, path: Path) -> None:
    write_picture(Image.fromarray(frame.instance_id == instance_id).convert("L"), path)
