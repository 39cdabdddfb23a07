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
from pinray.raster.overlap import overlapped
from pinray.raster.settings import Settings
from pinray.scene import Scene

MANIFEST = "manifest.json"

_HEADING_BYTES = 2048  # The manifest's digests and options lie within these.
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

    def render(self, renderer: Renderer, scene: Scene, settings: Settings) -> Frame:
        """The channels of `settings`, and those that the view's overlay and masks are made of."""
        channels = settings.channels
        if self.photograph:
            channels += OUTLINE_CHANNELS
        if self.placements:
            channels += ("instance_id",)
        return renderer.render(
            scene if self.placements is None else placed(scene, self.placements),
            self.camera,
            channels,
            shading=settings.shading,
            antialias=settings.antialias or False,
            cull=settings.cull,
            tone_mapping=settings.tone_mapping,
            samples=settings.samples,
            seed=self.seed,
        )

    @property
    def overlay_file(self) -> str:
        return f"overlay/{self.stem}.jpg"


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

    @property
    def video_file(self) -> str | None:
        return f"video{self.video}" if self.video else None


@dataclass(frozen=True)
class Job:
    folder: Path
    subject: Subject
    settings: Settings
    outputs: Outputs
    heading: bytes = b""

    def claimed(self) -> "Job":
        """The job that writes for as long as the folder has the manifest that it has now."""
        return replace(self, heading=read_bytes(self.folder / MANIFEST, _HEADING_BYTES))

    def channel_file(self, view: View, channel: str) -> str:
        return self.outputs.encoding.file(channel, view.stem, view.camera.is_image)

    def files(self, view: View) -> dict[str, Callable[[Frame, Path], None]]:
        """Each file of a view, relative to the folder, and what writes it."""
        files: dict[str, Callable[[Frame, Path], None]] = {}
        for channel in self.settings.channels:
            files[self.channel_file(view, channel)] = partial(self._write_channel, channel)
            if self.outputs.previews and channel != "color" and view.camera.is_image:
                files[f"previews/{channel}/{view.stem}.png"] = partial(_write_preview, channel)
        if view.photograph:
            files[view.overlay_file] = partial(_write_overlay, view.photograph)
        for instance_id in range(len(view.placements or ())):
            files[f"mask_visib/{view.stem}_{instance_id:06d}.png"] = partial(_write_mask, instance_id)
        return files

    def write(self, views: Sequence[View], renderer: Renderer) -> Iterator[str]:
        """Render views and write their missing files, the one while the other. Yields the name of each that is done."""
        in_hand: deque[Future[str]] = deque()
        with ThreadPoolExecutor(_WRITING_THREADS) as writers:
            for view, frame in zip(views, frames_of(views, renderer, self.subject.scene, self.settings), strict=True):
                in_hand.append(writers.submit(self._write_missing, view, frame))
                while in_hand and (in_hand[0].done() or len(in_hand) > _FRAMES_IN_HAND):
                    yield in_hand.popleft().result()
            yield from (each.result() for each in in_hand)

    def _write_missing(self, view: View, frame: Frame) -> str:
        # A cluster's worker may outlive its run, or see another disk at the same path.
        if not (self.folder / MANIFEST).exists() or self.claimed().heading != self.heading:
            raise FileError(f"{self.folder}: a worker finds another folder there: is it shared, or was it replaced?")
        for file, write in self.files(view).items():
            if not (self.folder / file).exists():
                write(frame, self.folder / file)
        return view.name

    def _write_channel(self, channel: str, frame: Frame, path: Path) -> None:
        self.outputs.encoding.write(frame, channel, path)


def _write_preview(channel: str, frame: Frame, path: Path) -> None:
    write_picture(picture_of(frame, channel), path)


def _write_overlay(photograph: Path, frame: Frame, path: Path) -> None:
    write_picture(overlay(frame, photograph), path)


def _write_mask(instance_id: int, frame: Frame, path: Path) -> None:
    write_picture(Image.fromarray(frame.instance_id == instance_id).convert("L"), path)
