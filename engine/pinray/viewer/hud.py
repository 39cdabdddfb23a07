"""What lies over the image: the status line, the gauges, the pick, the latest notice and the help."""

from collections.abc import Iterator
from functools import lru_cache

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.lenses.lens import Lens
from pinray.raster.screen import Panel, Pixels
from pinray.viewer import gauges, text
from pinray.viewer.bindings import BINDINGS
from pinray.viewer.picking import coordinates
from pinray.viewer.session import Session
from pinray.viewer.viewpoint import OWN

_FONT_SIZE, _SMALLEST_FONT_SIZE = 14, 8
_GROUPS_ON_THE_LEFT = ("Move", "Record")


def status(session: Session, frame_seconds: float, frame_size: Size, software: bool) -> str:
    viewpoint, album = session.viewpoint, session.album
    camera = viewpoint.unmagnified
    parts = [
        "{}×{} in {:.0f} ms".format(*frame_size, frame_seconds * 1000),
        f"at {coordinates(camera.center, session.extent / 1000)}",
        _lens_words(camera.lens, viewpoint.projection),
    ]
    if viewpoint.loupe:
        parts.append(f"magnified {viewpoint.loupe.zoom:.3g}x")
    if camera.focus:
        parts.append(f"focus at {camera.focus.distance:.3g}")
    if album.index is not None and viewpoint.stands_at(album.cameras[album.index]):
        parts.append(f"view {album.index + 1}/{len(album.names)} {album.names[album.index]!r}")
        if session.shows_photograph:
            parts.append(f"photograph {session.photograph_opacity:.0%}")
    if words := session.player.words:
        parts.append(words)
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
    """Down the window's right edge."""
    drawings = [gauges.axes(session.viewpoint.camera.pose, font_size)]
    if session.mode == "depth":
        subject = session.subject
        drawings.append(gauges.legend(subject.length_shown, subject.depth_scale, font_size))
    top = margin = font_size // 2
    for pixels in drawings:
        yield Panel(pixels, (session.viewpoint.window_size[0] - margin - pixels.shape[1], top))
        top += len(pixels) + margin


@lru_cache(1)
def _help(font_size: int, room: Size) -> Pixels:
    """In smaller letters if the window is small."""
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
def _lens_words(lens: Lens, projection: str) -> str:
    model = lens.calibration.model.name.replace("_", " ") if lens.calibration else "ray table"
    name = {"pinhole": "perspective"}.get(model, model) if projection == OWN else projection
    if lens.is_parallel and lens.calibration:
        return f"{name}, {lens.size[0] / abs(lens.calibration.fx):.3g} wide"
    return f"{name} {Camera(lens).hfov:.0f}°"
