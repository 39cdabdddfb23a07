"""glTF's metallic-roughness material."""

from typing import Literal, get_args

from numpy.typing import ArrayLike

from pinray.arguments import number, one_of
from pinray.scene.color import linear_color
from pinray.scene.frozen import Frozen
from pinray.scene.texture import Texture

AlphaMode = Literal["opaque", "mask", "blend"]


class Material(Frozen):
    """How a surface looks. The fields mean what glTF's do; the defaults are a white, matt, two-sided dielectric.

    Colours are read back as linear floats. A texture may be a `Texture` or an image. With `transmission` the surface
    is thin glass: it tints what lies behind it, and bends no ray.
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
        self.double_sided = bool(double_sided)
        self.unlit = bool(unlit)
        self.name = name
        self._freeze()

    def __repr__(self) -> str:
        return f"<Material {self.name!r}>"


def _texture(value: Texture | ArrayLike | None) -> Texture | None:
    return value if value is None or isinstance(value, Texture) else Texture(value)


WHITE = Material(name="white")
CLAY = Material((0.6, 0.6, 0.6), roughness=0.6, name="clay")
