"""Lights and environments. A white Lambertian surface that faces an irradiance of π has radiance 1."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, Floats32, finite_array, flag, number, one_of, positive, read_only, unit_vector
from pinray.errors import InputError
from pinray.scene.color import linear_color
from pinray.scene.frozen import Frozen
from pinray.scene.instance import IDENTITY, stretch_of
from pinray.scene.panorama import Panorama

EnvironmentName = Literal["studio", "sky"]


class _Emitter(Frozen):
    _is_from_file = False  # A file's lights may be in real units, and so far too bright for the usual exposure.

    def __init__(self, color: ArrayLike, intensity: float, shadows: bool) -> None:
        self.color = linear_color("color", color, bounded=False)[:3]
        self.intensity = number("intensity", intensity, 0)
        self.shadows = flag("shadows", shadows)
        self._freeze()

    def __repr__(self) -> str:
        fields = (f"{name}={_spelled(value)}" for name, value in vars(self).items() if not name.startswith("_"))
        return f"{type(self).__name__}({', '.join(fields)})"


def _spelled(value: Any) -> str:
    if isinstance(value, np.ndarray | tuple):
        return f"({', '.join(map(_spelled, value))})"
    return repr(float(f"{value + 0.0:.9g}")) if isinstance(value, float) else repr(value)


class DirectionalLight(_Emitter):
    """Parallel light, like the sun's. It is immutable, and the arguments read back as attributes.

    Args:
        direction: (3,) the direction in which the light travels, in the world. It reads back as a unit vector.
        color: RGB, which multiplies `intensity`. Integers are sRGB bytes, and floats are linear.
        intensity: The irradiance. At the default of π, a white matt surface facing the light has a radiance near 1.
        shadows: Whether the light casts shadows.
    """

    def __init__(
        self,
        direction: ArrayLike,
        *,
        color: ArrayLike = (1.0, 1.0, 1.0),
        intensity: float = math.pi,
        shadows: bool = True,
    ) -> None:
        self.direction = unit_vector("direction", direction)
        super().__init__(color, intensity, shadows)


class PointLight(_Emitter):
    """Light from a point, which falls off with the square of the distance.

    It is immutable, and the arguments read back as attributes.

    Args:
        position: (3,) the light's position in the world.
        color: RGB, which multiplies `intensity`. Integers are sRGB bytes, and floats are linear.
        intensity: The irradiance at a distance of 1 scene unit. There, the default of π gives a white matt surface that
            faces the light a radiance near 1.
        range: The distance in scene units at which the light has faded to nothing. By default there is no limit.
        shadows: Whether the light casts shadows.
    """

    def __init__(
        self,
        position: ArrayLike,
        *,
        color: ArrayLike = (1.0, 1.0, 1.0),
        intensity: float = math.pi,
        range: float | None = None,
        shadows: bool = True,
    ) -> None:
        self.position = finite_array("position", position, (3,))
        self.range = None if range is None else positive("range", range)
        super().__init__(color, intensity, shadows)


class SpotLight(PointLight):
    """A point light that shines within a cone. It is immutable, and the arguments read back as attributes.

    Args:
        position: (3,) the light's position in the world.
        direction: (3,) the cone's axis, pointing away from the light. It reads back as a unit vector.
        inner_angle: The angle from the axis, in degrees, up to which the light has its full strength.
        outer_angle: The angle from the axis, in degrees, beyond which it is dark. It is at most 90.
        color: RGB, which multiplies `intensity`. Integers are sRGB bytes, and floats are linear.
        intensity: The irradiance on the axis at a distance of 1 scene unit.
        range: The distance in scene units at which the light has faded to nothing. By default there is no limit.
        shadows: Whether the light casts shadows.
    """

    def __init__(
        self,
        position: ArrayLike,
        direction: ArrayLike,
        *,
        inner_angle: float = 0.0,
        outer_angle: float = 45.0,
        color: ArrayLike = (1.0, 1.0, 1.0),
        intensity: float = math.pi,
        range: float | None = None,
        shadows: bool = True,
    ) -> None:
        self.direction = unit_vector("direction", direction)
        self.inner_angle = number("inner_angle", inner_angle, 0, 90)
        self.outer_angle = number("outer_angle", positive("outer_angle", outer_angle), 0, 90)
        if self.inner_angle > self.outer_angle:
            raise InputError(f"inner_angle ({inner_angle:g}) must not exceed outer_angle ({outer_angle:g})")
        super().__init__(position, color=color, intensity=intensity, range=range, shadows=shadows)


Light = DirectionalLight | PointLight | SpotLight


def transformed_light(light: Light, transform: Floats) -> Light:
    """Move a light by an affine transform. A point light is scaled with it, so that it lights the same things alike.

    The result is always a new object, since a scene tells whose a light is by its identity.
    """
    if np.array_equal(transform, IDENTITY):
        return light._changed()
    linear, fields = transform[:3, :3], dict[str, object]()
    if isinstance(light, DirectionalLight | SpotLight) and (direction := linear @ light.direction).any():
        fields["direction"] = unit_vector("direction", direction)
    if isinstance(light, PointLight):
        scale = float(stretch_of(linear))
        fields["position"] = read_only(linear @ light.position + transform[:3, 3])
        fields |= {"intensity": light.intensity * scale**2, "range": light.range and light.range * scale}
    return light._changed(**fields)


class Environment(Frozen):
    """Light from all around, upright about the scene's `up`: a built-in one, or with `from_image` a panorama.

    It is immutable, and the arguments read back as attributes.

    Args:
        name: "studio" for three soft boxes, or "sky" for a clear day without its sun. A panorama's reads as "image".
        intensity: A factor on the environment's radiance.
        rotation: The degrees by which it is turned about the scene's `up`, anticlockwise as seen from above.
        shadows: Whether it casts soft shadows. They are gathered over `samples` passes, so they take far longer.
    """

    # An earlier release's pickle has none of these.
    rotation, shadows = 0.0, False
    _panorama: Panorama | None = None

    def __init__(
        self, name: EnvironmentName = "studio", intensity: float = 1.0, rotation: float = 0.0, shadows: bool = False
    ) -> None:
        self.name: str = one_of("name", name, get_args(EnvironmentName))
        self.intensity = number("intensity", intensity, 0)
        self.rotation = number("rotation", rotation)
        self.shadows = flag("shadows", shadows)
        self._freeze()

    @classmethod
    def from_image(
        cls,
        path_or_array: str | os.PathLike[str] | ArrayLike,
        intensity: float = 1.0,
        rotation: float = 0.0,
        shadows: bool = False,
    ) -> Self:
        """Light from an equirectangular panorama.

        Unturned and with y up, it is what a new `Camera.equirectangular` sees: its middle lies towards -z. A panorama
        that is in use, or was lately, is neither decoded nor filtered again.

        Args:
            path_or_array: A .hdr, .exr or .npy file, or an ordinary picture; a Pillow image; or an array (H, W) or
                (H, W, 3), with row 0 on top. Floats are linear radiance, and integers are sRGB bytes.
            intensity: A factor on its radiance.
            rotation: The degrees by which it is turned about the scene's `up`, anticlockwise as seen from above.
            shadows: Whether it casts soft shadows. They are gathered over `samples` passes, so they take far longer.

        Returns:
            An `Environment`.

        Raises:
            FileError: The file cannot be read.
            FormatError: The file is damaged, is not an image, or has a pixel that is not finite.
            InputError: The array is not an image, or has a pixel that is negative or not finite.
            LimitError: The image has too many pixels.
            MissingExtraError: An .exr file needs the `exr` extra.
        """
        settings = cls("studio", intensity, rotation, shadows)
        if isinstance(path_or_array, str | os.PathLike):
            from pinray.formats.panoramas import read_panorama  # The readers of files depend on this module.

            return settings._changed(name="image", _panorama=read_panorama(Path(os.fsdecode(path_or_array))))
        return settings._changed(name="image", _panorama=Panorama.of_array("path_or_array", path_or_array))

    @property
    def image(self) -> Floats32 | None:
        """A panorama's linear radiance, read-only float32 (H, W, 3), which `from_image` takes at no cost. Else None."""
        return None if self._panorama is None else self._panorama.radiance

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={_spelled(getattr(self, name))}" for name in ("intensity", "rotation", "shadows"))
        if self.image is None:
            return f"Environment({self.name!r}, {settings})"
        return "<Environment: a {1}×{0} panorama, ".format(*self.image.shape) + f"{settings}>"
