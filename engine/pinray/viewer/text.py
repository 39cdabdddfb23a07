"""Panels of text, set in Pillow's own font."""

import textwrap
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pinray.raster.screen import Pixels

Color = tuple[int, int, int]
Row = tuple[str, str]  # A row is a label and its text. A label with no text is a heading.
Cells = Sequence[Sequence[tuple[str, Color]]]

PLAIN: Color = (235, 238, 242)
WARNING: Color = (255, 150, 130)
_LABEL: Color = (255, 214, 110)
_HEADING: Color = (130, 205, 255)
BACKING = (14, 16, 20, 215)
_MOST_LINES = 12
# The font has few characters beyond ASCII.
_SUBSTITUTES = str.maketrans({"×": "x", "−": "-", "–": "-"})


@lru_cache(8)
def paragraph(text: str, font_size: int, width: int, color: Color = PLAIN) -> Pixels:
    """Draw text that is wrapped to at most `width` pixels."""
    font, text = font_of(font_size), text.translate(_SUBSTITUTES)
    lines = []
    for line in text.splitlines():
        share = (width - font_size) / max(font.getlength(line), 1)
        lines += [line] if share >= 1 else textwrap.wrap(line, max(int(0.9 * share * len(line)), 8))
    return _typeset([[(line, color)] for line in lines[:_MOST_LINES]], font_size)


def fits(text: str, font_size: int, width: int) -> bool:
    """Whether `paragraph` would keep this text on one line."""
    return font_of(font_size).getlength(text.translate(_SUBSTITUTES)) <= width - font_size


def rows_within(height: int, font_size: int) -> int:
    padding, pitch = _spacing(font_size)
    return (height - padding) // pitch


def table_width(columns: tuple[tuple[Row, ...], ...], font_size: int) -> int:
    return _edges(_cells(columns), font_size)[-1]


@lru_cache(4)
def table(columns: tuple[tuple[Row, ...], ...], font_size: int) -> Pixels:
    """Draw columns of labelled rows side by side."""
    return _typeset(_cells(columns), font_size)


def _cells(columns: tuple[tuple[Row, ...], ...]) -> Cells:
    cells: list[list[tuple[str, Color]]] = [[] for _ in range(max(map(len, columns)))]
    for column in columns:
        for line, (label, text) in zip(cells, [*column, *[("", "")] * len(cells)], strict=False):
            line += [(label, _LABEL if text else _HEADING), (text.translate(_SUBSTITUTES), PLAIN)]
    return cells


def _spacing(font_size: int) -> tuple[int, int]:
    """The padding around a panel's text, and the pitch of its rows."""
    return round(0.5 * font_size), round(1.4 * font_size)


def _edges(cells: Cells, font_size: int) -> list[int]:
    """Where each column starts, and then the panel's width."""
    font, (padding, _) = font_of(font_size), _spacing(font_size)
    widths = [max(font.getlength(text) for text, _ in column) + font_size for column in zip(*cells, strict=True)]
    *lefts, end = np.cumsum([padding, *widths]).round().astype(int).tolist()
    return [*lefts, max(end - font_size + padding, 1)]


def _typeset(cells: Cells, font_size: int) -> Pixels:
    font, (padding, pitch), (*lefts, width) = font_of(font_size), _spacing(font_size), _edges(cells, font_size)
    image = Image.new("RGBA", (width, pitch * len(cells) + padding), BACKING)
    draw = ImageDraw.Draw(image)
    for row, line in enumerate(cells):
        for left, (text, color) in zip(lefts, line, strict=False):
            draw.text((left, (padding + pitch) // 2 + row * pitch), text, color, font, anchor="lm")
    return np.asarray(image)


@lru_cache(4)
def font_of(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
