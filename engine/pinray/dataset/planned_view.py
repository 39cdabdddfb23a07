"""One view of a run, before it is rendered."""

from dataclasses import dataclass, replace
from pathlib import Path

from pinray.camera import Camera
from pinray.dataset.bop import Placement, SensorDepth, placed
from pinray.dataset.scene_spec import AnimatedScene
from pinray.raster.settings import BatchRequest, Settings
from pinray.scene import Scene


@dataclass(frozen=True)
class PlannedView:
    """A named camera, and all else that its files depend on.

    Args:
        stem: The name as it stands in the view's file names.
        placements: In a BOP scene, the objects that this view shows.
        time: The view's moment in the animation that is played, in seconds.
    """

    name: str
    stem: str
    camera: Camera
    seed: int
    photograph: Path | None = None
    placements: tuple[Placement, ...] | None = None
    sensor_depth: SensorDepth | None = None
    time: float | None = None

    def scene_from(self, scene: Scene) -> Scene:
        return scene if self.placements is None else placed(scene, self.placements)

    def posed(self, scene: Scene) -> Scene:
        """The scene that is rendered. `scene_from` is quicker, and gives the same instances and triangles."""
        if isinstance(scene, AnimatedScene) and self.time is not None:
            return scene.at(self.time)
        return self.scene_from(scene)

    def request(self, scene: Scene, settings: Settings) -> BatchRequest:
        return BatchRequest.of(self.posed(scene), self.camera, replace(settings, seed=self.seed))
