"""Leaving out clusters that cannot change the picture (shaders/cull.frag).

Back faces of closed meshes get no rule of their own: it would be wrong where a mesh passes through itself, and real
scans have holes. Occlusion finds most of the same triangles, and is right for any mesh.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pinray.raster.catalog import Indices
from pinray.raster.gpu import Gpu
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.program import Inputs, uniforms
from pinray.raster.target import FLAG, Target
from pinray.raster.view import View

# A test makes the CPU wait for the GPU, which only this many clusters can repay.
_FEWEST_TO_TEST = 256
_WAVE_SHARES = (0, 0.1, 0.4, 0.6, 1)
_COLUMNS = 128


class Culler:
    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene

    def waves(self, clusters: Indices, view: View, inputs: Inputs, target: Target) -> Iterator[Indices]:
        """The clusters worth drawing, nearest first. Draw each wave into `target` before asking for the next."""
        if len(self._scene.catalog.records) < _FEWEST_TO_TEST or "PEEL" in inputs.defines:
            if len(clusters):
                yield clusters
            return

        if "ONLY_SUPERPIXELS" in inputs.defines and len(clusters):
            clusters = self._needed(clusters, inputs)
        distances = self._scene.catalog.distances(view.eye, view.forward if view.rays.parallel else None)
        clusters = clusters[np.argsort(distances[clusters])]
        if len(clusters) < _FEWEST_TO_TEST or "ONLY_SUPERPIXELS" in inputs.defines:
            if len(clusters):
                yield clusters
            return

        for start, stop in pairwise(int(share * len(clusters)) for share in _WAVE_SHARES):
            wave = clusters[start:stop]
            wave = self._needed(wave, inputs | uniforms(depth=target.depth)) if start else wave
            if len(wave):
                yield wave

    def _needed(self, clusters: Indices, inputs: Inputs) -> Indices:
        most = _COLUMNS * self._gpu.context.largest_texture
        if len(clusters) > most:
            return np.concatenate([self._needed(clusters[:most], inputs), self._needed(clusters[most:], inputs)])
        size = _COLUMNS, -(-len(clusters) // _COLUMNS)
        records = np.zeros((size[0] * size[1], 4), np.int32)
        self._scene.catalog.records.take(clusters, axis=0, out=records[: len(clusters)], mode="clip")
        listing = self._gpu.target("clusters to test", size, (4, "i4"), waste=np.inf).textures[0]
        listing.write(records, viewport=(0, 0, *size))
        verdicts = self._gpu.target("clusters needed", size, FLAG, waste=np.inf)
        self._gpu.fill(verdicts.framebuffer, "cull.frag", inputs | uniforms(clusters=listing))
        needed: Indices = clusters[verdicts.read_flags().ravel()[: len(clusters)]]
        return needed
