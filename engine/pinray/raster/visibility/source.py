"""The interface of a source of visibility, and the draw lists that every source works from."""

from dataclasses import dataclass, replace
from typing import Protocol

from pinray.raster.geometry.clusters import POINTS, RasterState
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.materials import ALPHA_TEST_MAPS, GLASS_MAPS
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.sampling.view import View
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.scene.opacity import OPACITY_ROUNDING


class VisibilitySource(Protocol):
    def draw(self, query: VisibilityQuery, into: VisibilityStorage) -> VisibilityBuffer:
        """Find the nearest hit of each of the view's samples."""


@dataclass(frozen=True)
class TriangleList:
    """A run of clusters, and the tests that their hits must pass."""

    clusters: range
    tests: Bindings


@dataclass(frozen=True)
class PointList:
    """A run of clusters of points, and the view to cull them by."""

    clusters: range
    view: View
    has_discs: bool
    switches: Bindings


def triangle_lists(scene: GpuScene, query: VisibilityQuery) -> list[TriangleList]:
    """The triangles that a query draws. All opaque ones come first, since they hide the most and need no alpha test."""
    table = scene.cluster_table
    if query.surfaces is Surfaces.BLENDED:
        return [TriangleList(table.clusters_in("blend"), query.peeling)]
    alpha_tested = (bucket for bucket in table.buckets if bucket.state.alpha_mode in query.surfaces.value)
    return [
        TriangleList(table.clusters_in("opaque"), NOTHING),
        *(TriangleList(bucket.clusters, _alpha_test(scene, bucket.state, query)) for bucket in alpha_tested),
    ]


def point_lists(scene: GpuScene, query: VisibilityQuery) -> list[PointList]:
    """The points that a query draws. Points are never blended, and supersampling leaves them out."""
    view, lists = query.view, []
    if query.surfaces is Surfaces.BLENDED or view.blocks:
        return []
    for bucket in scene.cluster_table.buckets:
        state = bucket.state
        marks = state.has_marks and view.has_pixels
        if state.alpha_mode == POINTS and (size := view.point_size):
            switches = Bindings(POINTS=True, DISCS=True, SIZED_POINTS=True, point_size=(size.length, size.angle))
            lists.append(PointList(bucket.clusters, replace(view, culling_margin=2 * size.pixels), True, switches))
        elif state.alpha_mode == POINTS and (marks or state.has_discs):
            culled_by = replace(view, culling_margin=1.0) if marks else view
            switches = Bindings(POINTS=True, DISCS=state.has_discs, MARKS=marks)
            lists.append(PointList(bucket.clusters, culled_by, state.has_discs, switches))
    return lists


def _alpha_test(scene: GpuScene, state: RasterState, query: VisibilityQuery) -> Bindings:
    if query.view.passes_glass and state.glass_maps:
        maps = scene.materials.bound(state.glass_maps, GLASS_MAPS) | Bindings(PASSES_GLASS=True)
    else:
        maps = scene.materials.bound((state.alpha_map,), ALPHA_TEST_MAPS)
    cutoff = query.min_opacity - OPACITY_ROUNDING if state.alpha_cutoff is None else state.alpha_cutoff
    return scene.attributes() | maps | Bindings(ALPHA_TEST=True, alpha_cutoff=cutoff)
