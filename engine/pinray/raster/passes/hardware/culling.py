"""Leaving out clusters that cannot change the picture (shaders/passes/hardware/cull.frag).

Back faces of closed meshes get no rule of their own: it would be wrong where a mesh passes through itself, and real
scans have holes. Occlusion finds most of the same triangles, and is right for any mesh.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pinray.raster.geometry.catalog import NEAR_SHARE, Indices
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.attachments import Attachment
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import FLAG, Target
from pinray.raster.sampling.bins import cells
from pinray.raster.sampling.rays import LinearRays
from pinray.raster.sampling.view import View

# Only this many clusters can repay a test, which also takes longer the more samples there are.
_FEWEST_TO_TEST = 256
_MOST_SAMPLES_A_CLUSTER = 2500
# With this many samples a cluster, it is quicker to test against the farthest depth of each 4 × 4 of them.
_FEWEST_SAMPLES_TO_REDUCE = 1024
_FEWEST_FOR_THREE_WAVES = 2048
_COLUMNS = 128
_MOST_TESTED = 2**16  # in one draw
_LARGE, _SMALL = 1, 2
# Whatever lies behind enough bounding spheres to cover the image this often is taken to be hidden.
_LAYERS_THAT_HIDE = 12


class Culler:
    """A test's verdicts must be read back. That is free in software, but would stall a GPU, which draws all in view."""

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._may_wait = gpu.context.device.software
        # A small cluster's triangles are drawn as square points, which would waste too much on a long one.
        self._small_side = int(min(gpu.gl.info["GL_POINT_SIZE_RANGE"][1] - 2, 150))

    def in_view(self, view: View, among: Indices | None) -> Iterator[tuple[Indices, Bindings]]:
        """For each of a view's charts that has any: the clusters in its frustum, and what shaders need to draw them."""
        common = view.bindings | self._scene.geometry(view.eye)
        for chart, planes in enumerate(view.frusta()):
            clusters = self._scene.catalog.within(planes, view.eye, among)
            if len(clusters):
                yield clusters, common | Bindings(chart=chart)

    def waves(
        self, clusters: Indices, view: View, reads: Bindings, target: Target, ray_tested: bool
    ) -> Iterator[tuple[Indices, bool]]:
        """The clusters worth drawing, likely occluders first, and whether they are all small on the screen.

        Draw each wave into `target` before asking for the next.
        """
        clusters = clusters[np.argsort(self._distances(clusters, view))]
        fewest = max(_FEWEST_TO_TEST * view.subdivision, view.size[0] * view.size[1] // _MOST_SAMPLES_A_CLUSTER)
        if not self._may_wait or len(clusters) < fewest:
            yield clusters, False
            return
        forward = view.forward if view.rays.parallel else None
        ranks = self._scene.catalog.face_away(view.eye, forward, clusters).astype(int)
        if len(clusters) >= _FEWEST_FOR_THREE_WAVES:
            ranks[int(NEAR_SHARE * len(ranks)) :] += 1
        for rank in range(ranks.max() + 1):
            wave = clusters[ranks == rank]
            if not len(wave) or not (rank or ray_tested):
                yield wave, False
                continue
            verdicts = self._verdicts(wave, reads | self._occluders(target, len(clusters), view))
            yield wave[verdicts == _LARGE if ray_tested else verdicts > 0], False
            if ray_tested:
                yield wave[verdicts == _SMALL], True

    def outnumber_pixels(self, view: View, rays: LinearRays) -> bool:
        """Whether a linear view may show more triangles than it has pixels.

        The rasterizer moves vertices to a grid of 1/256 pixel, which from about here changes 0.1% of the IDs.
        """
        catalog, pixels = self._scene.catalog, view.size[0] * view.size[1]
        if catalog.triangle_count <= pixels:
            return False
        clusters = catalog.within(next(view.frusta()), view.eye, self._of_triangles())
        distances = self._distances(clusters, view)
        order = np.argsort(distances)
        radii = catalog.radii[clusters] / (1.0 if rays.parallel else np.maximum(distances, 1e-30))
        areas = np.minimum(np.pi * radii**2 * abs(np.linalg.det(rays.pixel_from_camera[:2, :2])), pixels)
        in_front = order[np.cumsum(areas[order]) <= _LAYERS_THAT_HIDE * pixels]
        return bool(catalog.counts[clusters[in_front]].sum() > pixels)

    def near_superpixels(self, view: View, mask: Target) -> Indices | None:
        """Which clusters may reach into a superpixel, or None if it is not worth asking."""
        count = len(self._scene.catalog.triangle_clusters)
        if not self._may_wait or count < _FEWEST_TO_TEST:
            return None
        near = np.zeros(count, bool)
        test = Bindings(SUPERPIXEL_TEST=True, screen=mask.textures[0])
        for clusters, reads in self.in_view(view, self._of_triangles()):
            near[clusters] |= self._verdicts(clusters, reads | test) > 0
        return np.flatnonzero(near)

    def _of_triangles(self) -> Indices | None:
        """The clusters that are not points, or None if that is all of them."""
        catalog = self._scene.catalog
        return np.arange(len(catalog.triangle_clusters)) if catalog.point_clusters else None

    def _occluders(self, target: Target, clusters: int, view: View) -> Bindings:
        if target.size[0] * target.size[1] < _FEWEST_SAMPLES_TO_REDUCE * clusters * view.subdivision**2:
            return Bindings(screen=target.depth, screen_shift=0)
        farthest = self._gpu.target("farthest depths", cells(target.size, (4, 4)), (1, "f4"), waste=np.inf)
        depths = Bindings(depths=target.depth, size=target.size)
        self._gpu.fill(farthest.framebuffer, "passes/hardware/downsample_depth.frag", depths)
        return Bindings(screen=farthest.textures[0], screen_shift=2)

    def _distances(self, clusters: Indices, view: View) -> NDArray[np.float32]:
        return self._scene.catalog.distances(view.eye, view.forward if view.rays.parallel else None, clusters)

    def _verdicts(self, clusters: Indices, reads: Bindings) -> NDArray[np.uint8]:
        if len(clusters) > _MOST_TESTED:
            return np.concatenate([self._verdicts(half, reads) for half in np.array_split(clusters, 2)])
        size = _COLUMNS, -(-len(clusters) // _COLUMNS)
        records = self._scene.catalog.records.take(np.resize(clusters, size[0] * size[1]), axis=0)
        tested = self._gpu.upload("clusters to test", records).texels
        verdicts = self._gpu.target("clusters needed", size, FLAG, waste=np.inf)
        own = Bindings(tested=tested, columns=_COLUMNS, small_side=self._small_side)
        self._gpu.fill(verdicts.framebuffer, "passes/hardware/cull.frag", reads, own)
        read = np.empty(size[::-1], np.uint8)
        Attachment(verdicts).read_into(read)
        return read.ravel()[: len(clusters)]
