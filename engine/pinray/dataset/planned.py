"""One view of a run, before it is rendered."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pinray.camera import Camera
from pinray.dataset.bop import Placement, SensorDepth, placed
from pinray.dataset.playing import Playing
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.renderer import render_pipelined
from pinray.raster.settings import Request, Settings
from pinray.scene import Scene


@dataclass(frozen=True)
class View:
    name: str
    stem: str
    camera: Camera
    seed: int
    photograph: Path | None = None
    placements: tuple[Placement, ...] | None = None
    sensor_depth: SensorDepth | None = None
    time: float | None = None  # in the animation that is playing

    def scene_from(self, scene: Scene) -> Scene:
        return scene if self.placements is None else placed(scene, self.placements)

    def posed(self, scene: Scene) -> Scene:
        """What is rendered. Its instances and triangles are those of `scene_from`, which is quicker."""
        return scene.at(self.time) if isinstance(scene, Playing) and self.time is not None else self.scene_from(scene)

    def request(self, scene: Scene, settings: Settings) -> Request:
        return Request(self.posed(scene), self.camera, replace(settings, seed=self.seed))


def frames_of(views: Iterable[View], renderer: Renderer, scene: Scene, settings: Settings) -> Iterator[Frame]:
    """Each view is read back while the next is drawn."""
    return render_pipelined(renderer, (view.request(scene, settings) for view in views))
