"""The hardware rasterizer: each draw call takes a list of clusters, one to an instance."""

from collections.abc import Iterator

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.geometry.cluster_table import Indices
from pinray.raster.geometry.clusters import CLUSTER_SIZE
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import Bindings, output_locations
from pinray.raster.gl.gpu import DrawState, Gpu, Primitives
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Size, Target
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage, clear_hits
from pinray.raster.visibility.hardware.culling import Culler
from pinray.raster.visibility.source import PointList, TriangleList, point_lists, triangle_lists

_TRIANGLE_STAGES = ("visibility/hardware/rasterize.vert", "visibility/hardware/rasterize.frag")
_SPRITE_STAGES = ("visibility/hardware/ray_test.vert", "visibility/hardware/ray_test.frag")
_RECTANGLE_STAGES = (_SPRITE_STAGES[0], "visibility/hardware/ray_test.geom", _SPRITE_STAGES[1])
# A draw has no more triangles than would make this many fragments if each covered the whole target.
_MOST_FRAGMENTS = 2**36
_MOST_CLUSTERS = 2**14


class HardwareRasterizer:
    """A source of visibility for OpenGL 3.3.

    A linear view's triangles are rasterized as usual. Through a lens, and for points, each primitive becomes a sprite
    or a rectangle over the pixels that may see it, and each fragment tests its own ray.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._culler = Culler(gpu, scene)
        self._draw_list = gpu.gl.buffer(reserve=16, dynamic=True)
        self._one_view = ScratchTarget(gpu)

    def draw(self, query: VisibilityQuery, into: VisibilityStorage) -> VisibilityBuffer:
        triangles, points = triangle_lists(self._scene, query), point_lists(self._scene, query)
        target, names = into.textures(query)
        outputs = output_locations(names)
        if query.view.count > 1:
            self._draw_stack(query, triangles, target, outputs)
            return into.drawn_into(target, query)
        clear_hits(target, query)
        self._draw_triangles(query, triangles, target, outputs)
        for each in points:
            self._draw_points(each, query.geometry, target, outputs)
        return into.drawn_into(target, query)

    @property
    def draws_stacks(self) -> bool:
        """Whether a stack would get the hits of single views, which may each sort the clusters by their own eye."""
        return self._culler.keeps_order

    def _draw_stack(self, query: VisibilityQuery, lists: list[TriangleList], stack: Target, outputs: Bindings) -> None:
        """Draw each view by itself, and copy it to its place. Drawn there, its vertices would be snapped differently.

        The views must be linear, and so sparse that they need neither culling nor ray tests.
        """
        view = query.view
        target = self._one_view.sized(view.grid_size, *stack.formats, depth=True)
        draws = [
            (records, each.tests)
            for each in lists
            for records in self._records(np.arange(each.clusters.start, each.clusters.stop), view.grid_size)
        ]
        for place, camera in enumerate(view.one_by_one()):
            clear_hits(target, query)
            for records, tests in draws:
                self._draw_clusters(target, records, (camera, query.geometry, outputs, tests), False, False)
            target.copy_to(stack, top=place * view.grid_size[1])

    def _draw_triangles(
        self, query: VisibilityQuery, lists: list[TriangleList], target: Target, outputs: Bindings
    ) -> None:
        view, candidates = query.view, None
        if proxy := view.proxy:
            view, outputs = proxy.view, outputs | proxy.clipping
            candidates = self._culler.near_superpixels(proxy.superpixels, query.geometry)
        ray_tested = (
            not isinstance(view.rays, LinearRays)
            or query.geometry.is_on("HUGE_EDGES")  # Clipping would move them, and uncover the image's border.
            or (view.needs_exact_ids and self._culler.outnumber_pixels(view, view.rays))
        )
        for clusters, reads in self._culler.in_frustum(view, query.geometry, candidates):
            clusters = np.concatenate([np.zeros(0, np.int64), *(_within(clusters, each.clusters) for each in lists)])
            # Blended layers keep the scene's order, so that of two in one plane the first wins, as in compute shaders.
            in_order = query.surfaces is Surfaces.BLENDED
            passes = self._culler.occlusion_passes(clusters, view, reads, target, ray_tested)
            for unhidden, small in [(clusters, False)] if in_order else passes:
                for each in lists:
                    for records in self._records(_within(unhidden, each.clusters), view.size):
                        self._draw_clusters(target, records, (reads, outputs, each.tests), ray_tested, small)

    def _draw_points(self, points: PointList, geometry: Bindings, target: Target, outputs: Bindings) -> None:
        view, are_marks = points.view, not points.has_discs
        candidates = np.arange(points.clusters.start, points.clusters.stop)
        for clusters, reads in self._culler.in_frustum(view, geometry, candidates):
            reads |= points.switches
            for unhidden, small in self._culler.occlusion_passes(clusters, view, reads, target, ray_tested=True):
                # The clusters are sorted so that, of two points in one place, the first wins.
                for records in self._records(np.sort(unhidden), (1, 1) if are_marks else view.size):
                    self._draw_clusters(target, records, (reads, outputs), ray_tested=True, small=small or are_marks)

    def _records(self, clusters: Indices, largest_primitive: Size) -> Iterator[NDArray[np.int32]]:
        """The vertex shaders' `a_cluster` for each of these clusters, a draw call's worth at a time."""
        most_fragments = CLUSTER_SIZE * largest_primitive[0] * largest_primitive[1]
        most = min(max(_MOST_FRAGMENTS // most_fragments, 1), _MOST_CLUSTERS)
        for start in range(0, len(clusters), most):
            records = self._scene.cluster_table.records.take(clusters[start : start + most], axis=0)
            records[:, 3] = clusters[start : start + most]
            yield records

    def _draw_clusters(
        self, target: Target, records: NDArray[np.int32], reads: tuple[Bindings, ...], ray_tested: bool, small: bool
    ) -> None:
        self._draw_list.orphan(records.nbytes)
        self._draw_list.write(records)
        attributes = (self._draw_list, "4i/i", "a_cluster")
        if ray_tested:
            stages = _SPRITE_STAGES if small else _RECTANGLE_STAGES
            primitives = Primitives(CLUSTER_SIZE, moderngl.POINTS, len(records), attributes)
        else:
            stages = _TRIANGLE_STAGES
            primitives = Primitives(3 * CLUSTER_SIZE, moderngl.TRIANGLES, len(records), attributes)
        state = DrawState(depth_test=">", sized_points=small)
        self._gpu.draw(target.framebuffer, stages, primitives, *reads, Bindings(POINT_SPRITES=small), state=state)


def _within(clusters: Indices, run: range) -> Indices:
    return clusters[(clusters >= run.start) & (clusters < run.stop)]
