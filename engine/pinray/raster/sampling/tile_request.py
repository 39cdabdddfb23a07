"""A tile request: all that the passes need to know in order to draw one tile of one view, or a whole stack of views."""

from collections.abc import Mapping
from dataclasses import dataclass

from pinray.arguments import Floats
from pinray.camera import Camera, CameraBatch
from pinray.raster.gl.targets import Size
from pinray.raster.sampling.free_rays import FreeRays
from pinray.raster.sampling.layout import Tile
from pinray.raster.sampling.pixel_size import usual_pixel_size
from pinray.raster.sampling.shutter import ExposurePass, viewpoint
from pinray.raster.sampling.traced_view import TracedView
from pinray.raster.sampling.view import PointSize, View
from pinray.raster.settings import Antialias, Settings
from pinray.scene import Scene

_CENTRAL = ExposurePass()
_LEAST_RADIUS = 0.71  # A smaller disc, in pixels, could pass between the pixels' centres.


@dataclass(frozen=True)
class TileRequest:
    scene: Scene
    cameras: CameraBatch
    transforms: Mapping[int, Floats]  # Each view's own `world_from_mesh`, for the instances that differ among them.
    camera: Camera  # This is the first of `cameras`. It speaks for all, except about poses and K.
    settings: Settings
    tile: Tile
    has_neighbours: bool  # This is False for scattered samples, which have no pixels around them.
    is_draft: bool = False  # In a draft, speed matters more than the IDs on triangles' edges.
    is_preview: bool = False  # A preview leaves out the environment's shadows, since one pass of them is only noise.
    point_size: float = 0.0  # The window may give all points this diameter in pixels, in place of their radii.

    @property
    def antialias(self) -> Antialias | None:
        return self.settings.antialias if self.has_neighbours else None

    @property
    def size(self) -> Size:
        """The size of a target that holds the tile of each view."""
        return self.tile.size[0], self.tile.size[1] * len(self.cameras)

    def view(self, scene_bounds: Floats, through: ExposurePass = _CENTRAL) -> View:
        """The tile's rays in one pass of a long exposure, or by default its sharp, central rays at mid-shutter."""
        camera, cameras = self.camera, self.cameras
        if camera._blurs and through.moment != _CENTRAL.moment:
            cameras = CameraBatch([each.at_shutter(through.moment) for each in cameras])
        views = 0 if len(cameras) == 1 else slice(None)
        view = View(
            *viewpoint(cameras._centers[views], cameras._rotations[views], camera.focus, through.aperture_point),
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
            is_sheared=camera.focus is not None,
            point_size=self._point_size() if self.point_size else None,
        )
        if isinstance(view.rays, FreeRays):
            view = TracedView.of(view, cameras[0])
        return view.from_near_limit()

    def _point_size(self) -> PointSize:
        radius, (length, angle) = max(self.point_size / 2, _LEAST_RADIUS), usual_pixel_size(self.camera.lens)
        return PointSize(radius, radius * length, radius * angle)
