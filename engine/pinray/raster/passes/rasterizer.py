"""What the other passes ask of a rasterizer. `compute/` and `hardware/` each hold one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.raster.geometry.clusters import POINTS, Style
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.materials import CUTTING_MAPS, GLASS_MAPS, OF_POINTS
from pinray.raster.gl.attachments import Attachments
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Format, Target
from pinray.raster.sampling.view import View

# The channels that need no other pass (shaders/passes/hit_channels.glsl).
HIT_FORMATS: dict[str, Format] = {
    "depth": (1, "f4"),
    "distance": (1, "f4"),
    "triangle_id": (1, "i4"),
    "point_id": (1, "i4"),
    "instance_id": (1, "i4"),
}

Part = tuple[range, Bindings]
"""Clusters to draw, and the tests that their hits must pass."""


@dataclass(frozen=True)
class Hits:
    """Each sample's nearest triangle or point, of those that were drawn (shaders/passes/hits.glsl)."""

    view: View
    bindings: Bindings
    storage: Any  # the rasterizer's own


@dataclass(frozen=True)
class Outputs:
    """A target, the shaders' names for its attachments, and what shaders need in order to fill them."""

    target: Target
    names: tuple[str, ...]
    bindings: Bindings
    # Each attachment's value with no light, if that is the same all over.
    blank: tuple[Sequence[float], ...] | None = None


@dataclass(frozen=True)
class SamplePass:
    """A shader that is run for each sample that hit something.

    `shader` names a file in each rasterizer's folder. Samples on points run the one that has `_points` after that.
    """

    shader: str
    reads: tuple[Bindings, ...]
    maps: tuple[str, ...] = ()  # those of the materials' that it reads
    background: bool = False  # whether the background's shader is run for the other samples
    under: bool = False  # whether its light goes behind what the outputs hold


@cache
def locations(names: tuple[str, ...]) -> Bindings:
    """Each output, defined as the number of its attachment."""
    return Bindings(**{name.upper(): location for location, name in enumerate(names)})


def layer_role(layer: int) -> str:
    """Where a blended layer's hits are kept. Superpixels need the first; the others take turns."""
    return f"layer {1 + layer % 2}" if layer else "front layer"


class Rasterizer(ABC):
    """Hits last until the next of the same kind are drawn for a view of the same name."""

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene

    @abstractmethod
    def solid(self, view: View, channels: Sequence[str], keeps_hits: bool) -> tuple[Hits, Attachments]:
        """The nearest surface that is at least half opaque, and those of HIT_FORMATS that `channels` names.

        Without `keeps_hits`, only the hits' keys may be read.
        """

    @abstractmethod
    def opaque(self, view: View) -> Hits:
        """The nearest surface that is not blended."""

    @abstractmethod
    def blended(self, opaque: Hits) -> Iterator[Hits]:
        """The blended layers before `opaque`, nearest first. All but the first last only until the next but one.

        A GPU is not made to wait for the news that a layer is empty, so it may be given some that are.
        """

    @abstractmethod
    def run(self, step: SamplePass, hits: Hits, outputs: Outputs) -> None: ...

    @abstractmethod
    def subsampled(self, view: View, side: int, flags: NDArray[np.bool_], mask: Target) -> Iterator[View]:
        """Views that between them have a block of side × side samples for each flagged pixel, one at a time.

        `mask` holds the flags on the GPU.
        """

    @abstractmethod
    def average(self, view: View, light: Bindings, film: Outputs) -> None:
        """Develop the mean light of each of a subsampled view's blocks into its pixel."""

    def overflowed(self) -> bool:
        """Whether some triangles have found no room since this was last asked. If so, there will be more next time."""
        return False

    def overflow_flag(self) -> Any:
        """The GPU buffer whose first word is not 0 while `overflowed` would be true, or None if it never is."""
        return None

    def _parts(self, view: View, *cut_modes: str) -> list[Part]:
        """All that is opaque at once, then each batch of those alpha modes with its own test."""
        catalog = self._scene.catalog
        cut = [batch for batch in catalog.batches if batch.style.alpha_mode in cut_modes]
        return [
            (catalog.clusters_in("opaque"), NOTHING),
            *((each.clusters, self._alpha_test(each.style, view)) for each in cut),
        ]

    def _point_parts(self, view: View) -> list[tuple[View, Part]]:
        """Each batch of points, with the view to cull it by. Superpixels are of triangles alone."""
        parts = []
        for batch in self._scene.catalog.batches if view.blocks is None else ():
            style = batch.style
            marks = style.has_marks and view.has_pixels
            if style.alpha_mode == POINTS and (marks or style.has_discs):
                kinds = Bindings(POINTS=True, DISCS=style.has_discs, MARKS=marks)
                parts.append((replace(view, whole_pixels=True) if marks else view, (batch.clusters, kinds)))
        return parts

    def _alpha_test(self, style: Style, view: View) -> Bindings:
        cut = Bindings(ALPHA_TEST=True, alpha_cutoff=style.alpha_cutoff)
        if view.passes_glass and style.glass_maps:
            maps = self._scene.materials.bound(style.glass_maps, GLASS_MAPS) | Bindings(PASSES_GLASS=True)
        else:
            maps = self._scene.materials.bound((style.alpha_map,), CUTTING_MAPS)
        return self._scene.attributes() | maps | cut

    def _groups(self, step: SamplePass) -> list[tuple[str, Bindings]]:
        """The shader and the maps of each group of materials, or one group for all if they are all the same."""
        groups = [
            (
                f"{step.shader}_points" if maps == OF_POINTS else step.shader,
                self._scene.materials.bound(maps, step.maps),
            )
            for maps in self._scene.catalog.groups
        ]
        return groups if any(each != (step.shader, NOTHING) for each in groups) else groups[:1]
