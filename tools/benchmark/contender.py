"""What a contender does, and the scene in the form that the rasterizing peers take."""

from dataclasses import dataclass

import numpy as np
from view import Floats

import pinray

Arrays = dict[str, np.ndarray]
SUN = (0.4, 1.0, 0.6)  # where the peers' one light stands


class Contender:
    """Made from (scene, lens, job). The first frame's time includes the making."""

    device: str

    def draw(self, world_from_camera: Floats) -> Arrays:
        """One frame, in NumPy arrays. This is what is timed."""
        raise NotImplementedError

    def draw_many(self, world_from_camera: Floats) -> Arrays:
        """N frames in one call, stacked. Only a renderer that has such a call has this."""
        raise NotImplementedError

    def decode(self, drawn: Arrays) -> Arrays:
        """The same in pinray's conventions, for checking. This is not timed."""
        return drawn


@dataclass(frozen=True)
class Part:
    """A mesh's triangles of one material, and every place where they stand."""

    vertices: np.ndarray
    faces: np.ndarray
    normals: np.ndarray | None
    texcoords: np.ndarray | None
    texture: np.ndarray | None
    material: pinray.Material
    transforms: Floats


def parts(scene: pinray.Scene) -> list[Part]:
    """The peers get base colours and their textures only. pinray also draws vertex colours and the other maps."""
    placed: dict[int, list[pinray.Instance]] = {}
    for instance in scene.instances:
        placed.setdefault(id(instance.mesh), []).append(instance)
    found = []
    for instances in placed.values():
        mesh, transforms = instances[0].mesh, np.array([instance.world_from_mesh for instance in instances])
        vertices, faces, normals, texcoords = mesh.vertices.astype(np.float32), mesh.faces, mesh.normals, mesh.texcoords
        if any(each is not None and each.ndim == 3 for each in (normals, texcoords)):
            vertices, normals, texcoords = (_by_corner(each, faces) for each in (vertices, normals, texcoords))
            faces = np.arange(faces.size, dtype=np.int32).reshape(-1, 3)
        for index, material in enumerate(mesh.materials):
            texture = None if texcoords is None else material.base_color_texture
            uv = None if texture is None else texcoords @ texture.transform[:, :2].T + texture.transform[:, 2]
            uv, pixels = (None, None) if texture is None else (uv.astype(np.float32), texture.pixels)
            if len(own := faces[mesh.face_material == index]):
                found.append(Part(vertices, own, normals, uv, pixels, material, transforms))
    return found


def moved(points: np.ndarray, transform: Floats) -> np.ndarray:
    return (points @ transform[:3, :3].T + transform[:3, 3]).astype(np.float32)


def _by_corner(values: np.ndarray | None, faces: np.ndarray) -> np.ndarray | None:
    return None if values is None else (values if values.ndim == 3 else values[faces]).reshape(faces.size, -1)
