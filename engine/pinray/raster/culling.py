"""Leaving out clusters that cannot change the picture (shaders/cull.frag).

Back faces of closed meshes get no rule of their own: it would be wrong where a mesh passes through itself, and real
scans have holes. Occlusion finds most of the same triangles, and is right for any mesh.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pinray.raster.catalog import Indices
from pinray.raster.gpu import Gpu
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.rays import LinearRays
from pinray.raster.target import FLAG, Target
from pinray.raster.view import View

# A test makes the CPU wait for the GPU, which only this many clusters can repay.
_FEWEST_TO_TEST = 256
_WAVE_SHARES = (0, 0.15, 0.45, 1)
_COLUMNS = 128
_LARGE, _SMALL = 1, 2
# Whatever lies behind enough bounding spheres to cover the image this often is taken to be hidden.
_LAYERS_THAT_HIDE = 12


class Culler:
    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        # A small cluster's triangles are drawn as square points, which would waste too much on a long one.
        self._small_side = min(gpu.gl.info["GL_POINT_SIZE_RANGE"][1] - 2, 150)

    def in_view(self, view: View) -> Iterator[tuple[Indices, Inputs]]:
        """For each pinhole image that a view is drawn through: the clusters in its frustum, and its uniforms."""
        common = view.inputs | self._scene.geometry(view.eye)
        for planes, own in view.frusta():
            yield self._scene.catalog.within(planes, view.eye, view.among), common | own

    def waves(self, clusters: Indices, view: View, inputs: Inputs, target: Target) -> Iterator[tuple[Indices, bool]]:
        """The clusters worth drawing, nearest first, and whether they are all small on the screen.

        Draw each wave into `target` before asking for the next.
        """
        clusters = clusters[np.argsort(self._distances(clusters, view))]
        if len(clusters) < _FEWEST_TO_TEST * view.subdivision:
            yield clusters, False
            return
        inputs |= uniforms(depth=target.depth)
        for start, stop in pairwise(int(share * len(clusters)) for share in _WAVE_SHARES):
            wave = clusters[start:stop]
            if view.is_rasterized:
                yield wave[self._verdicts(wave, inputs) > 0] if start else wave, False
            else:
                verdicts = self._verdicts(wave, inputs)
                yield wave[verdicts == _LARGE], False
                yield wave[verdicts == _SMALL], True

    def outnumber_pixels(self, view: View) -> bool:
        """Whether a linear view may show more triangles than it has pixels.

        The rasterizer moves vertices to a grid of 1/256 pixel, which from about here changes 0.1% of the IDs.
        """
        catalog, pixels = self._scene.catalog, view.size[0] * view.size[1]
        if catalog.triangle_count <= pixels or not isinstance(view.rays, LinearRays):
            return False
        ((clusters, _),) = self.in_view(view)
        distances = self._distances(clusters, view)
        order = np.argsort(distances)
        radii = catalog.radii[clusters] / (1.0 if view.rays.parallel else np.maximum(distances, 1e-30))
        areas = np.minimum(np.pi * radii**2 * abs(np.linalg.det(view.rays.pixel_from_camera[:2, :2])), pixels)
        in_front = order[np.cumsum(areas[order]) <= _LAYERS_THAT_HIDE * pixels]
        return bool(catalog.records[clusters[in_front], 1].sum() > pixels)

    def near_superpixels(self, view: View, mask: Target) -> Indices | None:
        """Which clusters may reach into a superpixel, or None if there are too few to ask."""
        count = len(self._scene.catalog.records)
        if count < _FEWEST_TO_TEST:
            return None
        near = np.zeros(count, bool)
        test = define(SUPERPIXEL_TEST=True) | uniforms(superpixel_mask=mask.textures[0])
        for clusters, inputs in self.in_view(view):
            if len(clusters):
                near[clusters] |= self._verdicts(clusters, inputs | test) > 0
        return np.flatnonzero(near)

    def _distances(self, clusters: Indices, view: View) -> NDArray[np.float32]:
        return self._scene.catalog.distances(view.eye, view.forward if view.rays.parallel else None, clusters)

    def _verdicts(self, clusters: Indices, inputs: Inputs) -> NDArray[np.uint8]:
        most = _COLUMNS * self._gpu.context.largest_texture
        if len(clusters) > most:
            return np.concatenate([self._verdicts(clusters[:most], inputs), self._verdicts(clusters[most:], inputs)])
        size = _COLUMNS, -(-len(clusters) // _COLUMNS)
        records = np.zeros((size[0] * size[1], 4), np.int32)
        self._scene.catalog.records.take(clusters, axis=0, out=records[: len(clusters)], mode="clip")
        listing = self._gpu.target("clusters to test", size, (4, "i4"), waste=np.inf).textures[0]
        listing.write(records, viewport=(0, 0, *size))
        verdicts = self._gpu.target("clusters needed", size, FLAG, waste=np.inf)
        self._gpu.fill(
            verdicts.framebuffer, "cull.frag", inputs | uniforms(clusters=listing, small_side=self._small_side)
        )
        return verdicts.read_flags().view(np.uint8).ravel()[: len(clusters)]
