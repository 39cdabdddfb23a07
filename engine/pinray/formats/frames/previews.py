"""Pictures for people: a channel above its legend, and labelled sheets of them."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any

from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from pinray.channels import Channels
from pinray.formats.frames.colormaps import Legend, Mask, colored
from pinray.formats.frames.pictures import flattened

_PAPER, _EMPTY, _INK = "#16181c", "#2b2e35", "#e4e6ea"
_LINE, _GAP, _RAMP_HEIGHT = 20, 8, 8
_LEGEND_HEIGHT = _RAMP_HEIGHT + _LINE + 4
_NARROWEST = 256
_TILE_SIDE = 480
_MOST_COLUMNS, _MOST_LARGE_TILES = 4, 12


def picture_of(frame: Channels, channel: str) -> Image.Image:
    """Return the colour as it is, or any other channel colour-mapped pixel for pixel with its legend below."""
    if channel == "color":
        return Image.fromarray(frame.color)
    return preview(channel, frame[channel], frame.mask)


def preview(
    channel: str, array: NDArray[Any], mask: Mask | None = None, span: NDArray[Any] | None = None
) -> Image.Image:
    pixels, legend = colored(channel, array, mask, span=span)
    return _above_legend(Image.fromarray(pixels), legend)


def tile(label: str, channel: str, array: NDArray[Any], mask: Mask | None, among: int = 1) -> Image.Image:
    """Draw a small preview under its label. It is smaller if its sheet has many tiles, which `among` counts."""
    step = max(max(array.shape[:2]) // (_TILE_SIDE if among <= _MOST_LARGE_TILES else _NARROWEST), 1)
    # Colours are averaged, but a blend of two IDs or depths would be a third that is not there.
    pixels, legend = colored(channel, array, mask, 1 if channel == "color" else step)
    picture = Image.fromarray(pixels).reduce(step if channel == "color" else 1)
    scale = max(min(_TILE_SIDE / max(picture.size), 1), _NARROWEST / max(picture.size))
    size = max(round(picture.width * scale), 1), max(round(picture.height * scale), 1)
    resampling = Image.Resampling.BILINEAR if scale < 1 else Image.Resampling.NEAREST
    body = _above_legend(picture.resize(size, resampling), legend)
    labelled = Image.new("RGB", (body.width, body.height + _LINE), _PAPER)
    labelled.paste(body, (0, _LINE))
    _write(labelled, label, 0)
    return labelled


def contact_sheet(views: Iterable[list[Image.Image]], title: str = "") -> Image.Image:
    """Lay out each view's tiles side by side, with as many views to a row as fit."""
    groups = list(views)
    tiles = [each for group in groups for each in group]
    per_view = max(map(len, groups), default=1)
    columns = max(min(per_view * max(_MOST_COLUMNS // per_view, 1), _MOST_COLUMNS, len(tiles)), 1)
    cells = per_view if per_view <= columns else math.ceil(per_view / columns) * columns
    width = max((each.width for each in tiles), default=_TILE_SIDE) + _GAP
    height = max((each.height for each in tiles), default=0) + _GAP
    top = _GAP + _LINE + _GAP if title else _GAP
    rows = math.ceil(cells * len(groups) / columns)
    sheet = Image.new("RGB", (columns * width + _GAP, top + rows * height), _PAPER)
    _write(sheet, title, _GAP, left=_GAP)
    for view, group in enumerate(groups):
        for index, each in enumerate(group, start=view * cells):
            row, column = divmod(index, columns)
            sheet.paste(each, (_GAP + column * width, top + row * height))
    return sheet


def _above_legend(picture: Image.Image, legend: Legend) -> Image.Image:
    width = max(picture.width, _NARROWEST)
    canvas = Image.new("RGB", (width, picture.height + _LEGEND_HEIGHT), _PAPER)
    canvas.paste(flattened(picture, _EMPTY))
    top = picture.height + 4
    if legend.ramp is None:
        _write(canvas, legend.text, top)
        return canvas
    canvas.paste(Image.fromarray(legend.ramp[None]).resize((width, _RAMP_HEIGHT)), (0, top))
    for share, value in zip((0, 0.5, 1), legend.ticks, strict=True):
        text = f"{value:.4g}"
        _write(canvas, text, top + _RAMP_HEIGHT + 1, left=share * (width - _font().getlength(text) - 1))
    return canvas


def _write(canvas: Image.Image, text: str, top: int, left: float = 0) -> None:
    """Draw one line of text. If it is too long its start is cut, since names differ most at their ends."""
    line = text = "".join(letter if letter.isprintable() else "?" for letter in text[-200:])
    while text and _font().getlength(line) > canvas.width - left:
        text = text[1:]
        line = f"...{text}"
    ImageDraw.Draw(canvas).text((left, top), line, _INK, _font())


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(15)
