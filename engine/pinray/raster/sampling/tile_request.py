"""A tile request: all that the passes need to know in order to draw one tile of one frame."""

from dataclasses import dataclass

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.raster.sampling.layout import Tile
from pinray.raster.sampling.shutter import ExposurePass, viewpoint
from pinray.raster.sampling.view import View
from pinray.raster.settings import Antialias, Settings
from pinray.scene import Scene

_CENTRAL = ExposurePass()


@dataclass(frozen=True)
class TileRequest:
    scene: Scene
    camera: Camera
    settings: Settings
    tile: Tile
    has_neighbours: bool  # This is False for scattered samples, which have no pixels around them.
    is_draft: bool = False  # In a draft, speed matters more than the IDs on triangles' edges.

    @property
    def antialias(self) -> Antialias | None:
        return self.settings.antialias if self.has_neighbours else None

    def view(self, scene_bounds: Floats, through: ExposurePass = _CENTRAL) -> View:
        """The tile's rays in one pass of a long exposure, or by default its sharp, central rays at mid-shutter."""
        camera = self.camera.at_shutter(through.moment) if through.moment != _CENTRAL.moment else self.camera
        return View(
            *viewpoint(camera, through.aperture_point),
            self.tile.rays,
            (0, 0, *self.tile.size),
            scene_bounds,
            camera.near,
            camera.far,
            self.settings.cull,
            jitter=through.jitter,
            needs_exact_ids=through is _CENTRAL and not self.is_draft,
            near_is_plane=camera.lens.near_is_plane,
            has_pixels=self.has_neighbours,
        ).from_near_limit()
