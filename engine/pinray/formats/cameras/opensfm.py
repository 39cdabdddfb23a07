"""reconstruction.json of OpenSfM and OpenDroneMap, and their files of lenses alone."""

from collections.abc import Iterator
from functools import cache

from pinray.camera.algebra import rotation_from_vector
from pinray.camera.lenses.curved import BrownConrady, Fisheye
from pinray.camera.lenses.model import LensModel
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.layout import in_folders
from pinray.formats.cameras.lenses import calibration, model_with, panorama
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import merged, unread_by_name
from pinray.formats.cameras.values import (
    Record,
    at,
    named_numbers,
    number,
    numbers,
    record,
    records,
    required,
    size_of,
    string,
)
from pinray.formats.cameras.views import Calibration, ReaderItem, ViewRecord, WarningNote

_MODELS: dict[str, tuple[type[LensModel], str]] = {
    **dict.fromkeys(("perspective", "simple_radial", "radial", "brown"), (BrownConrady, "k1 k2 k3 p1 p2")),
    # OpenSfM's tangential and prism terms act on the angle, as COLMAP's do, and not on the radial terms' result.
    **dict.fromkeys(("fisheye", "fisheye_opencv", "fisheye62", "fisheye624"), (Fisheye, "k1 k2 k3 k4 p1 p2 sx1 sy1")),
}
_RENAMED = {"s0": "sx1", "s2": "sy1"}
_TERMS_WITH_NO_MODEL = ("k5", "k6", "s1", "s3")
_LENS_KEYS = ("projection_type", "width", "height", "focal", "focal_x", "focal_y", "c_x", "c_y")


def _fits(source: Source) -> bool:
    lenses = source.document.values()
    is_lenses = bool(lenses) and all(isinstance(lens, dict) and "projection_type" in lens for lens in lenses)
    return is_lenses or "shots" in source.first_entry


def _read(source: Source) -> Iterator[ReaderItem]:
    for name, camera in source.document.items():
        with at(place := f"{source.path}: camera {name!r}"):
            lens = _lens(camera)
        yield ViewRecord(name, place, lens, poses.ORIGIN)
        yield from _unread_in_lens(camera)
    with at(source.path):
        reconstructions = [] if source.document else records("the file", source.content)
    if len(reconstructions) > 1:
        yield WarningNote(f"holds {len(reconstructions)} reconstructions, which share a world only if GPS placed them")
    for reconstruction in reconstructions:
        yield from _shots(source, reconstruction)


def _shots(source: Source, reconstruction: Record) -> Iterator[ReaderItem]:
    with at(source.path):
        cameras, shots = (record(key, required(reconstruction, key)) for key in ("cameras", "shots"))
    lens_of = cache(lambda key: _lens(record("its camera", cameras[key])))
    for name, shot in shots.items():
        with at(place := f"{source.path}: shot {name!r}"):
            shot = record("the shot", shot)
            if (key := string("camera", required(shot, "camera"))) not in cameras:
                raise FormatError(f"uses camera {key!r}, which the file lacks")
            turn, translation = (numbers(part, required(shot, part), 3) for part in ("rotation", "translation"))
            view = ViewRecord(name, place, lens_of(key), poses.from_extrinsics(rotation_from_vector(turn), translation))
        yield view
    # A shot's pose already includes its rig's, and GPS only guided the solver.
    yield from unread_by_name(reconstruction, ("cameras", "shots"))
    yield from unread_by_name(merged(shots.values()), ("camera", "rotation", "translation"), ("gps_position",))
    for key in dict.fromkeys(shot["camera"] for shot in shots.values()):
        yield from _unread_in_lens(cameras[key])


def _unread_in_lens(camera: Record) -> Iterator[ReaderItem]:
    _, terms = _MODELS.get(camera.get("projection_type", "perspective"), (None, ""))
    read = [key for key in camera if _RENAMED.get(key, key) in terms.split()]
    return unread_by_name(camera, (*_LENS_KEYS, *read))


def _lens(camera: Record) -> Calibration:
    """Read a lens, whose lengths are fractions of the image's longer side and are counted from the image's middle."""
    width, height = size = size_of(required(camera, "width"), required(camera, "height"))
    name = string("projection_type", camera.get("projection_type", "perspective"))
    if name in ("spherical", "equirectangular"):
        return Calibration(panorama, (), size)
    if name not in _MODELS:
        raise FormatError(f"projection_type is {name!r}, not spherical or one of {', '.join(_MODELS)}")
    if lost := [term for term in _TERMS_WITH_NO_MODEL if number(term, camera.get(term, 0))]:
        raise FormatError(f"a {name} lens with {', '.join(lost)} is not read")
    focal = named_numbers(camera, "focal_x focal_y" if "focal_x" in camera else "focal focal")
    x, y = named_numbers({"c_x": 0, "c_y": 0} | camera, "c_x c_y")
    model = model_with(*_MODELS[name], {_RENAMED.get(key, key): value for key, value in camera.items()})
    side = max(size)
    return calibration([length * side for length in focal], (width / 2 + x * side, height / 2 + y * side), size, model)


FORMAT = Format(
    "opensfm",
    _fits,
    _read,
    "camera from world; OpenCV's axes; pixels from the image's middle, before any EXIF turn",
    photograph_folders=in_folders("images"),
    turns_photographs=False,
)
