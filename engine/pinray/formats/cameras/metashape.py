"""Agisoft Metashape's exported cameras, and its calibration of one lens. Both are XML."""

import math
import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pinray.arguments import Floats, positive
from pinray.camera.checks import Size
from pinray.camera.lenses.curved import BrownConrady, Fisheye
from pinray.camera.lenses.model import LensModel
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import calibration, model_of, panorama
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import at, flag, number, numbers, required, size_of
from pinray.formats.cameras.views import Calibration, Diagnostic, Note, ReaderItem, SkippedView, ViewRecord, WarningNote

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

# Each model has its own names for Metashape's k1 to k4, followed by OpenCV's tangential terms.
_MODELS: dict[str, tuple[type[LensModel], str]] = {
    "frame": (BrownConrady, "k1 k2 k3 k8 p1 p2"),
    **dict.fromkeys(("fisheye", "equidistant_fisheye"), (Fisheye, "k1 k2 k3 k4 p1 p2")),
}
_TERMS = re.compile(r"f[xy]?|c[xy]|[kp][1-4]|b[12]|skew")
_BESIDE_THE_TERMS = ("resolution", "width", "height", "projection", "corrections")


class _Similarity(NamedTuple):
    rotation: Floats
    translation: Floats
    scale: float


def _fits(source: Source) -> bool:
    is_lens = "<calibration>" in source.start and re.search("<fx?>", source.start)
    return source.first_line.startswith("<") and bool("<chunk" in source.start or is_lens) and not source.document


def _read(source: Source) -> Iterator[ReaderItem]:
    root = source.xml
    if root.tag == "calibration":
        with at(source.path):
            lens, diagnostics = _calibration(root, root.findtext("projection", "frame").strip(), None)
        yield from diagnostics
        yield ViewRecord("camera", str(source.path), lens, poses.ORIGIN)
        return
    chunks = list(root.iter("chunk"))
    if len(chunks) > 1:
        yield WarningNote(f"holds {len(chunks)} chunks, which share a world only if they were aligned or referenced")
    for chunk in chunks:
        yield from _chunk(source, chunk)


def _chunk(source: Source, chunk: "Element") -> Iterator[ReaderItem]:
    sensors = {sensor.get("id"): sensor for sensor in chunk.iterfind("sensors/sensor")}
    lens_of = cache(lambda key: _sensor(sensors[key]))
    with at(source.path):
        shared = _similarity(chunk)
        components = {each.get("id"): _similarity(each) for each in chunk.iterfind("components/component")}
    if len(components) > 1 and not all(components.values()):
        yield WarningNote(
            f"holds {len(components)} components, and those that are not referenced have worlds of their own"
        )
    reference = chunk.findtext("reference", "").strip()
    if reference and not reference.startswith("LOCAL_CS") and (shared or any(components.values())):
        yield WarningNote(
            "is georeferenced, so its world is centred on the Earth: export the mesh in geocentric coordinates, "
            "or both in local ones"
        )
    for camera in chunk.iterfind("cameras//camera"):
        name, key, matrix = camera.get("label", ""), camera.get("sensor_id"), camera.findtext("transform")
        if matrix is None:
            yield SkippedView(name, "follow a rig's master camera" if camera.get("master_id") else "were not aligned")
            continue
        with at(place := f"{source.path}: camera {name!r}"):
            if key not in sensors:
                raise FormatError(f"uses sensor {key}, which the file lacks")
            (lens, diagnostics), pose = lens_of(key), poses.from_matrix("transform", matrix)
            if placement := components.get(camera.get("component_id")) or shared:
                pose = poses.moved(pose, *placement)
                yield Note("the chunk's rotation, translation and scale are applied")
        yield from diagnostics
        yield from _unread(camera, ["transform"])
        yield ViewRecord(name, place, lens, pose)


def _similarity(owner: "Element") -> _Similarity | None:
    transform = owner.find("transform")
    if transform is None:
        return None
    if len(transform) == 0 and (transform.text or "").strip():  # PhotoScan's first versions wrote one matrix.
        matrix = numbers("the chunk's transform", transform.text, 16).reshape(4, 4)
        scale = positive("the chunk's scale", float(np.linalg.norm(matrix[:3, 0])))
        return _Similarity(
            poses.checked_rotation("the chunk's transform", matrix[:3, :3] / scale), matrix[:3, 3], scale
        )
    rotation = numbers("rotation", transform.findtext("rotation", "1 0 0 0 1 0 0 0 1"), 9)
    translation = numbers("translation", transform.findtext("translation", "0 0 0"), 3)
    scale = positive("scale", number("scale", transform.findtext("scale", "1")))
    return _Similarity(poses.checked_rotation("rotation", rotation), translation, scale)


def _sensor(sensor: "Element") -> tuple[Calibration, list[Diagnostic]]:
    kind, size = sensor.get("type", "frame"), _resolution(sensor)
    if kind == "spherical":
        return Calibration(panorama, (), size), []
    by_class = {each.get("class"): each for each in sensor.iterfind("calibration")}
    chosen = next((by_class[key] for key in ("adjusted", "initial", None) if key in by_class), None)
    if chosen is None:
        raise FormatError(f"its sensor {sensor.get('label', '')!r} has no calibration")
    lens, diagnostics = _calibration(chosen, chosen.get("type", kind), size)
    properties = {each.get("name"): each.get("value") for each in sensor.iterfind("property")}
    if flag(properties.get("rolling_shutter")) or properties.get("rolling_shutter_flags", "0") != "0":
        # Agisoft does not publish the axes, the signs or the unit of time of the motion that it stores for each view.
        diagnostics.append(WarningNote("Metashape corrected these views for a rolling shutter, which is left out here"))
    if chosen.find("corrections") is not None:
        diagnostics.append(WarningNote("the lens's additional corrections are left out"))
    return lens, diagnostics


def _calibration(element: "Element", kind: str, sensor_size: Size | None) -> tuple[Calibration, list[Diagnostic]]:
    if kind not in _MODELS:
        raise FormatError(f"the sensor's type is {kind!r}, not frame, fisheye, equidistant_fisheye or spherical")
    size = _resolution(element) or sensor_size or size_of(element.findtext("width"), element.findtext("height"))
    given = {child.tag: number(child.tag, child.text or "") for child in element if _TERMS.fullmatch(child.tag)}
    k1, k2, k3, k4, p1, p2, p3, p4, b1, b2, cx, cy = (
        given.get(term, 0.0) for term in ("k1", "k2", "k3", "k4", "p1", "p2", "p3", "p4", "b1", "b2", "cx", "cy")
    )
    if "fx" in given:  # This is PhotoScan's form, which differs from OpenCV's by half a pixel.
        focal, center, skew = (given["fx"], required(given, "fy")), (cx, cy), given.get("skew", 0.0)
    else:
        f = required(given, "f")
        focal, center, skew, p1, p2 = (f + b1, f), (size[0] / 2 + cx, size[1] / 2 + cy), b2, p2, p1
    lens = calibration(focal, center, size, model_of(*_MODELS[kind], (k1, k2, k3, k4, p1, p2)), skew)
    others = list(_unread(element, (*given, *_BESIDE_THE_TERMS)))
    if not (p3 or p4):
        return lens, others
    corner = min(math.hypot(*size) / 2 / focal[1], 1e3) ** 2
    shift = 3 * math.hypot(p1, p2) * corner * (abs(p3) * corner + abs(p4) * corner**2) * focal[1]
    left_out = WarningNote(f"p3 and p4 are left out, which moves the image's corners by up to {shift:.2g} pixels")
    return lens, [*others, left_out]


def _unread(element: "Element", read: Collection[str]) -> Iterator[Diagnostic]:
    # An element that has children of its own stands for something, although it has no text.
    return unread_by_name({child.tag: (child.text or "").strip() or len(child) for child in element}, read)


def _resolution(owner: "Element") -> Size | None:
    resolution = owner.find("resolution")
    return None if resolution is None else size_of(resolution.get("width"), resolution.get("height"))


FORMAT = Format(
    "metashape", _fits, _read, "world from camera; OpenCV's axes; pixel centres at halves", turns_photographs=False
)
