"""One view of a run, before it is rendered."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pinray.camera import Camera
from pinray.dataset.bop import Placement, SensorDepth, placed
from pinray.dataset.playing import Playing
from pinray.frame import Frame
from pinray.raster import Renderer
from pinray.raster.overlap import overlapped
from pinray.raster.settings import Settings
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

    def render(self, renderer: Renderer, scene: Scene, settings: Settings) -> Frame:
        return renderer.render(
            self.posed(scene),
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
