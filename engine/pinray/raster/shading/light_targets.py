"""Targets of linear light, which passes hand on until it is developed (shaders/shading/light_out.glsl)."""

from dataclasses import dataclass

from pinray.raster.geometry.materials import GpuMaterials
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import PLAIN, DrawState, Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import LIGHT, Size
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.shading.sample_pass import PassOutputs


@dataclass(frozen=True)
class LightLayout:
    """Which attachments a frame's light takes.

    Tone mapping applies to lit light alone, so a frame that has both kinds keeps the unlit share apart. Alpha cannot
    say that glass lets more of one colour through than of another, so a frame with glass keeps a tint too.
    """

    is_lit: bool
    has_unlit_share: bool
    has_tint: bool

    @classmethod
    def of(cls, request: TileRequest, materials: GpuMaterials) -> "LightLayout":
        is_lit = request.settings.shading == "lit" and (materials.any_lit or request.scene._shows_environment)
        return cls(is_lit, is_lit and materials.any_unlit, materials.any_glass)

    @property
    def bindings(self) -> Bindings:
        return Bindings(LIT=self.is_lit, UNLIT_SHARE=self.has_unlit_share, TINTED=self.has_tint)

    def outputs(self, memory: ScratchTarget, size: Size) -> PassOutputs:
        names = ("light",) + ("unlit",) * self.has_unlit_share + ("tint",) * self.has_tint
        return PassOutputs(memory.sized(size, *[LIGHT] * len(names)), names, self.bindings, blank=((),) * len(names))


def copy_light(
    gpu: Gpu, light: PassOutputs, outputs: PassOutputs, weight: float = 1.0, state: DrawState = PLAIN
) -> None:
    """Write light, times a weight, to a film or to another target of light."""
    reads = light.textures, outputs.bindings, Bindings(weight=weight)
    gpu.fill(outputs.target.framebuffer, "shading/copy_light.frag", *reads, state=state)
