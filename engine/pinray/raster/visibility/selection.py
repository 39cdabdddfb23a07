"""Choosing which source of visibility answers each query."""

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.targets import Size
from pinray.raster.sampling.free_rays import FreeRays
from pinray.raster.sampling.rays import LinearRays, Rays
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.bvh.tracer import RayTracer
from pinray.raster.visibility.compute.rasterizer import ComputeRasterizer
from pinray.raster.visibility.hardware.rasterizer import HardwareRasterizer

# With triangles this large, the hardware's snapping to 1/256 pixel changes under 0.01% of the IDs.
_FEWEST_PIXELS_A_TRIANGLE = 100


class SourceSelector:
    """A source of visibility that gives free rays to the ray tracer, and others to the rasterizer that suits them.

    A view goes whole to one rasterizer, since two would leave cracks between them. The choice rests on the lens and on
    what the scene holds, and never on the channels, so that asking for another channel changes no ID.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._scene = scene
        self.tracer = RayTracer(gpu, scene)
        self.hardware = HardwareRasterizer(gpu, scene)
        self.compute = ComputeRasterizer(gpu, scene) if gpu.context.computes else None

    def draw(self, query: VisibilityQuery, into: VisibilityStorage) -> VisibilityBuffer:
        if isinstance(query.view.rays, FreeRays):
            return self.tracer.draw(query, into)
        source = self.hardware if self.compute is None or self._suits_hardware(query) else self.compute
        return source.draw(query, into)

    def draws_stacks(self, rays: Rays, size: Size) -> bool:
        """Whether views with these rays, each of that size, may be stacked."""
        if self.compute is None or isinstance(rays, FreeRays):
            return False
        return self.hardware.draws_stacks or not self._is_sparse(rays, size)

    def _suits_hardware(self, query: VisibilityQuery) -> bool:
        # Depth peeling compares keys exactly, so the opaque surface and all the layers come from one rasterizer.
        is_peeled = query.surfaces is not Surfaces.SOLID and self._scene.materials.any_blended
        needs_ray_tests = query.view.blocks or query.geometry.is_on("HUGE_EDGES")
        return not (needs_ray_tests or is_peeled) and self._is_sparse(query.view.rays, query.view.grid_size)

    def _is_sparse(self, rays: Rays, size: Size) -> bool:
        table = self._scene.cluster_table
        is_plain = isinstance(rays, LinearRays) and not table.point_clusters
        return is_plain and _FEWEST_PIXELS_A_TRIANGLE * table.triangle_count <= size[0] * size[1]
