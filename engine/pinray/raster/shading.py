"""The shading pass: the light along a view's rays, layer by layer (shaders/shade.frag)."""

from dataclasses import dataclass
from functools import partial

from pinray.raster.gpu import UNDER, Gpu
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.groups import EVERY_SAMPLE, fill_by_group
from pinray.raster.lights import environment_inputs, light_inputs
from pinray.raster.materials import MAPS
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.shadows import Shadows
from pinray.raster.shot import Shot
from pinray.raster.target import LIGHT, PIXEL_LIST, Size, Target
from pinray.raster.view import View
from pinray.raster.visibility import Visibility

_STAGES = ("shade.vert", "shade.frag")


@dataclass(frozen=True)
class Shaded:
    """Linear light, and the visibility that it came from."""

    light: Target
    opaque: Target
    front_layer: Target | None


@dataclass(frozen=True)
class Subsamples:
    """Shade only the samples that `inputs` lists, and find what they see through `seen_through`."""

    seen_through: View
    inputs: Inputs


def light_source(light: Target) -> Inputs:
    """A target of light as the input of a later pass."""
    return define(UNLIT_SHARE=len(light.textures) > 1) | uniforms(light=light.textures[0], unlit=light.textures[-1])


class Shading:
    def __init__(self, gpu: Gpu, scene: GpuScene, visibility: Visibility) -> None:
        self._gpu = gpu
        self._scene = scene
        self._visibility = visibility
        self._shadows = Shadows(gpu, scene, visibility)
        # The list goes unread, but without one like the real one llvmpipe would compile every shader twice.
        no_list = gpu.target("no superpixels", (1, 1), PIXEL_LIST).textures[0]
        self._every_sample = EVERY_SAMPLE | uniforms(superpixel_list=no_list)

    def is_lit(self, shot: Shot) -> bool:
        """Whether any of the light is subject to tone mapping."""
        lit_surfaces = self._scene.materials.any_lit
        return shot.settings.shading == "lit" and (lit_surfaces or shot.scene.background == "environment")

    def target(self, name: str, shot: Shot, size: Size, waste: float = 1.5) -> Target:
        materials = self._scene.materials
        formats = (LIGHT, LIGHT) if self.is_lit(shot) and materials.any_unlit else (LIGHT,)
        return self._gpu.target(name, size, *formats, depth=True, waste=waste)

    def shade(
        self, shot: Shot, view: View, light: Target, solid: Target | None = None, subsamples: Subsamples | None = None
    ) -> Shaded:
        """Fill `light`. `solid` is this view's visibility, if it has been drawn already."""
        materials = self._scene.materials
        seen_through = subsamples.seen_through if subsamples else view
        # Shadows come first, since they anchor the instances at the lights.
        lighting = self._lighting(shot, view)
        inputs = (
            view.inputs
            | self._scene.geometry(view.eye)
            | self._scene.attributes()
            | lighting
            | (subsamples.inputs if subsamples else self._every_sample)
            | define(UNLIT_SHARE=len(light.textures) > 1)
        )

        behind = define(ENVIRONMENT_BEHIND=shot.scene.background == "environment")
        fill = partial(fill_by_group, self._gpu, materials, light, stages=_STAGES, maps=self._maps(shot))

        if not materials.any_blended:
            opaque = solid or self._visibility.opaque(seen_through)
            fill(opaque, inputs=inputs | behind, background="background.frag")
            return Shaded(light, opaque, None)

        opaque, front_layer = self._visibility.opaque(seen_through), None
        light.clear()
        for layer in self._visibility.blended(seen_through, opaque):
            fill(layer, inputs=inputs | define(BLENDED=True), blend=UNDER)
            front_layer = front_layer or layer
        fill(opaque, inputs=inputs | behind, blend=UNDER, background="background.frag")
        return Shaded(light, opaque, front_layer)

    def _lighting(self, shot: Shot, view: View) -> Inputs:
        environment = environment_inputs(shot.scene)
        if not self.is_lit(shot):
            return environment
        return environment | define(LIT=True) | light_inputs(shot.scene.lights, shot.camera, view.eye, self._shadows)

    def _maps(self, shot: Shot) -> tuple[str, ...]:
        return MAPS if self.is_lit(shot) else ("base_color",)
