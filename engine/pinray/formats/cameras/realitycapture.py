"""RealityCapture's and RealityScan's XMP: one file beside each photograph, which alone gives the image size."""

from collections.abc import Iterator

from pinray.arguments import positive
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.curved import BrownConrady
from pinray.camera.lenses.model import LensModel
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import model_of
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import Record, at, named_numbers, number, numbers, required
from pinray.formats.cameras.views import Calibration, ReaderItem, SkippedView, ViewRecord, WarningNote

_NAMESPACE = "capturingreality.com/ns/xcr"
_FILM_WIDTH_MM = 36
_POLYNOMIAL_MODELS = ("perspective", "brown3", "brown4", "brown3t2", "brown4t2")
_COEFFICIENTS = "DistortionCoeficients"  # The format itself has this misspelling.
_KEYS = {
    *("Position", "Rotation", "Coordinates", "FocalLength35mm", "PrincipalPointU", "PrincipalPointV", "Skew"),
    *("AspectRatio", "DistortionModel", _COEFFICIENTS),
}


def _fits(source: Source) -> bool:
    return source.first_line.startswith("<") and (_NAMESPACE in source.start or "xcr:" in source.start)


def _read(source: Source) -> Iterator[ReaderItem]:
    values, name = _values(source), source.path.stem
    if "Position" not in values and "Rotation" not in values:
        yield SkippedView(name, "were not aligned")
        return
    with at(source.path):
        rotation = numbers("Rotation", required(values, "Rotation"), 9).reshape(3, 3)
        pose = poses.from_position(rotation.T, numbers("Position", required(values, "Position"), 3))
        lens = _lens(values)
    if values.get("Coordinates") == "relative":
        yield WarningNote("has relative coordinates, so its poses may be a rig's own and not those of the model")
    yield from unread_by_name(values, _KEYS, harmless=("DistortionGroup",))
    yield ViewRecord(name, str(source.path), lens, pose)


def _values(source: Source) -> Record:
    """Collect the XMP's values, each of which may be an attribute or an element."""
    pairs = (pair for element in source.xml.iter() for pair in (*element.items(), (element.tag, element.text or "")))
    return {key.rpartition("}")[2]: value.strip() for key, value in pairs if _NAMESPACE in key}


def _lens(values: Record) -> Calibration:
    for key, usual in ("Skew", 0), ("AspectRatio", 1):
        if number(key, values.get(key, usual)) != usual:
            raise FormatError(f"{key} is {values[key]}, and only {usual} is read")
    terms = numbers(_COEFFICIENTS, values.get(_COEFFICIENTS, [0] * 6), 6).tolist()
    if any(terms) and (name := values.get("DistortionModel", "brown3")) not in _POLYNOMIAL_MODELS:
        raise FormatError(f"DistortionModel is {name!r}, which is not read: export with one of the Brown models")
    centred = {"PrincipalPointU": 0, "PrincipalPointV": 0}
    focal, u, v = named_numbers(centred | values, "FocalLength35mm PrincipalPointU PrincipalPointV")
    model = model_of(BrownConrady, "k1 k2 k3 k8 p2 p1", terms)
    return Calibration(_camera, (positive("FocalLength35mm", focal) / _FILM_WIDTH_MM, u, v, model), is_centred=True)


def _camera(focal: float, u: float, v: float, model: LensModel, size: Size) -> Camera:
    """Make a camera from lengths that are fractions of the image's longer side."""
    side, (width, height) = max(size), size
    center = width / 2 + u * side, height / 2 + v * side
    return Camera(CalibratedLens(size, focal * side, focal * side, *center, model=model))


FORMAT = Format(
    "realitycapture",
    _fits,
    _read,
    "camera from world, and the centre; OpenCV's axes; pixel centres at halves",
    series=r".*\.xmp",
    turns_photographs=False,
)
