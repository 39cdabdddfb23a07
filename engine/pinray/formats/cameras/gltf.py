"""The cameras of a glTF scene, which have a shape but no size."""

from collections.abc import Iterator

from pinray.camera.checks import Size
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import ViewRecord
from pinray.formats.files import read_bytes


def read(source: Source, size: Size | None = None) -> Iterator[ViewRecord]:
    from pinray.formats.meshes.gltf import read_gltf_cameras

    return (ViewRecord(name, str(source.path), camera) for name, camera in read_gltf_cameras(source.path, size).items())


_CONVENTIONS = "each node's place, without its scale; OpenGL's axes"
BINARY = Format("gltf", lambda source: read_bytes(source.path, 4) == b"glTF", read, _CONVENTIONS)
JSON = Format("gltf", lambda source: "asset" in source.document, read, _CONVENTIONS)
