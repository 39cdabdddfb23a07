"""Cameras and paths as plain JSON data, and back again bit for bit. docs/camera-formats.md has the format."""

import base64
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from pinray.arguments import Floats, as_array, number, one_of, positive, whole_number
from pinray.camera.camera import Camera
from pinray.camera.checks import clip_range, image_size, pair, positive_pair
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.curved import MODELS, make_model
from pinray.camera.lenses.layered import Layer, innermost, layers
from pinray.camera.lenses.lens import Lens
from pinray.camera.lenses.magnifier import Magnifier
from pinray.camera.lenses.sampled import FreeRayTable, PixelMap, PointSamples, RayTable, ray_lens, sampled_lens
from pinray.camera.lenses.table import Table
from pinray.camera.optics import Focus, Motion, Sensor
from pinray.camera.paths import CameraPath, Keyframe
from pinray.camera.pose import Pose
from pinray.camera.readout import Ramp, Readout, TimeMap, readout_for
from pinray.errors import FormatError, InputError

# Version 2 adds `points`, and 3 adds `origins` and `readout`. A camera is written in the oldest that can hold it.
VERSION = 3
_PATH_VERSION = 1
_LISTED_NUMBERS = 1024  # Larger tables are stored in base64.

Data = dict[str, Any]


def camera_to_dict(camera: Camera) -> Data:
    """Return the camera as JSON data, leaving out every field that has its default value."""
    focus, motion = camera.focus, camera.motion
    return _present(
        version=3 if camera._has_free_rays else 2 if _has_rows_of_points(camera.lens) else 1,
        world_from_camera=camera.world_from_camera.tolist(),
        lens=_write_lens(innermost(camera.lens)),
        layers=[_write_layer(layer) for layer in reversed(layers(camera.lens))] or None,
        near=camera.near,
        far=camera.far,
        focus=focus and asdict(focus) | ({"distance": "infinity"} if focus.distance == math.inf else {}),
        exposure=None if camera.exposure == 1 else camera.exposure,
        sensor=camera.sensor and asdict(camera.sensor),
        motion=motion
        and _present(
            travel=list(motion.travel),
            turn=list(motion.turn),
            lens_change=np.reshape(motion.lens_change, (2, 3)).tolist() if any(motion.lens_change) else None,
            readout=motion.readout and _write_readout(motion.readout),
        ),
    )


def camera_from_dict(data: object) -> Camera:
    """Read a camera from JSON data. Anything else raises FormatError or LimitError."""
    with _reading("camera"):
        _check_version(data, VERSION)
        data = _record("it", data, "version world_from_camera lens", "layers near far focus exposure sensor motion")
        lens = _read_lens(data["lens"])
        for layer in _list("layers", data.get("layers", [])):
            lens = _read_layer(lens, layer)
        camera = Camera(
            lens,
            Pose.from_matrix("world_from_camera", data["world_from_camera"], "opengl", inverse=False),
            *clip_range(data.get("near"), data.get("far"), lens.is_parallel),
            exposure=positive("exposure", data.get("exposure", 1.0)),
            focus=_read_focus(data["focus"]) if "focus" in data else None,
            sensor=Sensor(**_record("sensor", data["sensor"], "", _names(Sensor))) if "sensor" in data else None,
            motion=_read_motion(data["motion"], lens) if "motion" in data else None,
        )
        for moment in (0, 1) if camera.is_moving else ():
            camera.at_shutter(moment)  # This raises for a motion that the lens cannot make.
        return camera


def path_to_dict(path: CameraPath) -> Data:
    keyframes = [
        _present(time=frame.time, target=np.asarray(frame.target).tolist(), camera=camera_to_dict(frame.camera))
        for frame in path.keyframes
    ]
    return _present(
        version=_PATH_VERSION,
        interpolation=path.interpolation,
        closed=path.closed,
        up=list(path.up),
        keyframes=keyframes,
    )


def path_from_dict(data: object) -> CameraPath:
    """Read a path from JSON data. Anything else raises FormatError or LimitError."""
    with _reading("camera path"):
        _check_version(data, _PATH_VERSION)
        settings = _record("it", data, "version keyframes", "interpolation closed up")
        del settings["version"]
        frames = [
            _record("a keyframe", frame, "camera", "time target")
            for frame in _list("keyframes", settings.pop("keyframes"))
        ]
        return CameraPath([Keyframe(camera_from_dict(frame.pop("camera")), **frame) for frame in frames], **settings)


def _write_lens(lens: Lens) -> Data:
    if isinstance(lens, RayTable):
        return _present(
            model="rays",
            directions=_write_table(lens.directions),
            origins=_write_table(lens.origins) if isinstance(lens, FreeRayTable) else None,
            footprint=_write_table(lens.footprint_degrees),
            points=_has_rows_of_points(lens) or None,
        )
    assert isinstance(lens, CalibratedLens)
    return _present(
        model=lens.model.name,
        size=list(lens.size),
        focal_length=[lens.fx, lens.fy],
        principal_point=[lens.cx, lens.cy],
        skew=lens.skew or None,
        coefficients={name: value for name, value in asdict(lens.model).items() if value} or None,
        focal_length_mm=lens.focal_length_mm,
        pixel_width=None if lens.pixel_width == 1 else lens.pixel_width,
    )


def _read_lens(value: object) -> Lens:
    name = _tag("lens", value, "model", [*MODELS, "rays"])
    if name == "rays":
        data = _record("lens", value, "model directions", "origins footprint points")
        origins = _read_table("origins", data["origins"]) if "origins" in data else None
        directions = _read_table("directions", data["directions"])
        return ray_lens(directions, _read_footprint(data), data.get("points"), origins)
    data = _record(
        "lens", value, "model size focal_length principal_point", "skew coefficients focal_length_mm pixel_width"
    )
    terms = _names(MODELS[name])
    coefficients = dict.fromkeys(terms.split(), 0.0) | _record("coefficients", data.get("coefficients", {}), "", terms)
    return CalibratedLens(
        image_size(data["size"]),
        *pair("focal_length", data["focal_length"]),
        *pair("principal_point", data["principal_point"]),
        number("skew", data.get("skew", 0.0)),
        make_model(MODELS[name], coefficients),
        positive("focal_length_mm", data["focal_length_mm"]) if "focal_length_mm" in data else None,
        positive("pixel_width", data.get("pixel_width", 1.0)),
    )


def _write_layer(layer: Layer) -> Data:
    if isinstance(layer, Magnifier):
        extents = {"center": list(layer.center), "radius": list(layer.radius), "reach": list(layer.reach)}
        return {"kind": "magnifier", "shape": layer.outline, "zoom": layer.zoom, **extents}
    assert isinstance(layer, PixelMap | PointSamples)
    footprint = layer.footprint_pixels if isinstance(layer, PointSamples) else None
    points = _has_rows_of_points(layer) or None
    return _present(kind="samples", uv=_write_table(layer.positions), footprint=_write_table(footprint), points=points)


def _has_rows_of_points(lens: Lens) -> bool:
    """Whether a lens has point samples that would be read back as an image, by their shape."""
    return not lens.is_image and len(lens.shape) == 2


def _read_layer(base: Lens, value: object) -> Lens:
    if not base.is_image:
        raise InputError("no layer can follow point samples")
    if _tag("a layer", value, "kind", ["magnifier", "samples"]) == "samples":
        data = _record("a layer", value, "kind uv", "footprint points")
        return sampled_lens(base, _read_table("uv", data["uv"]), _read_footprint(data), data.get("points"))
    data = _record("a layer", value, "kind shape zoom center radius reach")
    extents = positive_pair("radius", data["radius"]), positive_pair("reach", data["reach"])
    zoom = positive("zoom", data["zoom"])
    return Magnifier(base.size, base, pair("center", data["center"]), *extents, zoom, data["shape"])


def _write_readout(readout: Readout) -> Data:
    if isinstance(readout, Ramp):
        return {"kind": "ramp", **asdict(readout)}
    return {"kind": "image" if isinstance(readout, TimeMap) else "samples", "times": _write_table(readout.times)}


def _read_motion(value: object, lens: Lens) -> Motion:
    data = _record("motion", value, "travel turn", "lens_change readout")
    readout = _read_readout(data.pop("readout"), lens) if "readout" in data else None
    motion = Motion.of(**data, readout=readout)
    if readout and math.hypot(*motion.turn) > math.pi * (1 + 1e-9):
        raise InputError("the turn of a read-out must be at most half a circle")
    return motion


def _read_readout(value: object, lens: Lens) -> Readout:
    kinds = ["ramp", "image"] * lens.has_image_plane + ["samples"] * (not lens.is_image)
    kind = _tag("readout", value, "kind", kinds)
    if kind == "ramp":
        data = _record("readout", value, "kind start across down")
        return Ramp(*(number(name, data[name]) for name in ("start", "across", "down")))
    times = _read_table("times", _record("readout", value, "kind times")["times"])
    # Point samples that were taken from an image keep that image's times.
    return readout_for(lens.base if kind == "image" and isinstance(lens, PointSamples) else lens, times)


def _read_focus(value: object) -> Focus:
    data = _record("focus", value, "distance aperture", "blades")
    distance = math.inf if data["distance"] == "infinity" else data["distance"]
    return Focus(distance, data["aperture"], data.get("blades", 0))


def _write_table(table: Table | None) -> Any:
    if table is None:
        return None
    values = table.values
    if values.size <= _LISTED_NUMBERS and np.isfinite(values).all():
        return values.tolist()
    return {"shape": list(values.shape), "float64_base64": base64.b64encode(values.astype("<f8").data).decode()}


def _read_table(name: str, value: Any) -> Floats:
    if not isinstance(value, dict):
        return as_array(name, value)
    data = _record(name, value, "shape float64_base64")
    shape = [whole_number(f"the shape of {name}", length) for length in _list("shape", data["shape"])]
    try:
        return np.frombuffer(base64.b64decode(data["float64_base64"], validate=True), "<f8").reshape(shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} does not hold packed numbers of its shape: {error}") from None


def _read_footprint(data: Data) -> Floats | None:
    return _read_table("footprint", data["footprint"]) if "footprint" in data else None


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise FormatError(f"not a valid {what}: {error}") from None


def _check_version(data: object, newest: int) -> None:
    """Refuse a newer version. This runs before the other checks, since a newer version may have other keys."""
    version = data.get("version") if isinstance(data, dict) else None
    if version is not None and whole_number("version", version, at_least=1) > newest:
        raise InputError(f"it is in version {version} of the format, which needs a newer pinray")


def _record(name: str, value: object, required: str, optional: str = "") -> Data:
    """Return a copy of a JSON object, which must have the required keys and no unknown ones. Null counts as absent."""
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object, not {type(value).__name__}")
    data = {key: entry for key, entry in value.items() if entry is not None}
    if missing := [key for key in required.split() if key not in data]:
        raise InputError(f"{name} has no {missing[0]!r}")
    if unknown := [key for key in data if key not in f"{required} {optional}".split()]:
        raise InputError(f"{name} has the unknown key {unknown[0]!r}")
    return data


def _tag(name: str, value: object, key: str, choices: list[str]) -> str:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object, not {type(value).__name__}")
    return str(one_of(f"the {key} of {name}", value.get(key), choices))


def _list(name: str, value: object) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list, not {type(value).__name__}")
    return value


def _names(kind: Any) -> str:
    return " ".join(field.name for field in fields(kind))


def _present(**entries: Any) -> Data:
    return {key: value for key, value in entries.items() if value is not None}
