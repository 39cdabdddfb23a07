"""The resolve pass: the geometry channels, from a visibility buffer (shaders/shading/resolve.glsl)."""

from collections.abc import Collection

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import NOTHING, output_locations
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget, SparseTarget
from pinray.raster.gl.targets import Attachments, Format, attachments_of
from pinray.raster.sampling.bins import TILE
from pinray.raster.shading.sample_pass import PassOutputs, SamplePass, SampleRunner
from pinray.raster.visibility.buffer import DIRECT_FORMATS, VisibilityBuffer

# A format of three components need not be renderable, so vectors take four.
RESOLVED_FORMATS: dict[str, Format] = {
    "barycentric": (4, "f4"),
    "normal": (4, "f4"),
    "position": (4, "f4"),
    "texcoord": (2, "f4"),
    "shading_normal": (4, "f4"),
    "camera_normal": (4, "f4"),
    "wireframe": (1, "f4"),
}
_FROM_ATTRIBUTES = ("texcoord", "shading_normal")  # On points, so is every normal.
_MOST_A_PASS = 6  # OpenGL promises a shader eight images and storage blocks, and the tile lists take two.


class ResolvePass:
    def __init__(self, gpu: Gpu, scene: GpuScene, runner: SampleRunner) -> None:
        self._gpu = gpu
        self._scene = scene
        self._runner = runner
        self._direct, self._resolved = SparseTarget(gpu), (ScratchTarget(gpu), ScratchTarget(gpu))

    def resolve(self, buffer: VisibilityBuffer, channels: Collection[str]) -> Attachments:
        """Draw the geometry channels among `channels`."""
        direct = tuple(name for name in DIRECT_FORMATS if name in channels and name not in buffer.channels)
        resolved = tuple(name for name in RESOLVED_FORMATS if name in channels)
        drawn = buffer.channels | (self._decode(buffer, direct) if direct else {})
        for first, memory in zip(range(0, len(resolved), _MOST_A_PASS), self._resolved, strict=False):
            drawn |= self._interpolate(buffer, resolved[first : first + _MOST_A_PASS], memory)
        return drawn

    def _decode(self, buffer: VisibilityBuffer, names: tuple[str, ...]) -> Attachments:
        """IDs, depth and distance follow from the keys and the primitives' numbers."""
        formats, (size, box) = tuple((TILE, DIRECT_FORMATS[name][1]) for name in names), buffer.view.rows_of_four()
        reads = buffer.bindings, output_locations(names)
        target = self._direct.filled(size, formats, box, "shading/direct_channels.frag", *reads)
        return attachments_of(target, names, pixels_a_texel=TILE)

    def _interpolate(self, buffer: VisibilityBuffer, names: tuple[str, ...], memory: ScratchTarget) -> Attachments:
        """The other channels come from intersecting each ray with its primitive again."""
        has_points = bool(self._scene.cluster_table.point_clusters)
        needs_attributes = any(name in _FROM_ATTRIBUTES or (has_points and name.endswith("normal")) for name in names)
        sample_pass = SamplePass(
            "shading/resolve.glsl",
            "shading/resolve_points.glsl",
            self._scene.attributes() if needs_attributes else NOTHING,
            maps=("normal",) if "shading_normal" in names else (),
        )
        target = memory.sized(buffer.view.size, *(RESOLVED_FORMATS[name] for name in names))
        target.clear()
        self._runner.run(sample_pass, buffer, PassOutputs(target, names, output_locations(names)))
        return attachments_of(target, names)
