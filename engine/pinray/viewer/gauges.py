"""The small drawings in the window's corner: the world's axes, and the scale of depth."""

from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from pinray.camera.pose import Pose
from pinray.formats.frames.colormaps import RAMP, Scale
from pinray.raster.screen import Pixels
from pinray.viewer.text import BACKING, PLAIN, font_of

_AXES = {"X": (255, 105, 105), "Y": (130, 220, 90), "Z": (105, 170, 255)}
_FINER = 2  # Pillow draws no smooth lines, so the axes are drawn larger and then reduced.


@lru_cache(1)
def axes(pose: Pose, font_size: int) -> Pixels:
    """The world's, as the camera sees them. The ends that point away are dimmer."""
    unit = _FINER * font_size
    image = Image.new("RGBA", (6 * unit, 6 * unit), (*BACKING[:3], 0))
    draw, middle, radius = ImageDraw.Draw(image), 3 * unit, 0.6 * unit
    draw.ellipse((0, 0, 6 * unit - 1, 6 * unit - 1), (*BACKING[:3], 150))
    # Row i of the rotation is world axis i in the camera's terms: right, up, and towards the viewer.
    for (name, color), (right, up, near) in sorted(zip(_AXES.items(), pose.rotation, strict=True), key=_nearness):
        ink = tuple(round(level * min(1 + 0.45 * near, 1)) for level in color)
        x, y = middle + 2.2 * unit * right, middle - 2.2 * unit * up
        draw.line((middle, middle, x, y), ink, round(unit / 6))
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), ink)
        draw.bitmap((x - unit / 2, y - unit / 2), _letter(name, unit), BACKING[:3])
    return np.asarray(image.reduce(_FINER))


@lru_cache(1)
def legend(title: str, scale: Scale, font_size: int) -> Pixels:
    """Near is at the top. What lies beyond either end has that end's colour."""
    font, padding, length = font_of(font_size), font_size // 2, 10 * font_size
    labels = [f"{value:.4g}" for value in scale.ticks]
    left, top = 2 * padding + font_size, 5 * padding
    width = max(6 * font_size, left + round(max(map(font.getlength, labels))) + padding)
    image = Image.new("RGBA", (width, top + length + 2 * padding), BACKING)
    image.paste(Image.fromarray(RAMP[:, None]).resize((font_size, length)), (padding, top))
    draw = ImageDraw.Draw(image)
    draw.text((padding, 2 * padding), title, PLAIN, font, anchor="lm")
    for share, label in zip((0, 0.5, 1), labels, strict=True):
        draw.text((left, top + share * length), label, PLAIN, font, anchor="lm")
    return np.asarray(image)


def _nearness(axis: tuple[object, np.ndarray]) -> float:
    return float(axis[1][2])


@lru_cache(len(_AXES))
def _letter(name: str, side: int) -> Image.Image:
    image = Image.new("L", (side, side))
    ImageDraw.Draw(image).text((side / 2, side / 2), name, 255, font_of(round(0.85 * side)), "mm", stroke_width=1)
    return image
