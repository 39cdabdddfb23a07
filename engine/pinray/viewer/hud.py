"""The head-up display: the status line, the axis gizmo, the legend, the pick, notices and the help."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.lenses.lens import Lens
from pinray.camera.pose import Pose
from pinray.formats.frames.colormaps import RAMP
from pinray.raster.screen import Panel, Pixels
from pinray.viewer import help, text
from pinray.viewer.notices import printable
from pinray.viewer.picking import coordinates
from pinray.viewer.session import Session
from pinray.viewer.viewpoint import OWN

_FONT_SIZE = 14
_LONGEST_TITLE = 20
_SEPARATOR = "  |  "
_ASIDE, _DETAIL, _USEFUL, _CHANGED, _ESSENTIAL = range(5)  # The status line's parts are left out in this order.

_AXES = {"X": (255, 105, 105), "Y": (130, 220, 90), "Z": (105, 170, 255)}
_SUPERSAMPLING = 2  # Pillow draws no smooth lines, so the axes are drawn larger and then reduced.


def font_size_of(session: Session) -> int:
    return round(_FONT_SIZE * session.viewpoint.pixel_scale)


def status(session: Session, frame_seconds: float, frame_size: Size, software: bool) -> str:
    """Return one line of text. In a narrow window the least needed parts are left out, and then the rest is cut."""
    parts = [
        ("{}×{} in {:.0f} ms".format(*frame_size, frame_seconds * 1000), _DETAIL),
        *_view_parts(session),
        *((each, _CHANGED) for each in _appearance_parts(session)),
        (session.mode, _DETAIL if session.mode == "color" else _CHANGED),
        ("software OpenGL" if software else "GPU", _ASIDE),
        ("H for help", _ESSENTIAL),
    ]
    font_size = font_size_of(session)
    width = session.viewpoint.window_size[0] - font_size
    while not text.fits(line := _SEPARATOR.join(words for words, _ in parts), font_size, width):
        if (least := min(reversed(parts), key=lambda part: part[1]))[1] < _ESSENTIAL:
            parts.remove(least)
        elif len((longest := max(parts, key=lambda part: len(part[0])))[0]) > 10:
            parts[parts.index(longest)] = longest[0][: min(len(longest[0]) - 5, width)] + "...", _ESSENTIAL
        elif len(parts) > 1:
            del parts[0]
        else:
            return ""
    return line


def _view_parts(session: Session) -> Iterator[tuple[str, int]]:
    viewpoint, camera_set = session.viewpoint, session.camera_set
    camera = viewpoint.unmagnified
    yield f"at {coordinates(camera.center, session.extent / 1000)}", _DETAIL
    yield _lens_label(camera.lens, viewpoint.projection), _USEFUL
    if viewpoint.magnifier:
        yield f"magnified {viewpoint.magnifier.zoom:.3g}x", _USEFUL
    if camera.focus:
        yield f"focus at {camera.focus.distance:.3g}", _USEFUL
    if camera.exposure not in (0, 1):
        yield f"{math.log2(camera.exposure):+.1f} stops", _CHANGED
    if (index := camera_set.index) is not None and viewpoint.stands_at(camera_set.cameras[index]):
        yield f"view {index + 1}/{len(camera_set.names)} {camera_set.names[index]!r}", _ESSENTIAL
        if session.shows_photograph:
            yield f"photograph {session.photograph_opacity:.0%}", _CHANGED
    if session.player.status_text:
        yield session.player.status_text, _CHANGED


def _appearance_parts(session: Session) -> Iterator[str]:
    appearance = session.appearance
    if appearance.shading == "unlit":
        yield "unlit"
    if appearance.coloring:
        yield f"by {appearance.coloring.name!r}"
    if appearance.hidden:
        yield f"{len(appearance.hidden):,} hidden"


def panels(session: Session, status_line: str) -> tuple[Panel, ...]:
    (width, height), font_size = session.viewpoint.window_size, font_size_of(session)
    shown = list(_text_panels(session, status_line, font_size)) if session.shows_text else []
    if session.help_page:
        pixels = help.page(session.help_page, font_size, (width, height))
        shown.append(Panel(pixels, (max(width - pixels.shape[1], 0) // 2, max(height - len(pixels), 0) // 2)))
    return tuple(shown)


def _text_panels(session: Session, status_line: str, font_size: int) -> Iterator[Panel]:
    (width, height), margin = session.viewpoint.window_size, font_size // 2
    pixels = text.paragraph(status_line, font_size, width - font_size)
    top = height - margin - len(pixels)
    if not session.help_page:  # In a small window the help lies over the status line, which would show through it.
        yield Panel(pixels, (margin, top))
    yield from _gauges(session, font_size)
    if notice := session.notices.current:
        pixels = text.paragraph(
            notice.text, font_size, width - font_size, text.WARNING if notice.is_warning else text.PLAIN
        )
        yield Panel(pixels, (margin, top - margin - len(pixels)))
    if session.picked and not session.help_page:
        yield Panel(text.table((session.picked.facts(session.picked_before),), font_size), (margin, margin))


def _gauges(session: Session, font_size: int) -> Iterator[Panel]:
    """Stack the axis gizmo and the legend down the window's right edge."""
    drawings = [_axis_gizmo(session.viewpoint.camera.pose, font_size)]
    if session.mode == "depth":
        request = session.request
        drawings.append(_legend(request.length_shown, request.depth_scale.ticks, font_size))
    elif session.mode == "color" and (coloring := session.appearance.coloring) and coloring.scale:
        drawings.append(_legend(printable(coloring.name)[:_LONGEST_TITLE], coloring.scale.ticks[::-1], font_size))
    top = margin = font_size // 2
    for pixels in drawings:
        yield Panel(pixels, (session.viewpoint.window_size[0] - margin - pixels.shape[1], top))
        top += len(pixels) + margin


@lru_cache(1)
def _lens_label(lens: Lens, projection: str) -> str:
    model = lens.calibration.model.name.replace("_", " ") if lens.calibration else "ray table"
    name = {"pinhole": "perspective"}.get(model, model) if projection == OWN else projection
    if lens.is_parallel and lens.calibration:
        return f"{name}, {lens.size[0] / abs(lens.calibration.fx):.3g} wide"
    return f"{name} {Camera(lens).hfov:.0f}°"


@lru_cache(1)
def _axis_gizmo(pose: Pose, font_size: int) -> Pixels:
    """Draw the world's axes as the camera sees them. Those that point away are dimmer."""
    unit = _SUPERSAMPLING * font_size
    image = Image.new("RGBA", (6 * unit, 6 * unit), (*text.BACKING[:3], 0))
    draw, middle, radius = ImageDraw.Draw(image), 3 * unit, 0.6 * unit
    draw.ellipse((0, 0, 6 * unit - 1, 6 * unit - 1), (*text.BACKING[:3], 150))
    # Row i of the rotation is world axis i in the camera's terms: right, up, and towards the viewer.
    for (name, color), (right, up, near) in sorted(zip(_AXES.items(), pose.rotation, strict=True), key=_nearness):
        ink = tuple(round(level * min(1 + 0.45 * near, 1)) for level in color)
        x, y = middle + 2.2 * unit * right, middle - 2.2 * unit * up
        draw.line((middle, middle, x, y), ink, round(unit / 6))
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), ink)
        draw.bitmap((x - unit / 2, y - unit / 2), _letter(name, unit), text.BACKING[:3])
    return np.asarray(image.reduce(_SUPERSAMPLING))


@lru_cache(1)
def _legend(title: str, ticks: tuple[float, ...], font_size: int) -> Pixels:
    """Draw the colour ramp with its light end at the top, and the values at its start, middle and end."""
    font, padding, length = text.font_of(font_size), font_size // 2, 10 * font_size
    labels = [f"{value:.4g}" for value in ticks]
    left, top = 2 * padding + font_size, 5 * padding
    width = max(
        6 * font_size,
        left + round(max(map(font.getlength, labels))) + padding,
        round(font.getlength(title)) + font_size,
    )
    image = Image.new("RGBA", (width, top + length + 2 * padding), text.BACKING)
    image.paste(Image.fromarray(RAMP[:, None]).resize((font_size, length)), (padding, top))
    draw = ImageDraw.Draw(image)
    draw.text((padding, 2 * padding), title, text.PLAIN, font, anchor="lm")
    for share, label in zip((0, 0.5, 1), labels, strict=True):
        draw.text((left, top + share * length), label, text.PLAIN, font, anchor="lm")
    return np.asarray(image)


def _nearness(axis: tuple[object, np.ndarray]) -> float:
    return float(axis[1][2])


@lru_cache(len(_AXES))
def _letter(name: str, side: int) -> Image.Image:
    image = Image.new("L", (side, side))
    ImageDraw.Draw(image).text((side / 2, side / 2), name, 255, text.font_of(round(0.85 * side)), "mm", stroke_width=1)
    return image
