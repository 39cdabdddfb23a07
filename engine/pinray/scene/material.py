"""glTF's metallic-roughness material, with its extensions."""

from __future__ import annotations

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import finite_array, flag, number, one_of, positive
from pinray.errors import InputError
from pinray.scene.color import linear_color
from pinray.scene.frozen import Frozen
from pinray.scene.texture import Texture

AlphaMode = Literal["opaque", "mask", "blend"]


class Material(Frozen):
    """How a surface looks, in glTF's metallic-roughness model. The default is a white, matt, two-sided dielectric.

    It is immutable, and the arguments read back as attributes. Integer colours are sRGB bytes and float colours are
    linear; both read back as linear floats. An image is anything that `Texture` takes, such as a uint8 (H, W, 3) array.

    Args:
        base_color: RGB or RGBA. It multiplies the mesh's vertex and face colours.
        base_color_texture: A `Texture` or an image, in sRGB, which multiplies `base_color`.
        metallic: From 0 for a dielectric to 1 for a metal.
        roughness: From 0 for a polished surface to 1 for a matt one.
        metallic_roughness_texture: A `Texture` or an image, whose green multiplies `roughness` and blue `metallic`.
        normal_texture: A `Texture` or an image of tangent-space normals, whose green points up the image.
        normal_scale: A factor on the x and y of those normals.
        occlusion_texture: A `Texture` or an image, whose red multiplies the environment's light.
        occlusion_strength: How much of that occlusion applies, from 0 to 1.
        emissive: The RGB radiance that the surface gives off. Floats may exceed 1. It lights nothing else.
        emissive_texture: A `Texture` or an image, in sRGB, which multiplies `emissive`.
        transmission: The share of the surface that is thin glass, from 0 to 1. Glass tints what lies behind it with the
            base colour, and bends no ray.
        transmission_texture: A `Texture` or an image, whose red multiplies `transmission`.
        thickness: How far light travels through the glass, in the mesh's own units.
        thickness_texture: A `Texture` or an image, whose green multiplies `thickness`.
        attenuation_color: The RGB colour that white light turns into over `attenuation_distance` of that thickness.
        attenuation_distance: That distance, in scene units. With None or infinity, the glass absorbs nothing.
        ior: A dielectric's index of refraction, which sets how much it reflects: 1 or more, or 0 for all of the light.
        specular: A factor on that reflection, from 0 to 1.
        specular_texture: A `Texture` or an image, whose alpha multiplies `specular`.
        specular_color: An RGB factor on that reflection where it is seen head on. Floats may exceed 1.
        specular_color_texture: A `Texture` or an image, in sRGB, which multiplies `specular_color`.
        iridescence: The share of the surface that has a thin film, such as oil or soap, from 0 to 1.
        iridescence_texture: A `Texture` or an image, whose red multiplies `iridescence`.
        iridescence_ior: The film's index of refraction, 1 or more.
        iridescence_thickness: The film's thickness in nanometres, or a pair for where its map is black and white.
            Without a map, the second of the pair holds everywhere. It reads back as a pair.
        iridescence_thickness_texture: A `Texture` or an image, whose green chooses between that pair.
        sheen_color: The RGB colour of the fibres that make cloth glow at its edges. Black is no sheen.
        sheen_color_texture: A `Texture` or an image, in sRGB, which multiplies `sheen_color`.
        sheen_roughness: From 0 for a narrow rim of sheen to 1 for a broad glow.
        sheen_roughness_texture: A `Texture` or an image, whose alpha multiplies `sheen_roughness`.
        clearcoat: The strength of a clear varnish over everything else, from 0 to 1.
        clearcoat_texture: A `Texture` or an image, whose red multiplies `clearcoat`.
        clearcoat_roughness: The varnish's roughness, from 0 to 1.
        clearcoat_roughness_texture: A `Texture` or an image, whose green multiplies `clearcoat_roughness`.
        clearcoat_normal_texture: The varnish's own normal map. It does not follow `normal_texture`.
        clearcoat_normal_scale: A factor on the x and y of those normals.
        alpha_mode: "opaque" ignores alpha, "mask" cuts holes where it is below `alpha_cutoff`, and "blend" makes the
            surface translucent.
        alpha_cutoff: The least alpha that "mask" keeps.
        double_sided: Whether a triangle is drawn when seen from behind, under the default `cull="material"`.
        unlit: Whether the surface shows its base colour as it is, whatever the light.
        name: The material's name.
    """

    def __init__(
        self,
        base_color: ArrayLike = (1.0, 1.0, 1.0, 1.0),
        *,
        base_color_texture: Texture | ArrayLike | None = None,
        metallic: float = 0.0,
        roughness: float = 0.7,
        metallic_roughness_texture: Texture | ArrayLike | None = None,
        normal_texture: Texture | ArrayLike | None = None,
        normal_scale: float = 1.0,
        occlusion_texture: Texture | ArrayLike | None = None,
        occlusion_strength: float = 1.0,
        emissive: ArrayLike = (0.0, 0.0, 0.0),
        emissive_texture: Texture | ArrayLike | None = None,
        transmission: float = 0.0,
        transmission_texture: Texture | ArrayLike | None = None,
        thickness: float = 0.0,
        thickness_texture: Texture | ArrayLike | None = None,
        attenuation_color: ArrayLike = (1.0, 1.0, 1.0),
        attenuation_distance: float | None = None,
        ior: float = 1.5,
        specular: float = 1.0,
        specular_texture: Texture | ArrayLike | None = None,
        specular_color: ArrayLike = (1.0, 1.0, 1.0),
        specular_color_texture: Texture | ArrayLike | None = None,
        iridescence: float = 0.0,
        iridescence_texture: Texture | ArrayLike | None = None,
        iridescence_ior: float = 1.3,
        iridescence_thickness: float | tuple[float, float] = (100.0, 400.0),
        iridescence_thickness_texture: Texture | ArrayLike | None = None,
        sheen_color: ArrayLike = (0.0, 0.0, 0.0),
        sheen_color_texture: Texture | ArrayLike | None = None,
        sheen_roughness: float = 0.0,
        sheen_roughness_texture: Texture | ArrayLike | None = None,
        clearcoat: float = 0.0,
        clearcoat_texture: Texture | ArrayLike | None = None,
        clearcoat_roughness: float = 0.0,
        clearcoat_roughness_texture: Texture | ArrayLike | None = None,
        clearcoat_normal_texture: Texture | ArrayLike | None = None,
        clearcoat_normal_scale: float = 1.0,
        alpha_mode: AlphaMode = "opaque",
        alpha_cutoff: float = 0.5,
        double_sided: bool = True,
        unlit: bool = False,
        name: str = "",
    ) -> None:
        self.base_color = linear_color("base_color", base_color)
        self.base_color_texture = _texture(base_color_texture)
        self.metallic = number("metallic", metallic, 0, 1)
        self.roughness = number("roughness", roughness, 0, 1)
        self.metallic_roughness_texture = _texture(metallic_roughness_texture)
        self.normal_texture = _texture(normal_texture)
        self.normal_scale = number("normal_scale", normal_scale)
        self.occlusion_texture = _texture(occlusion_texture)
        self.occlusion_strength = number("occlusion_strength", occlusion_strength, 0, 1)
        self.emissive = linear_color("emissive", emissive, bounded=False)[:3]
        self.emissive_texture = _texture(emissive_texture)
        self.transmission = number("transmission", transmission, 0, 1)
        self.transmission_texture = _texture(transmission_texture)

        self.thickness = number("thickness", thickness, 0)
        self.thickness_texture = _texture(thickness_texture)
        self.attenuation_color = linear_color("attenuation_color", attenuation_color)[:3]
        self.attenuation_distance = None
        if attenuation_distance is not None and not np.array_equal(attenuation_distance, np.inf):
            self.attenuation_distance = positive("attenuation_distance", attenuation_distance)

        self.ior = number("ior", ior, 0)
        if 0 < self.ior < 1:
            raise InputError(f"ior must be at least 1, or else 0, not {self.ior:g}")
        self.specular = number("specular", specular, 0, 1)
        self.specular_texture = _texture(specular_texture)
        self.specular_color = linear_color("specular_color", specular_color, bounded=False)[:3]
        self.specular_color_texture = _texture(specular_color_texture)

        self.iridescence = number("iridescence", iridescence, 0, 1)
        self.iridescence_texture = _texture(iridescence_texture)
        self.iridescence_ior = number("iridescence_ior", iridescence_ior, 1)
        pair = np.broadcast_to(finite_array("iridescence_thickness", iridescence_thickness, (), (2,)), 2)
        self.iridescence_thickness = tuple(number("iridescence_thickness", each, 0) for each in pair)
        self.iridescence_thickness_texture = _texture(iridescence_thickness_texture)

        self.sheen_color = linear_color("sheen_color", sheen_color)[:3]
        self.sheen_color_texture = _texture(sheen_color_texture)
        self.sheen_roughness = number("sheen_roughness", sheen_roughness, 0, 1)
        self.sheen_roughness_texture = _texture(sheen_roughness_texture)

        self.clearcoat = number("clearcoat", clearcoat, 0, 1)
        self.clearcoat_texture = _texture(clearcoat_texture)
        self.clearcoat_roughness = number("clearcoat_roughness", clearcoat_roughness, 0, 1)
        self.clearcoat_roughness_texture = _texture(clearcoat_roughness_texture)
        self.clearcoat_normal_texture = _texture(clearcoat_normal_texture)
        self.clearcoat_normal_scale = number("clearcoat_normal_scale", clearcoat_normal_scale)

        self.alpha_mode = one_of("alpha_mode", alpha_mode, get_args(AlphaMode))
        self.alpha_cutoff = number("alpha_cutoff", alpha_cutoff, 0)
        self.double_sided = flag("double_sided", double_sided)
        self.unlit = flag("unlit", unlit)
        self.name = name
        self._freeze()

    @property
    def _has_volume(self) -> bool:
        return bool(self.transmission and self.thickness and self.attenuation_distance)

    @property
    def _has_specular(self) -> bool:
        factors = self.ior, self.specular, self.specular_color
        return factors != (1.5, 1, (1, 1, 1)) or bool(self.specular_texture or self.specular_color_texture)

    @property
    def _has_sheen(self) -> bool:
        return any(self.sheen_color)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release's pickle lacks the fields that have been added since.
        super().__setstate__(vars(WHITE) | state)

    def __repr__(self) -> str:
        return f"<Material {self.name!r}>"


def _texture(value: Texture | ArrayLike | None) -> Texture | None:
    return value if value is None or isinstance(value, Texture) else Texture(value)


WHITE = Material(name="white")
CLAY = Material((0.6, 0.6, 0.6), roughness=0.6, name="clay")
