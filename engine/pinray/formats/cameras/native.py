"""pinray's own JSON, the one format that holds every camera and path exactly."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pinray.camera import Camera, CameraPath
from pinray.camera.serial import camera_from_dict, camera_to_dict, path_from_dict, path_to_dict
from pinray.errors import FormatError
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread_by_name
from pinray.formats.cameras.values import Record, at, integer, record, required
from pinray.formats.cameras.views import ReaderItem, ViewRecord
from pinray.formats.files import write_json
from pinray.formats.names import numbered

FILE_NAME = "cameras.json"
_CAMERAS, _PATH = "pinray-cameras", "pinray-path"
VERSION = 1
_CONVENTIONS = "pinray's own"


def _read_cameras(source: Source) -> Iterator[ReaderItem]:
    with at(source.path):
        entries = _content(source.document, "cameras")
    for name, entry in entries.items():
        with at(place := f"{source.path}: view {name!r}"):
            camera = camera_from_dict(record("the camera", entry))
        yield ViewRecord(name, place, camera)
    yield from unread_by_name(source.document, ("format", "version", "cameras"))


def read_path(source: Source) -> CameraPath:
    with at(source.path):
        return path_from_dict(_content(source.document, "path"))


def _read_frames(source: Source) -> Iterator[ViewRecord]:
    path = read_path(source)
    with at(source.path):
        cameras = path.cameras()
    return (ViewRecord(name, str(source.path), camera) for name, camera in numbered(cameras))


def write_cameras(cameras: Mapping[str, Camera], path: Path) -> None:
    entries = {name: camera_to_dict(camera) for name, camera in cameras.items()}
    write_json({"format": _CAMERAS, "version": VERSION, "cameras": entries}, path)


def write_path(camera_path: CameraPath, path: Path) -> None:
    write_json({"format": _PATH, "version": VERSION, "path": path_to_dict(camera_path)}, path)


def _content(document: Record, key: str) -> Record:
    version = integer("version", required(document, "version"), 1)
    if version > VERSION:
        raise FormatError(f"is version {version} of {document['format']}, but this pinray reads {VERSION}: upgrade it")
    return record(key, required(document, key))


CAMERAS = Format("pinray", lambda source: source.document.get("format") == _CAMERAS, _read_cameras, _CONVENTIONS)
PATH = Format("pinray-path", lambda source: source.document.get("format") == _PATH, _read_frames, _CONVENTIONS)
