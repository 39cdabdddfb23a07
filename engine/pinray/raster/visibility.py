"""The visibility pass: which triangle of which instance each sample sees first."""

from collections.abc import Iterator, Sequence
from typing import Literal

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.limits import MAX_BLENDED_LAYERS
from pinray.raster.catalog import Indices
from pinray.raster.clusters import CLUSTER_SIZE, Style
from pinray.raster.culling import Culler
from pinray.raster.gpu import Gpu, Primitives, State
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.program import Inputs, define, output_locations, uniforms
from pinray.raster.rays import LinearRays
from pinray.raster.target import Format, Target
from pinray.raster.view import View

Surfaces = Literal["solid", "opaque", "blended"]

# The channels that need no other pass, after "hits": what the other passes read.
VISIBILITY_FORMATS: dict[str, Format] = {
    "hits": (2, "i4"),
    "depth": (1, "f4"),
    "distance": (1, "f4"),
    "triangle_id": (1, "i4"),
    "instance_id": (1, "i4"),
}
_HITS = ("hits",)
_RASTER_STAGES = ("visibility.vert", "visibility.frag")
_POINT_STAGES = ("ray_test.vert", "ray_test.frag")
_RECTANGLE_STAGES = ("ray_test.vert", "ray_test.geom", "ray_test.frag")


class Visibility:
    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self.culler = Culler(gpu, scene)
        self._draw_list = gpu.gl.buffer(reserve=16, dynamic=True)
        self._counter = gpu.gl.query(samples=True)

    def solid(self, view: View, outputs: Sequence[str]) -> Target:
        """What the geometry channels see: the nearest surface that is at least half opaque."""
        return self._nearest(view, "solid", outputs)

    def opaque(self, view: View) -> Target:
        """The nearest surface that is not blended."""
        return self._nearest(view, "opaque", _HITS)

    def blended(self, view: View, opaque: Target) -> Iterator[Target]:
        """The blended layers before `opaque`, nearest first. All but the first last only until the next but one."""
        peeled = None
        for layer in range(MAX_BLENDED_LAYERS):
            target = self._target(view, f"layer {1 + layer % 2}" if layer else "front layer", _HITS)
            peel = define(PEEL=2 if layer else 1, HITS=0) | uniforms(opaque_depth=opaque.depth, peeled_depth=peeled)
            with self._counter:
                for clusters, inputs in self._candidates(view, "blended"):
                    self._draw(target, view, clusters, inputs | peel, alpha_test=False, small=False)
            if not self._counter.samples:
                return
            yield target
            peeled = target.depth

    def _nearest(self, view: View, surfaces: Surfaces, outputs: Sequence[str]) -> Target:
        target, locations = self._target(view, surfaces, outputs), output_locations(outputs)
        for clusters, inputs in self._candidates(view, surfaces):
            for wave, small in self.culler.waves(clusters, view, inputs, target):
                if len(wave):
                    self._draw(target, view, wave, inputs | locations, alpha_test=True, small=small)
        return target

    def _target(self, view: View, role: str, outputs: Sequence[str]) -> Target:
        formats = (VISIBILITY_FORMATS[name] for name in outputs)
        waste = np.inf if view.subdivision > 1 else 1.5
        target = self._gpu.target(f"{view.name} {role}", view.size, *formats, depth=True, waste=waste)
        # Of a superpixel's samples only the depth says which are hits, and there are many of them to clear.
        target.clear([] if view.subdivision > 1 else [0 if name in ("depth", "distance") else -1 for name in outputs])
        return target

    def _candidates(self, view: View, surfaces: Surfaces) -> Iterator[tuple[Indices, Inputs]]:
        catalog = self._scene.catalog
        is_blended = np.array([style.alpha_mode == "blend" for style in catalog.styles], bool)
        for clusters, inputs in self.culler.in_view(view):
            if surfaces != "solid":
                clusters = clusters[(is_blended == (surfaces == "blended"))[catalog.style[clusters]]]
            if len(clusters):
                yield clusters, inputs

    def _draw(
        self, target: Target, view: View, clusters: Indices, inputs: Inputs, alpha_test: bool, small: bool
    ) -> None:
        for style, records in self._by_style(clusters):
            styled = inputs | self._alpha_test(style) if alpha_test and style.alpha_mode != "opaque" else inputs
            self._draw_clusters(target, view, records, styled, style.single_sided and not view.two_sided, small)

    def _by_style(self, clusters: Indices) -> Iterator[tuple[Style, NDArray[np.int32]]]:
        catalog = self._scene.catalog
        if len(catalog.styles) == 1:
            yield catalog.styles[0], catalog.records.take(clusters, axis=0)
            return
        styles = catalog.style[clusters]
        for style in np.flatnonzero(np.bincount(styles)):
            yield catalog.styles[style], catalog.records.take(clusters[styles == style], axis=0)

    def _alpha_test(self, style: Style) -> Inputs:
        return (
            self._scene.attributes()
            | self._scene.materials.bound_map("base_color", style.alpha_map)
            | Inputs({"ALPHA_TEST": True}, {"u_alpha_cutoff": style.alpha_cutoff})
        )

    def _draw_clusters(
        self, target: Target, view: View, records: NDArray[np.int32], inputs: Inputs, single_sided: bool, small: bool
    ) -> None:
        self._draw_list.orphan(records.nbytes)
        self._draw_list.write(records)
        attributes = (self._draw_list, "4i/i", "a_cluster")
        if isinstance(view.rays, LinearRays) and view.is_rasterized:
            # Drawing the top row first mirrors the image.
            front_face = ("ccw" if view.rays.mirrored else "cw") if single_sided else None
            triangles = Primitives(3 * CLUSTER_SIZE, moderngl.TRIANGLES, len(records), attributes)
            self._gpu.draw(target.framebuffer, _RASTER_STAGES, inputs, triangles, State(">", front_face=front_face))
        else:
            points = Primitives(CLUSTER_SIZE, moderngl.POINTS, len(records), attributes)
            inputs |= define(SINGLE_SIDED=single_sided, SMALL=small)
            stages = _POINT_STAGES if small else _RECTANGLE_STAGES
            self._gpu.draw(target.framebuffer, stages, inputs, points, State(">", sized_points=small))
