"""One folder's worth of views: the files that each makes, and the making of them."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from pinray.analysis.drawing import Draw, drawing
from pinray.dataset.annotations import annotations_of, coco_of_bop, coco_of_scene
from pinray.dataset.interrupts import interrupts_held
from pinray.dataset.outputs import COCO, OutputFile, OutputSpec, RenderedView, folder_of, output_files
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.scene_spec import LoadedScene
from pinray.errors import FileError
from pinray.formats.files import read_bytes
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.device.routes import Device
from pinray.raster.renderer import render_pipelined
from pinray.raster.settings import BatchRequest, Settings
from pinray.raster.stacking import most_joined
from pinray.scene import Scene
from pinray.scene.scene import primitive_ids

MANIFEST = "manifest.json"

_HEADING_BYTES = 256  # The manifest's digest lies within these.
_WRITING_THREADS = 2
_FEWEST_VIEWS_A_TASK = 8
_FRAMES_IN_HAND = 2  # Drawing may run this far ahead of writing, and by one batch of small views more.


@dataclass(frozen=True)
class WorkItem:
    """A view, and those of its files that are to be written."""

    view: PlannedView
    files: tuple[str, ...]


@dataclass(frozen=True)
class ViewResult:
    name: str
    is_empty: bool
    device: Device


@dataclass(frozen=True)
class Job:
    """Renders work items into a folder, but only for as long as the folder's manifest has the digest `claim`."""

    folder: Path
    loaded: LoadedScene
    settings: Settings
    outputs: OutputSpec
    claim: str = ""

    def files(self, view: PlannedView) -> dict[str, OutputFile]:
        """The view's files, by their paths relative to the folder."""
        return output_files(view, self.settings.channels, self.outputs)

    def write(self, work: Sequence[WorkItem], renderer: Renderer) -> Iterator[ViewResult]:
        """Render the views, and yield each one's result. Threads write a view's files while the next is drawn."""
        for labels in self.outputs.labels:
            labels.prepare(self.loaded.scene)
        in_hand: deque[Future[ViewResult]] = deque()
        posed: deque[Scene] = deque()  # These are the scenes of the frames that are still to come.
        frames = render_pipelined(renderer, (self._request(item, posed) for item in work))
        draw = drawing(renderer, self.settings.cull, self.settings.min_opacity)

        # Within a pool's own code, Ctrl-C can leave a lock taken for ever.
        def written(most_left: int) -> Iterator[ViewResult]:
            while in_hand:
                with interrupts_held():
                    if len(in_hand) <= most_left and not in_hand[0].done():
                        return
                    result = in_hand.popleft().result()
                yield result

        with ThreadPoolExecutor(_WRITING_THREADS) as writers:
            for item, frame in zip(work, frames, strict=True):
                drawn = self._drawn(item, posed.popleft(), frame, draw)
                with interrupts_held():
                    in_hand.append(writers.submit(self._write, item, drawn, renderer.device))
                yield from written(most_left=_FRAMES_IN_HAND + most_joined(item.view.camera.shape))
            yield from written(most_left=0)

    def channels_for(self, item: WorkItem) -> tuple[str, ...]:
        """The channels that the item's files are made of, and no others."""
        files = self.files(item.view)
        needed = dict.fromkeys(channel for file in item.files for channel in files[file].channels)
        if "point_id" not in (*self.settings.channels, *primitive_ids(self.loaded.scene)):
            needed.pop("point_id", None)  # An overlay needs it only to tell a cloud's discs from steps.
        return tuple(needed)

    def _request(self, item: WorkItem, posed: deque[Scene]) -> BatchRequest:
        request = item.view.request(self.loaded.scene, replace(self.settings, channels=self.channels_for(item)))
        posed.append(request.scene)
        return request

    def _drawn(self, item: WorkItem, posed: Scene, frame: Frame, draw: Draw) -> RenderedView:
        view, files = item.view, self.files(item.view)
        drawn = RenderedView(view.scene_from(self.loaded.scene), frame)
        if any(files[file].needs_annotations for file in item.files):
            drawn = replace(drawn, annotations=annotations_of(draw, posed, frame, view.sensor_depth))
        if COCO not in map(folder_of, item.files):
            return drawn
        if view.placements is None:
            return replace(drawn, coco=coco_of_scene(draw, posed, frame))
        return replace(drawn, coco=coco_of_bop(drawn.annotations, view.placements, frame))

    def _write(self, item: WorkItem, drawn: RenderedView, device: Device) -> ViewResult:
        # A cluster's worker may outlive its run, or see another disk at the same path.
        if not is_claimed(self.folder, self.claim):
            raise FileError(f"{self.folder}: a worker finds another folder there: is it shared, or was it replaced?")
        files = self.files(item.view)
        for file in item.files:
            files[file].write(drawn, self.folder / file)
        return ViewResult(item.view.name, not drawn.frame.mask.any(), device)


def views_a_task(work: Sequence[WorkItem]) -> int:
    """The most views that a worker is given at a time: enough to fill a batch, and to write some while it draws."""
    return max(_FEWEST_VIEWS_A_TASK, most_joined(work[0].view.camera.shape) if work else 0)


def is_claimed(folder: Path, digest: str) -> bool:
    """Whether the folder's manifest has that digest, without reading it all."""
    manifest = folder / MANIFEST
    return manifest.exists() and f'"{digest}"'.encode() in read_bytes(manifest, _HEADING_BYTES)
