"""Flattens a scene for PLY and OBJ, which hold one mesh or one cloud, and know little of materials."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.formats.meshes.joining import joined_mesh
from pinray.formats.meshes.writers.output import Output
from pinray.formats.meshes.writers.vertices import unit_vectors
from pinray.scene import Geometry, Instance, Material, Mesh, PointCloud, Scene, Texture
from pinray.scene.color import linear_rgba, srgb_bytes
from pinray.scene.image import WHITE_PIXEL, Pixels, pixels_of
from pinray.scene.instance import IDENTITY, in_world
from pinray.scene.material import CLAY, WHITE

Attributes = Mapping[str, NDArray[Any]]


def flattened(scene: Scene, output: Output) -> Geometry:
    """Join the visible meshes in the world, or if there are none the clouds. Several get an `instance_id` attribute."""
    shown = {instance_id: each for instance_id, each in enumerate(scene.instances) if each.visible}
    meshes = {instance_id: each for instance_id, each in shown.items() if isinstance(each.mesh, Mesh)}
    if not shown:
        raise output.nothing_to_save()
    others = {"point clouds beside meshes": 0 < len(meshes) < len(shown), "lights": scene.lights, "lines": scene.lines}
    output.left_out += [name for name, is_there in others.items() if is_there]
    ids, parts = zip(*(meshes or shown).items(), strict=True)
    if len(parts) == 1:
        return placed(parts[0])

    def joined(kind: str, counts: list[int]) -> dict[str, NDArray[Any]]:
        return _joined_attributes([getattr(each.mesh, kind) for each in parts], counts, output)

    counts = [len(each.mesh.vertices) for each in parts]
    of_vertices = joined("vertex_attributes", counts)
    if not meshes:
        labels = {"instance_id": np.repeat(np.array(ids, np.int32), counts)} | of_vertices
        return _joined_cloud(parts)._changed(_vertex_attributes=labels)
    counts = [len(each.mesh.faces) for each in parts]
    of_faces = {"instance_id": np.repeat(np.array(ids, np.int32), counts)} | joined("face_attributes", counts)
    if any(len(getattr(each.mesh, "part_names", ())) > 1 for each in parts):
        output.left_out.append("the parts within each instance")
    return joined_mesh(parts, "")._changed(_vertex_attributes=of_vertices, _face_attributes=of_faces)


def placed(instance: Instance) -> Geometry:
    """Return an instance's mesh or cloud with its transform applied."""
    mesh = instance.mesh
    if np.array_equal(instance.world_from_mesh, IDENTITY):
        return mesh
    if isinstance(mesh, PointCloud):
        return _joined_cloud([instance])._changed(_vertex_attributes=mesh._vertex_attributes, name=mesh.name)
    kept = ("_vertex_attributes", "_face_attributes", "_part_names", "_face_part")
    return joined_mesh([instance], mesh.name)._changed(**{name: getattr(mesh, name) for name in kept})


def _joined_cloud(parts: Sequence[Instance]) -> PointCloud:
    """A cloud with no colours is white beside those that have them, and one with no normals has zeros."""
    clouds = [each.mesh for each in parts if isinstance(each.mesh, PointCloud)]
    with np.errstate(invalid="ignore"):
        points = np.concatenate([in_world(each, each.mesh.vertices) for each in parts])
    colors, normals = np.ones((len(points), 4), np.float32), np.zeros((len(points), 3), np.float32)
    ends = np.cumsum([len(cloud.points) for cloud in clouds])
    for part, cloud, end in zip(parts, clouds, ends, strict=True):
        rows = slice(end - len(cloud.points), end)
        if cloud.colors is not None:
            colors[rows] = linear_rgba(cloud.colors)
        if cloud.normals is not None:
            turned = cloud.normals @ np.linalg.pinv(part.world_from_mesh[:3, :3])
            normals[rows] = unit_vectors(turned) * turned.any(axis=1, keepdims=True)
    return clouds[0]._changed(
        points=points,
        _used_rows=np.isfinite(points).all(axis=1),
        colors=colors if any(cloud.colors is not None for cloud in clouds) else None,
        normals=normals if normals.any() else None,
        _given_radius=None,
    )


def _joined_attributes(tables: list[Attributes], counts: list[int], output: Output) -> dict[str, NDArray[Any]]:
    """Where an instance lacks an attribute, its rows are -1, or NaN among floats."""
    joined = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        given = [table[name] for table in tables if name in table]
        if len({each.shape[1:] for each in given}) > 1:
            output.left_out.append(f"the attribute {name!r}, whose shape differs between instances")
            continue
        missing = np.float32("nan") if any(each.dtype.kind == "f" for each in given) else np.int8(-1)
        filler = (np.broadcast_to(missing, (count, *given[0].shape[1:])) for count in counts)
        joined[name] = np.concatenate([table.get(name, rows) for table, rows in zip(tables, filler, strict=True)])
    return joined


def own_colors(mesh: Geometry) -> NDArray[np.float32] | None:
    """Return the product of the vertex and face colours as linear RGBA, (V, 4) or (F, 3, 4), or None for neither."""
    if isinstance(mesh, PointCloud):
        return None if mesh.colors is None else linear_rgba(mesh.colors)
    colors = None if mesh.vertex_colors is None else linear_rgba(mesh.vertex_colors)
    if mesh.face_colors is None:
        return colors
    of_faces = linear_rgba(mesh.face_colors)[:, None].repeat(3, axis=1)
    return of_faces if colors is None else of_faces * mesh._at_corners(colors)


def shown_colors(mesh: Geometry) -> NDArray[np.uint8] | None:
    """Return `own_colors` times each material's colour, as sRGB bytes. A textured material has that in its image."""
    if (colors := own_colors(mesh)) is None:
        return None
    if isinstance(mesh, Mesh):
        tints = np.array([(WHITE if each.base_color_texture else each).base_color for each in mesh.materials], "f4")
        is_one_tint = (tints == tints[0]).all()
        colors = colors * tints[0] if is_one_tint else mesh._at_corners(colors) * tints[mesh.face_material, None]
    return srgb_bytes(colors)


def color_image(material: Material) -> Pixels:
    """Return the base colour's texture times its factor, since readers of PLY and OBJ apply only one of the two."""
    pixels = pixels_of(material.base_color_texture._image) if material.base_color_texture else WHITE_PIXEL
    levels = np.arange(256, dtype=np.uint8)[:, None].repeat(4, axis=1)
    tinted = srgb_bytes(linear_rgba(levels) * np.array(material.base_color, np.float32))
    return pixels if (tinted == levels).all() else np.dstack([tinted[pixels[..., band], band] for band in range(4)])


def lookup_texcoords(mesh: Mesh, textures: Sequence[Texture | None], output: Output) -> NDArray[np.float32] | None:
    """Return where each material looks its one of `textures` up, from the bottom left, as (V, 2) or (F, 3, 2)."""
    texcoords = mesh.texcoords
    if any(textures) and texcoords is None:
        texcoords = np.zeros((len(mesh.vertices), 2), np.float32)
    if texcoords is None:
        return None
    for slot, texture in enumerate(textures):
        if texture is None:
            continue
        faces = mesh.face_material == slot
        if texture.texcoord_set or not np.array_equal(texture.transform, np.eye(2, 3)):
            own = mesh.second_texcoords if texture.texcoord_set else mesh.texcoords
            texcoords = mesh._at_corners(texcoords).copy()
            chosen = np.zeros((1, 3, 2)) if own is None else mesh._at_corners(own)[faces]
            texcoords[faces] = chosen @ texture.transform[:, :2].T + texture.transform[:, 2]
        if texture.wrap != ("repeat", "repeat") and (np.abs(mesh._at_corners(texcoords)[faces] - 0.5) > 0.5).any():
            output.left_out.append("the clamping and mirroring of textures, which repeat instead")
        if texture.filter != "linear":
            output.left_out.append("the nearest filter of textures")
    if mesh.second_texcoords is not None and not any(each and each.texcoord_set for each in textures):
        output.left_out.append("the second texture coordinates")
    return np.stack([texcoords[..., 0], 1 - texcoords[..., 1]], axis=-1)


def unheld_fields(material: Material, held: Collection[str] = ()) -> Iterator[str]:
    """Name what sets a material apart from a matt one of its colour, other than the fields that the format holds."""
    for name, value in vars(material).items():
        is_usual = value >= CLAY.roughness if name == "roughness" else value == getattr(WHITE, name, None)
        if not (is_usual or name in ("name", "unlit", *held) or name.startswith(("_", "base_color"))):
            yield f"the materials' {name}"
