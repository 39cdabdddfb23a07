"""The factors of glTF's material extensions, as shaders read them (shaders/geometry/extensions.glsl)."""

from collections.abc import Sequence

import numpy as np

from pinray.arguments import Floats32
from pinray.raster.gl.bindings import Bindings
from pinray.scene import Material

# Each map's place here is its slot among the packed maps.
EXTENSION_MAPS = (
    "thickness",
    "specular",
    "specular_color",
    "iridescence",
    "iridescence_thickness",
    "sheen_color",
    "sheen_roughness",
    "clearcoat",
    "clearcoat_roughness",
    "clearcoat_normal",
)
_DARKEST, _LARGEST = 1e-30, 1e15  # These keep a logarithm, and a product of two factors, within a float32.


def extension_switches(materials: Sequence[Material]) -> Bindings:
    """Shaders are compiled with only the extensions that some material has."""
    return Bindings(
        VOLUME=any(material._has_volume for material in materials),
        SPECULAR=any(material._has_specular for material in materials),
        IRIDESCENCE=any(material.iridescence for material in materials),
        SHEEN=any(material._has_sheen for material in materials),
        CLEARCOAT=any(material.clearcoat for material in materials),
    )


def extension_factors(material: Material) -> Floats32:
    """Two rows of four texels."""
    lengths = min(material.thickness / (material.attenuation_distance or np.inf), _LARGEST)
    reflectance = ((material.ior - 1) / (material.ior + 1)) ** 2
    texels = np.zeros((8, 4))
    texels[0, :3] = -np.log(np.maximum(material.attenuation_color, _DARKEST)) * lengths
    texels[1] = *np.multiply(material.specular_color, reflectance), material.specular
    texels[2] = material.iridescence, material.iridescence_ior, *material.iridescence_thickness
    texels[3] = *material.sheen_color, material.sheen_roughness
    texels[4, :3] = material.clearcoat, material.clearcoat_roughness, material.clearcoat_normal_scale
    return texels.clip(-_LARGEST, _LARGEST).astype(np.float32).reshape(2, 4, 4)
