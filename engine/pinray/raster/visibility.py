"""The visibility pass: which triangle of which instance each sample sees first."""

from collections.abc import Iterator
from typing import Literal

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.catalog import Indices
from pinray.raster.clusters import CLUSTER_SIZE, Style
from pinray.raster.culling import Culler
from pinray.raster.gpu import Gpu, Primitives, State
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.rays import LinearRays
from pinray.raster.target import Format, Target
from pinray.raster.view import View

Surfaces = Literal["solid", "opaque", "blended"]

_IDS: Format = (2, "i4")
_LINEAR_STAGES = ("visibility.vert", "visibility.frag")
_LENS_STAGES = ("lens_visibility.vert", "lens_visibility.geom", "lens_visibility.frag")


class Visibility:
    """`two_sided` overrides the materials. `superpixels` is a mask outside which the result does not matter."""

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._culler = Culler(gpu, scene)
        self._draw_list = gpu.gl.buffer(reserve=16, dynamic=True)
        self._counter = gpu.gl.query(samples=True)

    def solid(self, view: View, two_sided: bool) -> Target:
        """What the geometry channels see: the nearest surface that is at least half opaque."""
        target = self._target(view, "solid")
        self._draw(target, view, "solid", two_sided, Inputs())
        return target

    def opaque(self, view: View, two_sided: bool, superpixels: Inputs) -> Target:
        """The nearest surface that is not blended."""
        target = self._target(view, "opaque")
        self._draw(target, view, "opaque", two_sided, superpixels)
        return target

    def blended(self, view: View, two_sided: bool, superpixels: Inputs, opaque: Target, most: int) -> Iterator[Target]:
        """The blended layers before `opaque`, nearest first. All but the first last only until the next but one."""
        peeled = None
        for layer in range(most):
            target = self._target(view, f"layer {1 + layer % 2}" if layer else "front layer")
            peel = define(PEEL=2 if layer else 1) | uniforms(opaque_depth=opaque.depth, peeled_depth=peeled)
            if not self._draw(target, view, "blended", two_sided, superpixels | peel):
                return
            yield target
            peeled = target.depth

    def _target(self, view: View, role: str) -> Target:
        target = self._gpu.target(f"{view.name} {role}", view.size, _IDS, depth=True)
        target.clear()
        return target

    def _draw(self, target: Target, view: View, surfaces: Surfaces, two_sided: bool, extra: Inputs) -> bool:
        """Returns whether any blended sample was drawn."""
        catalog = self._scene.catalog
        is_blended = np.array([style.alpha_mode == "blend" for style in catalog.styles], bool)
        common = view.inputs | self._scene.geometry(view.eye) | extra
        any_drawn = False
        for planes, chart in view.frusta():
            inputs = common | chart
            clusters = catalog.within(planes, view.eye)
            if surfaces != "solid":
                clusters = clusters[(is_blended == (surfaces == "blended"))[catalog.style[clusters]]]
            for wave in self._culler.waves(clusters, view, inputs, target):
                for style, records in self._by_style(wave):
                    alpha_test = style.alpha_mode != "opaque" and surfaces != "blended"
                    styled = inputs | self._alpha_test(style) if alpha_test else inputs
                    single_sided = style.single_sided and not two_sided
                    if surfaces == "blended":
                        with self._counter:
                            self._draw_clusters(target, view, records, styled, single_sided)
                        any_drawn |= bool(self._counter.samples)
                    else:
                        self._draw_clusters(target, view, records, styled, single_sided)
        return any_drawn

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
        self, target: Target, view: View, records: NDArray[np.int32], inputs: Inputs, single_sided: bool
    ) -> None:
        self._draw_list.orphan(records.nbytes)
        self._draw_list.write(records)
        attributes = (self._draw_list, "4i/i", "a_cluster")
        if isinstance(view.rays, LinearRays):
            # Drawing the top row first mirrors the image.
            front_face = ("ccw" if view.rays.mirrored else "cw") if single_sided else None
            triangles = Primitives(3 * CLUSTER_SIZE, moderngl.TRIANGLES, len(records), attributes)
            self._gpu.draw(target.framebuffer, _LINEAR_STAGES, inputs, triangles, State(">", front_face=front_face))
        else:
            points = Primitives(CLUSTER_SIZE, moderngl.POINTS, len(records), attributes)
            inputs |= define(SINGLE_SIDED=single_sided)
            self._gpu.draw(target.framebuffer, _LENS_STAGES, inputs, points, State(">"))
