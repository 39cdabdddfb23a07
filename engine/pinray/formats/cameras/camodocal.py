"""The lens files of CamOdoCal, which VINS and KITTI-360 use too: MEI, PINHOLE or KANNALA_BRANDT."""

from collections.abc import Iterator

from pinray.camera.lenses.curved import BrownConrady, Fisheye
from pinray.camera.lenses.model import LensModel
from pinray.camera.lenses.unified import Unified
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import integer_calibration, model_of
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread
from pinray.formats.cameras.values import at, named_numbers, record, size_of, string
from pinray.formats.cameras.views import ReaderItem, ViewRecord

_GROUPS = ("projection_parameters", "mirror_parameters", "distortion_parameters")
# Each entry has the model, the file's keys for fx fy cx cy and the terms, and the model's names for those terms.
_MODELS: dict[str, tuple[type[LensModel], str, str]] = {
    "MEI": (Unified, "gamma1 gamma2 u0 v0 xi k1 k2 p1 p2", "xi k1 k2 p1 p2"),
    "PINHOLE": (BrownConrady, "fx fy cx cy k1 k2 p1 p2", "k1 k2 p1 p2"),
    "KANNALA_BRANDT": (Fisheye, "mu mv u0 v0 k2 k3 k4 k5", "k1 k2 k3 k4"),
}


def _read(source: Source) -> Iterator[ReaderItem]:
    document = source.document
    with at(source.path):
        if (name := string("model_type", document["model_type"]).upper()) not in _MODELS:
            raise FormatError(f"model_type is {name!r}, not one of {', '.join(_MODELS)}")
        kind, keys, terms = _MODELS[name]
        values = {key: value for group in _GROUPS for key, value in record(group, document.get(group, {})).items()}
        given, size = named_numbers(values, keys), size_of(*named_numbers(document, "image_width image_height"))
        lens = integer_calibration(given[:4], size, model_of(kind, terms, given[4:]))
        camera_name = string("camera_name", document.get("camera_name") or "camera")
    yield from unread(
        document | values, ("model_type", "camera_name", "image_width", "image_height", *_GROUPS, *keys.split())
    )
    yield ViewRecord(camera_name, str(source.path), lens, poses.ORIGIN)


FORMAT = Format(
    "camodocal",
    lambda source: "model_type" in source.document and _GROUPS[0] in source.document,
    _read,
    "no pose; pixel centres at integers",
)
