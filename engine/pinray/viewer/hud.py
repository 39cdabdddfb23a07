"""The head-up display: the status line, the axis gizmo, the depth legend, the pick, notices and the help."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.lenses.lens import Lens
from pinray.camera.pose import Pose
from pinray.formats.frames.colormaps import RAMP, Scale
from pinray.raster.screen import Panel, Pixels
from pinray.viewer import text
from pinray.viewer.bindings import BINDINGS
from pinray.viewer.picking import coordinates
from pinray.viewer.session import Session
from pinray.viewer.viewpoint import OWN

_FONT_SIZE, _SMALLEST_FONT_SIZE = 14, 8
_GROUPS_ON_THE_LEFT = ("Move", "Record")

_AXES = {"X": (255, 105, 105), "Y": (130, 220, 90), "Z": (105, 170, 255)}
_SUPERSAMPLING = 2  # Pillow draws no smooth lines, so the axes are drawn larger and then reduced.


def status(session: Session, frame_seconds: float, frame_size: Size, software: bool) -> str:
    viewpoint, camera_set = session.viewpoint, session.camera_set
    camera = viewpoint.unmagnified
    parts = [
        "{}×{} in {:.0f} ms".format(*frame_size, frame_seconds * 1000),
        f"at {coordinates(camera.center, session.extent / 1000)}",
        _lens_label(camera.lens, viewpoint.projection),
    ]
    if viewpoint.magnifier:
        parts.append(f"magnified {viewpoint.magnifier.zoom:.3g}x")
    if camera.focus:
        parts.append(f"focus at {camera.focus.distance:.3g}")
    if camera_set.index is not None and viewpoint.stands_at(camera_set.cameras[camera_set.index]):
        parts.append(f"view {camera_set.index + 1}/{len(camera_set.names)} {camera_set.names[camera_set.index]!r}")
        if session.shows_photograph:
            parts.append(f"photograph {session.photograph_opacity:.0%}")
    if status_text := session.player.status_text:
        parts.append(status_text)
    return "  |  ".join([*parts, session.mode, "software OpenGL" if software else "GPU", "H for help"])


def panels(session: Session, status_line: str) -> tuple[Panel, ...]:
    width, height = size = session.viewpoint.window_size
    font_size = round(_FONT_SIZE * session.viewpoint.pixel_scale)
    margin = font_size // 2

    pixels = text.paragraph(status_line, font_size, width - 2 * margin)
    top = height - margin - len(pixels)
    shown = [Panel(pixels, (margin, top)), *_gauges(session, font_size)]
    if notice := session.notices.current:
        pixels = text.paragraph(
            notice.text, font_size, width - 2 * margin, text.WARNING if notice.is_warning else text.PLAIN
        )
        shown.append(Panel(pixels, (margin, top - margin - len(pixels))))
    if session.shows_help:
        pixels = _help(font_size, size)
        shown.append(Panel(pixels, (max(width - pixels.shape[1], 0) // 2, max(height - len(pixels), 0) // 2)))
    elif session.picked:
        shown.append(Panel(text.table((session.picked.facts,), font_size), (margin, margin)))
    return tuple(shown)


def _gauges(session: Session, font_size: int) -> Iterator[Panel]:
    """Stack the axis gizmo and the depth legend down the window's right edge."""
    drawings = [_axis_gizmo(session.viewpoint.camera.pose, font_size)]
    if session.mode == "depth":
        request = session.request
        drawings.append(_depth_legend(request.length_shown, request.depth_scale, font_size))
    top = margin = font_size // 2
    for pixels in drawings:
        yield Panel(pixels, (session.viewpoint.window_size[0] - margin - pixels.shape[1], top))
        top += len(pixels) + margin


@lru_cache(1)
def _help(font_size: int, room: Size) -> Pixels:
    """Draw the list of keys, in a smaller font if the window has no room for it."""
    left: list[text.Row] = []
    right: list[text.Row] = []
    for group, bindings in BINDINGS.items():
        column = left if group in _GROUPS_ON_THE_LEFT else right
        column += [("", "")] * bool(column) + [(group, "")] + [(each.gestures, each.meaning) for each in bindings]
    columns = tuple(left), tuple(right)
    rows, width = text.table(columns, font_size).shape[:2]
    share = min(1, 0.95 * room[0] / width, 0.95 * room[1] / rows)
    return text.table(columns, max(int(font_size * share), _SMALLEST_FONT_SIZE))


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
def _depth_legend(title: str, scale: Scale, font_size: int) -> Pixels:
    """Draw the colour ramp of depth, with the near end at the top."""
    font, padding, length = text.font_of(font_size), font_size // 2, 10 * font_size
    labels = [f"{value:.4g}" for value in scale.ticks]
    left, top = 2 * padding + font_size, 5 * padding
    width = max(6 * font_size, left + round(max(map(font.getlength, labels))) + padding)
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
