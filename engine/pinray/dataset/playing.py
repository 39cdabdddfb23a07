"""A scene whose views are at several times of an animation."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pinray.formats.meshes import Sources
from pinray.scene import PointCloud, Scene
from pinray.scene.hull import hull_points
from pinray.scene.instance import in_world

_TIMES_FRAMED = 33


class Playing(Scene):
    """As a scene, it is the animation's first moment. Every other has the same instances and triangles.

    `dress` gives a moment the light and the background that the command asked for.
    """

    def __init__(self, sources: Sources) -> None:
        self._sources, self._clip = sources, sources.clip
        first = sources.at(self._clip.start)
        super().__init__(first, up=first.up)
        self.dress: Callable[[Scene], Scene] = lambda scene: scene

    def at(self, time: float) -> Scene:
        return self.dress(self._sources.at(time))

    def times(self, count: int) -> list[float]:
        """From the first key to the last. An animation that ends as it began stops one step short, so that it loops."""
        times = np.linspace(self._clip.start, self._clip.end, count, endpoint=not self._is_loop())
        return [float(time) for time in times]

    def swept(self) -> Scene:
        """Many moments at once, for a camera to frame. They do not depend on the number of views."""
        swept = Scene(environment=self.environment, up=self.up)
        for time in np.linspace(self._clip.start, self._clip.end, _TIMES_FRAMED):
            shown = [(each.mesh, each.world_from_mesh) for each in self._sources.at(time).instances if each.visible]
            if shown:
                swept.add(PointCloud(hull_points(shown), radius=0))
        return swept

    @cached_property
    def fingerprints(self) -> list[tuple[str, int]]:
        return self._sources.fingerprints

    def _is_loop(self) -> bool:
        last, close = self._sources.at(self._clip.end), 1e-4 * np.ptp(self.bounds, axis=0).max()
        return all(
            a.visible == b.visible
            and np.abs(in_world(a, a.mesh.vertices) - in_world(b, b.mesh.vertices)).max() <= close
            for a, b in zip(self.instances, last.instances, strict=True)
        )
