"""KHR_materials_pbrSpecularGlossiness as metallic-roughness. docs/gltf.md gives the rule."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.images import DerivedImage, largest, stacked
from pinray.formats.meshes.omissions import Omissions
from pinray.scene import Texture
from pinray.scene.color import linear_rgba, srgb_from_linear
from pinray.scene.image import LazyImage, Pixels

Factors = Sequence[float]  # The factors are red, green and blue, and then alpha or glossiness.

_DIELECTRIC = 0.04
_BRIGHTNESS = np.array([0.299, 0.587, 0.114], np.float32)
_STRIP_PIXELS = 2**16


def converted(
    diffuse: Factors, specular: Factors, diffuse_map: Texture | None, specular_map: Texture | None, left_out: Omissions
) -> dict[str, Any]:
    """Return the arguments of `Material`. New maps include the colour and finish factors, and alpha keeps its own."""
    if diffuse_map and specular_map and not _lie_alike(diffuse_map, specular_map):
        left_out.appearance.append("a specular-glossiness map that lies otherwise than its diffuse map")
        specular_map, specular = None, (0, 0, 0, specular[3])
    color, metallic = _solved(np.array(diffuse[:3]), np.array(specular[:3]))
    plain = {"base_color": (*color, diffuse[3]), "metallic": float(metallic), "roughness": 1 - specular[3]}
    if (either := diffuse_map or specular_map) is None:
        return plain
    # No texel is metal, so the diffuse map can be used as it is.
    if specular_map is None and max(specular[:3]) <= _DIELECTRIC:
        return plain | {"base_color_texture": diffuse_map, "metallic": 0.0}

    images = [_image_of(diffuse_map), _image_of(specular_map)]
    factors, has_alpha = (tuple(diffuse), tuple(specular)), bool(diffuse_map and diffuse_map._has_alpha)
    colors, finishes = (
        DerivedImage(_colors, images, *factors, has_alpha=has_alpha),
        DerivedImage(_finishes, images, *factors),
    )
    return {
        "base_color": (1.0, 1.0, 1.0, diffuse[3]),
        "base_color_texture": either._changed(_image=colors),
        "metallic": 1.0,
        "roughness": 1.0,
        "metallic_roughness_texture": either._changed(_image=finishes),
    }


def _solved(diffuse: NDArray[Any], specular: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Solve for the base colour and metalness that diffuse and reflect as brightly.

    With m for metalness, diffuse = base (1 − m)(1 − 0.04) and specular = 0.04 (1 − m) + base m, which gives a quadratic
    in m.
    """
    diffuse = diffuse * (1 - specular.max(axis=-1, keepdims=True)) / (1 - _DIELECTRIC)
    diffused, reflected = (np.sqrt(each**2 @ _BRIGHTNESS) for each in (diffuse, specular))
    b, c = diffused + reflected - 2 * _DIELECTRIC, np.minimum(_DIELECTRIC - reflected, 0)
    root = (np.sqrt(b * b - 4 * _DIELECTRIC * c) - b) / (2 * _DIELECTRIC)
    metallic = np.where(c < 0, root.clip(0, 1), 0)
    # The two equations add up to this.
    return (diffuse + np.maximum(specular - _DIELECTRIC * (1 - metallic[..., None]), 0)).clip(0, 1), metallic


def _colors(diffuse: Pixels | None, specular: Pixels | None, *factors: Factors) -> Pixels:
    return _repainted(diffuse, specular, factors, is_color=True)


def _finishes(diffuse: Pixels | None, specular: Pixels | None, *factors: Factors) -> Pixels:
    return _repainted(diffuse, specular, factors, is_color=False)


def _repainted(diffuse: Pixels | None, specular: Pixels | None, factors: Sequence[Factors], is_color: bool) -> Pixels:
    """Convert the maps a strip at a time, since the arithmetic takes many times an image's memory."""
    width, height = size = largest([(each.shape[1], each.shape[0]) for each in (diffuse, specular) if each is not None])
    maps, result = [_resized(each, size) for each in (diffuse, specular)], np.full((height, width, 4), 255, np.uint8)
    rows = max(_STRIP_PIXELS // width, 1)
    for strip in (slice(top, top + rows) for top in range(0, height, rows)):
        matt, shiny = (
            linear_rgba(each[strip]) * np.array(factor, np.float32) for each, factor in zip(maps, factors, strict=True)
        )
        color, metallic = _solved(matt[..., :3], shiny[..., :3])
        if is_color:
            result[strip] = np.dstack([np.rint(255 * srgb_from_linear(color)), maps[0][strip, :, 3]])
        else:
            result[strip, :, 1:3] = np.rint(255 * np.dstack([1 - shiny[..., 3], metallic]))
    return result


def _resized(pixels: Pixels | None, size: tuple[int, int]) -> Pixels:
    if pixels is None:
        return np.broadcast_to(np.uint8(255), (size[1], size[0], 4))
    return pixels if pixels.shape[1::-1] == size else stacked([pixels[..., band] for band in range(4)], size)


def _image_of(texture: Texture | None) -> LazyImage | None:
    return texture._image if texture and isinstance(texture._image, LazyImage) else None


def _lie_alike(first: Texture, second: Texture) -> bool:
    return first.texcoord_set == second.texcoord_set and np.array_equal(first.transform, second.transform)
