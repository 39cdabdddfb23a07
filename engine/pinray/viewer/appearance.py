"""How the window shows a scene, without changing it: its shading, its points, false colours and hidden parts."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from pinray.analysis.framing import extent_of
from pinray.arguments import choices_near, described, number
from pinray.errors import InputError
from pinray.raster.screen import Look
from pinray.raster.settings import Cull, Settings, Shading
from pinray.scene import PointCloud, Scene
from pinray.scene.scene import clouds_in
from pinray.viewer.coloring import Coloring, colorings_of

POINT_SIZES = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # These are in pixels, and 0 stands for the clouds' own radii.
_SPARSE_POINT_SIZE = 3
_SPARSE_RADIUS = 1 / 100  # A cloud is sparse if a tenth of its discs would be larger than this share of the scene.


@dataclass
class Appearance:
    """`point_size` is None until the user chooses one, or there is a cloud to choose it by."""

    shading: Shading = "lit"
    cull: Cull = "material"
    wireframe: bool = False
    point_size: float | None = None
    coloring: Coloring | None = None
    hidden: set[int] = field(default_factory=set)

    @classmethod
    def checked(
        cls, scene: Scene, shading: Shading, cull: Cull, wireframe: bool, point_size: float | None, color_by: str | None
    ) -> Self:
        settings = Settings.checked("color", shading=shading, cull=cull, wireframe=wireframe)
        size = None if point_size is None else number("point_size", point_size, 0, POINT_SIZES[-1])
        if color_by is not None and not (isinstance(color_by, str) and color_by in colorings_of(scene)):
            choices = choices_near(color_by, colorings_of(scene))
            raise InputError(f"the scene has no {described(color_by)} to colour by: the choices are {choices}")
        coloring = None if color_by is None else Coloring(color_by, scene)
        return cls(settings.shading, settings.cull, settings.wireframe, size, coloring)

    def look(self, pixel_scale: float) -> Look:
        return Look(self.shading, self.cull, self.wireframe, (self.point_size or 0) * pixel_scale)

    def for_another_scene(self) -> Self:
        return type(self)(self.shading, self.cull, self.wireframe)

    def shown(self, snapshot: Scene) -> Scene:
        """Return the scene to draw. It has no lines, since the window draws those over its picture."""
        if self.point_size is None and (clouds := clouds_in(snapshot).values()):
            extent = extent_of(snapshot)
            self.point_size = _SPARSE_POINT_SIZE if all(_is_sparse(each, extent) for each in set(clouds)) else 0
        scene = snapshot.copy()
        scene.lines = []
        for instance_id in self.hidden:
            if instance_id < len(snapshot.instances):  # A program may have assigned a smaller scene.
                scene.set_visible(instance_id, False)
        if self.coloring:
            self.coloring.apply_to(scene)
        return scene


def _is_sparse(cloud: PointCloud, extent: float) -> bool:
    """COLMAP's points always are, however many. Radii that were given are meant."""
    if cloud._given_radius is not None:
        return False
    is_colmaps = "point3D_id" in cloud.vertex_attributes
    return is_colmaps or bool(np.percentile(cloud._radii[cloud._used_rows], 90) > _SPARSE_RADIUS * extent)
