"""Frustum and Hi-Z occlusion culling for the hardware rasterizer (shaders/visibility/hardware/cull_clusters.frag).

Back faces of closed meshes get no rule of their own: it would be wrong where a mesh passes through itself, and real
scans have holes. Occlusion culling finds most of the same triangles, and is right for any mesh.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pinray.raster.geometry.cluster_table import NEAR_SHARE, Indices
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget, UploadBuffer
from pinray.raster.gl.targets import FLAG, Attachment, Target, cells
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.sampling.view import Superpixels, View

# An occlusion test pays only with this many clusters, and it takes longer the more samples there are.
_FEWEST_TO_SORT = _FEWEST_TO_TEST = 256
_MOST_SAMPLES_A_CLUSTER = 2500
# With this many samples a cluster, it is quicker to build a Hi-Z buffer than to test against the depth buffer itself.
_FEWEST_SAMPLES_FOR_HI_Z = 1024
_FEWEST_FOR_THREE_PASSES = 2048
_COLUMNS = 128
_MOST_TESTED = 2**16  # One draw tests at most this many clusters.
_LARGE, _SMALL = 1, 2  # These are the shader's verdicts on a cluster that is needed.
# Whatever lies behind enough bounding spheres to cover the image this often is taken to be hidden.
_LAYERS_THAT_HIDE = 12


class Culler:
    """Frustum culling runs on the CPU. The other tests run in a shader whose verdicts must be read back.

    That is free in software, but would stall a GPU, so a GPU draws all that is in the frustum.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._may_stall = gpu.context.device.software
        self._tested = UploadBuffer(gpu)
        self._verdict_target, self._hi_z = ScratchTarget(gpu, grow_only=True), ScratchTarget(gpu, grow_only=True)
        self._near_superpixels: tuple[Superpixels, Indices] | None = None
        # A small cluster's triangles are drawn as square sprites, which would waste too much on a long triangle.
        self._small_side = int(min(gpu.gl.info["GL_POINT_SIZE_RANGE"][1] - 2, 150))

    @property
    def keeps_order(self) -> bool:
        """Whether clusters are drawn in the scene's order, as stacks need: of two equal hits, the first drawn wins."""
        return self._gpu.context.computes and len(self._scene.cluster_table.records) < _FEWEST_TO_SORT

    def in_frustum(self, view: View, geometry: Bindings, among: Indices | None) -> Iterator[tuple[Indices, Bindings]]:
        """For each of the view's ray-bounds pyramids: the clusters in its frustum, and the bindings to draw them."""
        common = view.bindings | geometry
        for pyramid, planes in enumerate(view.frusta()):
            clusters = self._scene.cluster_table.within(planes, view.eye, among)
            if len(clusters):
                yield clusters, common | Bindings(pyramid=pyramid)

    def occlusion_passes(
        self, clusters: Indices, view: View, reads: Bindings, target: Target, ray_tested: bool
    ) -> Iterator[tuple[Indices, bool]]:
        """Each pass's unhidden clusters, likely occluders first, and whether they are all small on the screen.

        Draw each pass into `target` before asking for the next, which is tested against it.
        """
        if self.keeps_order:
            yield clusters, False
            return
        table = self._scene.cluster_table
        clusters = clusters[np.argsort(table.distances(view.eye, view.parallel_forward, clusters))]
        fewest = max(_FEWEST_TO_TEST * view.subdivision, view.size[0] * view.size[1] // _MOST_SAMPLES_A_CLUSTER)
        if not self._may_stall or len(clusters) < fewest:
            yield clusters, False
            return
        ranks = table.face_away(view.eye, view.parallel_forward, clusters).astype(int)
        if len(clusters) >= _FEWEST_FOR_THREE_PASSES:
            ranks[int(NEAR_SHARE * len(ranks)) :] += 1
        for rank in range(ranks.max() + 1):
            ranked = clusters[ranks == rank]
            if not len(ranked) or not (rank or ray_tested):
                yield ranked, False
                continue
            verdicts = self._verdicts(ranked, reads | self._occluders(target, len(clusters), view))
            yield ranked[verdicts == _LARGE if ray_tested else verdicts > 0], False
            if ray_tested:
                yield ranked[verdicts == _SMALL], True

    def outnumber_pixels(self, view: View, rays: LinearRays) -> bool:
        """Whether a linear view may show more triangles than it has pixels.

        The rasterizer snaps vertices to 1/256 pixel. From about this density that changes 0.1% of the IDs.
        """
        table, pixels = self._scene.cluster_table, view.size[0] * view.size[1]
        if table.triangle_count <= pixels:
            return False
        clusters = table.within(next(view.frusta()), view.eye, self._triangle_clusters())
        distances = table.distances(view.eye, view.parallel_forward, clusters)
        order = np.argsort(distances)
        radii = table.radii[clusters] / (1.0 if rays.parallel else np.maximum(distances, 1e-30))
        areas = np.minimum(np.pi * radii**2 * abs(np.linalg.det(rays.pixel_from_camera[:2, :2])), pixels)
        in_front = order[np.cumsum(areas[order]) <= _LAYERS_THAT_HIDE * pixels]
        return bool(table.counts[clusters[in_front]].sum() > pixels)

    def near_superpixels(self, superpixels: Superpixels, geometry: Bindings) -> Indices | None:
        """The clusters that may touch a superpixel, or None if the test would cost more than it saves.

        Every window and layer of one supersampled image asks the same, so the last answer is kept.
        """
        count = len(self._scene.cluster_table.triangle_clusters)
        if not self._may_stall or count < _FEWEST_TO_TEST:
            return None
        if self._near_superpixels is None or self._near_superpixels[0] is not superpixels:
            near = np.zeros(count, bool)
            test = Bindings(SUPERPIXEL_TEST=True, screen=superpixels.mask)
            for clusters, reads in self.in_frustum(superpixels.view, geometry, self._triangle_clusters()):
                near[clusters] |= self._verdicts(clusters, reads | test) > 0
            self._near_superpixels = superpixels, np.flatnonzero(near)
        return self._near_superpixels[1]

    def _triangle_clusters(self) -> Indices | None:
        """The clusters that are not points, or None if that is all of them."""
        table = self._scene.cluster_table
        return np.arange(len(table.triangle_clusters)) if table.point_clusters else None

    def _occluders(self, target: Target, clusters: int, view: View) -> Bindings:
        if target.size[0] * target.size[1] < _FEWEST_SAMPLES_FOR_HI_Z * clusters * view.subdivision**2:
            return Bindings(screen=target.depth, screen_shift=0)
        hi_z = self._hi_z.sized(cells(target.size, (4, 4)), (1, "f4"))
        depths = Bindings(depths=target.depth, size=target.size)
        self._gpu.fill(hi_z.framebuffer, "visibility/hardware/build_hi_z.frag", depths)
        return Bindings(screen=hi_z.textures[0], screen_shift=2)

    def _verdicts(self, clusters: Indices, reads: Bindings) -> NDArray[np.uint8]:
        if len(clusters) > _MOST_TESTED:
            return np.concatenate([self._verdicts(half, reads) for half in np.array_split(clusters, 2)])
        size = _COLUMNS, -(-len(clusters) // _COLUMNS)
        records = self._scene.cluster_table.records.take(np.resize(clusters, size[0] * size[1]), axis=0)
        own = Bindings(tested=self._tested.holding(records).texels, columns=_COLUMNS, small_side=self._small_side)
        target = self._verdict_target.sized(size, FLAG)
        self._gpu.fill(target.framebuffer, "visibility/hardware/cull_clusters.frag", reads, own)
        verdicts = np.empty(size[::-1], np.uint8)
        Attachment(target).read_into(verdicts)
        return verdicts.ravel()[: len(clusters)]
