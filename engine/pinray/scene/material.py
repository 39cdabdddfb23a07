"""glTF's metallic-roughness material."""

from __future__ import annotations

from typing import Literal, get_args

from numpy.typing import ArrayLike

from pinray.arguments import flag, number, one_of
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
        self.alpha_mode = one_of("alpha_mode", alpha_mode, get_args(AlphaMode))
        self.alpha_cutoff = number("alpha_cutoff", alpha_cutoff, 0)
        self.double_sided = flag("double_sided", double_sided)
        self.unlit = flag("unlit", unlit)
        self.name = name
        self._freeze()

    def __repr__(self) -> str:
        return f"<Material {self.name!r}>"


def _texture(value: Texture | ArrayLike | None) -> Texture | None:
    return value if value is None or isinstance(value, Texture) else Texture(value)


WHITE = Material(name="white")
CLAY = Material((0.6, 0.6, 0.6), roughness=0.6, name="clay")
