"""The cameras of a glTF file's default scene."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pinray.arguments import Floats, positive, unit_vector
from pinray.errors import InputError
from pinray.formats.meshes.gltf.container import read_container
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import extensions_of, name_unread
from pinray.formats.meshes.gltf.nodes import shown_nodes, world_transforms
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.names import told_apart
from pinray.limits import MAX_SAMPLES, check_limit

if TYPE_CHECKING:
    from pinray.camera import Camera


def has_cameras(path: Path) -> bool:
    root, _ = read_container(path)
    return any("camera" in node for node in shown_nodes(root))


@np.errstate(all="ignore")
def read_gltf_cameras(
    path: Path, size: tuple[int, int] | None, left_out: Omissions | None = None
) -> dict[str, "Camera"]:
    """Read the placed cameras, depth first, named after their nodes. No buffer or image is read.

    Without `size`, each camera needs `"extras": {"size": [width, height]}`. The vertical extent is kept and pixels are
    square, whatever aspect ratio the file suggests. glTF demands `znear` of every camera, wanted or not, so the
    clipping planes are not taken. Extensions that are not read are added to `left_out`.
    """
    root, _ = read_container(path)
    world_from_node = world_transforms(root, {})
    names: list[str] = []
    cameras = []
    for node in shown_nodes(root):
        if "camera" not in node:
            continue
        entry = node.link("camera", root.children("cameras"))
        names.append(node.name or entry.name or f"camera_{len(names)}")
        camera = _lens(entry, size)
        holders = root, node, entry, entry.child("perspective"), entry.child("orthographic")
        name_unread(extensions_of(holders), left_out or Omissions())
        with node.blamed():
            cameras.append(camera.with_pose(world_from_camera=_without_scale(world_from_node[node])))
    if not cameras:
        raise root.error("its scene holds no cameras")
    return dict(zip(told_apart(names), cameras, strict=True))


def _lens(entry: Entry, size: tuple[int, int] | None) -> "Camera":
    from pinray.camera import Camera  # Reading a scene should not wait for the camera package.

    if size is None:
        size = _stored_size(entry)
    with entry.blamed():
        if entry.choice("type", {"perspective": False, "orthographic": True}):
            ymag = positive("ymag", abs(entry.child("orthographic").number("ymag")))
            return Camera.orthographic(size, height=2 * ymag)
        yfov = entry.child("perspective").number("yfov")
        if not 0 < yfov < math.pi:
            raise entry.error(f"yfov must lie between 0 and π radians, not {yfov:g}")
        return Camera.perspective(size, vfov=math.degrees(yfov))


def _stored_size(entry: Entry) -> tuple[int, int]:
    match entry.extra("size"):
        case [int(width), int(height)] if width > 0 and height > 0:
            with entry.blamed():
                check_limit("pixels", width * height, MAX_SAMPLES)
            return width, height
    raise InputError(f"{entry.path}: glTF cameras have no image size: give size=(width, height), or --size WxH")


def _without_scale(transform: Floats) -> Floats:
    """Return the rigid pose that looks the same way with the same side up, even under a mirrored or sheared parent."""
    backward = unit_vector("the camera's z axis", transform[:3, 2])
    right = unit_vector("the camera's y axis", np.cross(transform[:3, 1], backward))
    pose = transform.copy()
    pose[:3, :3] = np.column_stack([right, np.cross(backward, right), backward])
    return pose
