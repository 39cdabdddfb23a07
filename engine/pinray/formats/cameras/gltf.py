"""The cameras of a glTF scene, which have a shape but no size."""

from collections.abc import Iterator
from pathlib import Path

from pinray.camera.checks import Size
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import ReaderItem, Unused, ViewRecord, WarningNote
from pinray.formats.files import read_bytes


def read(source: Source, size: Size | None = None) -> Iterator[ReaderItem]:
    from pinray.formats.meshes.gltf import read_gltf_cameras
    from pinray.formats.meshes.omissions import Omissions, listed

    left_out = Omissions()
    for name, camera in read_gltf_cameras(source.path, size, left_out).items():
        yield ViewRecord(name, str(source.path), camera)
    if left_out.geometry:
        yield WarningNote(f"skipped {listed(left_out.geometry)}, which may change a camera")
    yield Unused("clipping planes")
    if _moves_a_camera(source.path):
        yield WarningNote("skipped an animation that moves a camera: the cameras stand as they do at rest")


def _moves_a_camera(path: Path) -> bool:
    from pinray.formats.meshes.gltf.container import read_container
    from pinray.formats.meshes.gltf.nodes import descendants

    root, _ = read_container(path)
    nodes = root.children("nodes")
    targets = (channel.child("target") for clip in root.children("animations") for channel in clip.children("channels"))
    moved = {target.link("node", nodes) for target in targets if "node" in target and target.text("path") != "weights"}
    return any("camera" in node for node in descendants(root, list(moved)))


_CONVENTIONS = "each node's place, without its scale; OpenGL's axes"
BINARY = Format("gltf", lambda source: read_bytes(source.path, 4) == b"glTF", read, _CONVENTIONS)
JSON = Format("gltf", lambda source: "asset" in source.document, read, _CONVENTIONS)
