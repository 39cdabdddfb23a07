"""Sample passes: shaders that run once for each sample of a visibility buffer.

A shader cannot choose its textures sample by sample, so a pass runs once for each material group. There are two ways
to give each run its own samples: tile_classification.py with compute shaders, and material_depth.py without.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.materials import OF_POINTS
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.targets import Target
from pinray.raster.visibility.buffer import VisibilityBuffer

BACKGROUND = "shading/background.glsl"


@dataclass(frozen=True)
class PassOutputs:
    """A target, the shaders' names for its attachments, and the bindings that shaders need in order to fill them."""

    target: Target
    names: tuple[str, ...]
    bindings: Bindings
    blank: tuple[Sequence[float], ...] | None = None  # Each attachment's value with no light, if that is uniform.

    @property
    def textures(self) -> Bindings:
        """The attachments by name, for a later pass to read or for a compute shader to write."""
        return Bindings(**dict(zip(self.names, self.target.textures, strict=True)))


@dataclass(frozen=True)
class SamplePass:
    """Each of the two shaders defines `each_primitive` and `each_sample`, and the runner supplies `main`."""

    on_triangles: str
    on_points: str
    reads: Bindings
    maps: tuple[str, ...] = ()  # The material maps that it reads.
    background: bool = False  # Whether the background's shader runs for the samples that hit nothing.
    under: bool = False  # Whether its light goes behind what the outputs already hold.
    reports_empty: bool = False  # Whether the caller wants to know if there was nothing to shade.
    sky_samples: Bindings = NOTHING  # If these are given, the environment casts shadows, by rays towards them.


class SampleRunner(Protocol):
    def run(self, sample_pass: SamplePass, buffer: VisibilityBuffer, outputs: PassOutputs) -> bool:
        """Run the pass. With `reports_empty`, return False if the buffer has no hits.

        A GPU is never stalled for that answer, so only software gives it.
        """


def material_groups(scene: GpuScene, sample_pass: SamplePass) -> list[tuple[str, Bindings]]:
    """The shader and the maps for each material group. If the pass treats them all alike, there is just one."""
    groups = [
        (
            sample_pass.on_points if maps == OF_POINTS else sample_pass.on_triangles,
            scene.materials.bound(maps, sample_pass.maps),
        )
        for maps in scene.cluster_table.groups
    ]
    return groups if any(each != (sample_pass.on_triangles, NOTHING) for each in groups) else groups[:1]
