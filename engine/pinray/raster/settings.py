"""What a frame is asked to be, checked once."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from pinray.arguments import number, one_of, whole_number
from pinray.camera import Camera
from pinray.channels import CHANNELS
from pinray.errors import InputError
from pinray.limits import MAX_SAMPLES_PER_PIXEL, check_limit
from pinray.scene import Scene

Shading = Literal["lit", "unlit"]
Cull = Literal["material", "none", "back"]
ToneMapping = Literal["neutral", "filmic", "reinhard", "none"]

DEFAULT_SAMPLES = 64


@dataclass(frozen=True)
class Antialias:
    """How colour is anti-aliased, for `render(..., antialias=...)`. The geometry channels never are.

    By default the supersampling is adaptive: only the pixels on visible edges, the superpixels, get more samples.

    Args:
        samples: The least number of samples in a superpixel. They lie on a square grid, so 10 gives 16.
        contrast: A pixel is a superpixel if one of its 8 neighbours shows another triangle and differs from it by this
            much or more, on a display scale of 0 to 1.
        uniform: Whether every pixel gets `samples` samples. That is slower, and also finds wires that pass between
            pixel centres.
    """

    samples: int = 16
    contrast: float = 0.05
    uniform: bool = False

    def __post_init__(self) -> None:
        check_limit("samples a pixel", whole_number("samples", self.samples, 1), MAX_SAMPLES_PER_PIXEL)
        number("contrast", self.contrast, 0, 1)


def grid_side(antialias: Antialias) -> int:
    return math.isqrt(antialias.samples - 1) + 1


_DEFAULT_ANTIALIAS = Antialias()


@dataclass(frozen=True)
class Settings:
    """The arguments of `Renderer.render`, other than its scene and camera, once they have been checked."""

    channels: tuple[str, ...]
    shading: Shading
    antialias: Antialias | None
    cull: Cull
    tone_mapping: ToneMapping
    samples: int
    seed: int

    @classmethod
    def checked(
        cls,
        channels: str | Iterable[str],
        shading: Shading = "lit",
        antialias: bool | Antialias = True,
        cull: Cull = "material",
        tone_mapping: ToneMapping = "neutral",
        samples: int = DEFAULT_SAMPLES,
        seed: int = 0,
    ) -> "Settings":
        names = (channels,) if isinstance(channels, str) or not isinstance(channels, Iterable) else tuple(channels)
        if not names:
            raise InputError(f"channels is empty: choose from {', '.join(CHANNELS)}")
        if not isinstance(antialias, Antialias) and antialias not in (True, False):
            raise InputError(f"antialias must be True, False or an Antialias, not {antialias!r}")
        check_limit("samples a pixel", whole_number("samples", samples, 1), MAX_SAMPLES_PER_PIXEL)
        return cls(
            tuple(dict.fromkeys(one_of("a channel", name, CHANNELS) for name in names)),
            one_of("shading", shading, get_args(Shading)),
            antialias if isinstance(antialias, Antialias) else _DEFAULT_ANTIALIAS if antialias else None,
            one_of("cull", cull, get_args(Cull)),
            one_of("tone_mapping", tone_mapping, get_args(ToneMapping)),
            int(samples),
            whole_number("seed", seed),
        )


@dataclass(frozen=True)
class FrameRequest:
    """One frame to render."""

    scene: Scene
    camera: Camera
    settings: Settings

    def __post_init__(self) -> None:
        if not isinstance(self.camera, Camera):
            raise InputError(f"camera must be a pinray.Camera, not {type(self.camera).__name__}")
