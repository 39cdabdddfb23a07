"""Linear light, which passes hand on until it is developed (shaders/passes/light_in.glsl and light_out.glsl)."""

from dataclasses import dataclass

from pinray.raster.geometry.materials import Materials
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import PLAIN, Gpu, State
from pinray.raster.gl.target import LIGHT, Size
from pinray.raster.passes.rasterizer import Outputs
from pinray.raster.passes.shot import Shot


@dataclass(frozen=True)
class LightKind:
    """Tone mapping applies to lit light alone, so where a frame has both kinds, the unlit share is kept apart.

    Alpha cannot say that glass lets more of one colour through than of another, so with glass there is a tint too.
    """

    is_lit: bool
    has_unlit_share: bool
    has_tint: bool

    @classmethod
    def of(cls, shot: Shot, materials: Materials) -> "LightKind":
        is_lit = shot.settings.shading == "lit" and (materials.any_lit or shot.scene.background == "environment")
        return cls(is_lit, is_lit and materials.any_unlit, materials.any_glass)

    @property
    def bindings(self) -> Bindings:
        return Bindings(LIT=self.is_lit, UNLIT_SHARE=self.has_unlit_share, TINTED=self.has_tint)

    def outputs(self, gpu: Gpu, name: str, size: Size, waste: float = 1.5) -> Outputs:
        names = ("light",) + ("unlit",) * self.has_unlit_share + ("tint",) * self.has_tint
        return Outputs(
            gpu.target(name, size, *[LIGHT] * len(names), waste=waste), names, self.bindings, blank=((),) * len(names)
        )


def as_source(light: Outputs) -> Bindings:
    return Bindings(**dict(zip(light.names, light.target.textures, strict=True)))


def pass_on(gpu: Gpu, light: Outputs, outputs: Outputs, weight: float = 1.0, state: State = PLAIN) -> None:
    """Write light, times a weight, to a film or to other light."""
    reads = as_source(light), outputs.bindings, Bindings(weight=weight)
    gpu.fill(outputs.target.framebuffer, "passes/pass_on_light.frag", *reads, state=state)
