"""The rasterizer of OpenGL 4.3: compute shaders, but for the views that the hardware draws faster."""

from collections.abc import Sequence

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.attachments import Attachments
from pinray.raster.gl.gpu import Gpu
from pinray.raster.passes.compute.rasterizer import ComputeRasterizer
from pinray.raster.passes.hardware.rasterizer import HardwareRasterizer
from pinray.raster.passes.rasterizer import Hits
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.sampling.view import View

# With triangles this large, the hardware's grid of 1/256 pixel changes under 0.01% of the IDs.
_FEWEST_PIXELS_A_TRIANGLE = 100


class MixedRasterizer(ComputeRasterizer):
    """A view goes whole to one rasterizer, since the two would leave cracks between them.

    The choice rests on the lens and on what the scene holds, and never on the channels, which would change IDs.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        super().__init__(gpu, scene)
        self._hardware = HardwareRasterizer(gpu, scene)

    def solid(self, view: View, channels: Sequence[str], keeps_hits: bool) -> tuple[Hits, Attachments]:
        draw = self._hardware.solid if self._suits_hardware(view) else super().solid
        return draw(view, channels, keeps_hits)

    def opaque(self, view: View) -> Hits:
        # Blended layers are peeled against the opaque hits, in compute shaders.
        if self._suits_hardware(view) and not self._scene.materials.any_blended:
            return self._hardware.opaque(view)
        return super().opaque(view)

    def _suits_hardware(self, view: View) -> bool:
        triangles, pixels = self._scene.catalog.triangle_count, view.size[0] * view.size[1]
        is_plain = isinstance(view.rays, LinearRays) and not view.blocks and not self._scene.catalog.point_clusters
        return is_plain and _FEWEST_PIXELS_A_TRIANGLE * triangles <= pixels
