"""`pinray info`."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pinray.arguments import MOST_LISTED, listed
from pinray.camera import Camera
from pinray.cli.flags import Flags
from pinray.dataset.messages import OptionError, counting, point
from pinray.errors import FormatError, InputError, PinrayError
from pinray.formats.cameras import find_photographs, format_if_any, load_cameras
from pinray.formats.cameras.loading import load_with_diagnostics
from pinray.formats.cameras.views import WarningNote
from pinray.formats.folders import is_folder
from pinray.formats.meshes import Sources, is_meant_as_mesh, is_points_file
from pinray.formats.meshes.images import files_staying
from pinray.formats.meshes.recognising import suffix_of
from pinray.scene import Mesh, PointCloud, Scene, Texture
from pinray.scene.image import size_of
from pinray.scene.objects import SceneObject
from pinray.scene.scene import clouds_in

_ATTRIBUTES = ("normals", "tangents", "texcoords", "second_texcoords", "vertex_colors", "face_colors")


def describe(path: Path, flags: Flags) -> Iterator[str]:
    with files_staying():
        sources = _sources_in(path)
    if sources is None:
        yield from _cameras(path, flags)
        return
    scene = sources.at(0)
    if flags.size or flags.intrinsics:
        raise OptionError(f"--size and --intrinsics are for camera files, but {path} is a mesh")
    flags.refuse(f"is for camera files, but {path} is a mesh", "world", "rectified")
    triangles = sum(len(instance.mesh.faces) for instance in scene.instances)
    counts = {"triangle": triangles, "point": sum(len(cloud.points) for cloud in clouds_in(scene).values())}
    counts["line segment"] = sum(len(each.segments) for each in scene.lines)
    yield f"{path}: {', '.join(counting(count, noun) for noun, count in counts.items() if count)}"
    (whole,) = scene.objects
    parts = listed([scene.instances[each].name or "unnamed" for each in whole.instance_ids])
    yield _row("objects", f"1, {whole.name!r}, of {counting(len(whole.instance_ids), 'instance')}: {parts}")
    yield from _scene(scene)
    if sources.variants.names:
        yield _row("variants", ", ".join(sources.variants.names))
    yield _row("cameras", listed(_camera_names(path)))
    yield from _poses(whole)


def _sources_in(path: Path) -> Sources | None:
    """Read the meshes at a path. Return None if it is a camera file, or most likely was meant to be one."""
    if is_meant_as_mesh(path) and not is_folder(path):
        return Sources(path)
    if is_folder(path) or not (is_points_file(path) or format_if_any(path) in (None, "gltf")):
        return None
    try:
        return Sources(path)
    except FormatError:
        return None


def _poses(whole: SceneObject) -> Iterator[str]:
    """List every animation and joint, however many, since any may be wanted for --animation or --joint."""
    for model in whole._models:
        for index, name in enumerate(model.animation_names):
            clip = model.clip(index)
            yield _row("" if index else "animations", f"{index}: {name or 'unnamed'}, {clip.start:g} to {clip.end:g} s")
        for index, (name, joint) in enumerate(model.joints.items()):
            limits = "{:g} to {:g}".format(*joint.limits) if joint.limits else "any number of"
            yield _row("" if index else "joints", f"{name}: {limits} {joint.unit}")
    if whole.links:  # A robot's camera is mostly on one of its last links, and a glTF file may have thousands of nodes.
        yield _row("links", ", ".join(whole.links) if whole.joints else listed(whole.links))


def _camera_names(mesh: Path) -> list[str]:
    try:
        return list(load_cameras(mesh, size=(1, 1))) if suffix_of(mesh) in (".glb", ".gltf") else []
    except PinrayError:
        return []


def _scene(scene: Scene) -> Iterator[str]:
    low, high = scene.bounds
    box = [
        _row("bounds", f"{point(low)} to {point(high)}"),
        _row("extent", " × ".join(f"{side:.6g}" for side in high - low)),
    ]
    meshes = [instance.mesh for instance in scene.instances if isinstance(instance.mesh, Mesh)]
    yield from _meshes(meshes, box) if meshes else box
    if clouds := clouds_in(scene):
        yield from _clouds(list(clouds.values()))
    yield _row("lights", listed([type(light).__name__ for light in scene.lights]))


def _clouds(placed: list[PointCloud]) -> Iterator[str]:
    clouds = list(dict.fromkeys(placed))
    radii = np.concatenate([cloud._radii[cloud._used_rows] for cloud in clouds])
    given = [name for name in ("colors", "normals") if any(getattr(cloud, name) is not None for cloud in clouds)]
    names = dict.fromkeys(name for cloud in clouds for name in cloud.vertex_attributes)
    yield _row("clouds", f"{len(clouds):,}, placed as {counting(len(placed), 'instance')}")
    yield _row("point radius", f"{radii.min():.3g} to {radii.max():.3g}, mostly {np.median(radii):.3g}")
    yield _row("point data", ", ".join([*given, *names]) or "none")


def _meshes(placed: list[Mesh], box: list[str]) -> Iterator[str]:
    meshes = list(dict.fromkeys(placed))
    materials = list({id(material): material for mesh in meshes for material in mesh.materials}.values())
    maps = [value for material in materials for value in vars(material).values() if isinstance(value, Texture)]
    sizes = {id(texture._image): size_of(texture._image) for texture in maps}.values()
    yield _row("meshes", f"{len(meshes):,}, placed as {counting(len(placed), 'instance')}")
    yield _row("vertices", f"{sum(len(mesh.vertices) for mesh in meshes):,}")
    yield _row("faces", f"{sum(int(mesh.source_face.max()) + 1 for mesh in meshes):,} in the file")
    yield from box
    attributes = [name for name in _ATTRIBUTES if any(getattr(mesh, name) is not None for mesh in meshes)]
    yield _row("attributes", ", ".join(attributes) or "none")
    for kind in "vertex", "face":
        if names := [*dict.fromkeys(name for mesh in meshes for name in getattr(mesh, f"{kind}_attributes"))]:
            yield _row(f"{kind} data", ", ".join(names))
    if parts := [name for mesh in meshes if len(mesh.part_names) > 1 for name in mesh.part_names]:
        yield _row("parts", listed(parts))
    yield _row("materials", listed([material.name or "unnamed" for material in materials]))
    yield _row("textures", listed([f"{width}×{height}" for width, height in sizes]))


def _cameras(path: Path, flags: Flags) -> Iterator[str]:
    reading = flags.world, bool(flags.rectified)
    try:
        loaded = load_with_diagnostics(path, flags.size, flags.intrinsics, *reading)
        lenses = list(_lenses(loaded.cameras))
    except InputError as lack:  # The poses can be described even if the file lacks a lens or a size.
        loaded = load_with_diagnostics(path, None, Camera.perspective((1, 1)), *reading)
        lenses = [_row("lens", f"unknown: {lack}")]
    cameras = loaded.cameras
    centers = np.array([camera.center for camera in cameras.values()])
    yield f"{path}: {counting(len(cameras), 'view')} ({loaded.format.name})"
    yield _row("names", listed(list(cameras)))
    yield from lenses
    yield _row("centres", f"{point(centers.min(axis=0))} to {point(centers.max(axis=0))}")
    yield _row("photographs", f"{len(find_photographs(path, cameras)):,} found")
    yield _row("conventions", loaded.format.conventions)
    notes = [note for diagnostics in loaded.diagnostics for note in diagnostics.notes()]
    yield from (_row("in doubt" if isinstance(note, WarningNote) else "note", note.text) for note in notes)
    left_out = [text for diagnostics in loaded.diagnostics for text in diagnostics.left_out()]
    if unused := [name for diagnostics in loaded.diagnostics for name in diagnostics.unused()]:
        left_out.append(f"what these cameras do not use: {listed(list(dict.fromkeys(unused)))}")
    yield from (_row("skipped", text) for text in left_out)
    # A doubt may itself be about something that was left out.
    if not (left_out or any(isinstance(note, WarningNote) for note in notes)):
        yield _row("skipped", "nothing")


def _lenses(cameras: dict[str, Camera]) -> Iterator[str]:
    lenses = Counter(camera.lens for camera in cameras.values())
    for lens, count in lenses.most_common(MOST_LISTED):
        yield _row("lens", f"{_lens(Camera(lens))} ({counting(count, 'view')})")
    if len(lenses) > MOST_LISTED:
        yield _row("", f"and {len(lenses) - MOST_LISTED:,} more")


def _lens(camera: Camera) -> str:
    if not camera.is_image:
        return f"point samples of shape {camera.shape}"
    size, calibration = "{}×{}".format(*camera.size), camera.lens.calibration
    if calibration is None:
        return f"{size}, a table of rays"
    angles = "" if camera.is_parallel else f", {camera.hfov:.1f}° × {camera.vfov:.1f}°"
    focal, principal = point(camera.focal_length_px), point(camera.principal_point)
    return f"{size} {calibration.model.name}{angles}, focal length {focal}, principal point {principal}"


def _row(label: str, text: str) -> str:
    return f"  {label:<12} {text}"
