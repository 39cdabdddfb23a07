"""Writes binary glTF: a node for each instance, light and set of lines."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.formats.meshes.gltf.extensions import LIGHTS
from pinray.formats.meshes.gltf.vertices import ATTRIBUTE_NAME, ATTRIBUTE_TYPE, SMOOTH
from pinray.formats.meshes.writers.flat import own_colors, placed
from pinray.formats.meshes.writers.glb_document import GlbDocument, Json
from pinray.formats.meshes.writers.glb_materials import GlbMaterials
from pinray.formats.meshes.writers.output import Output
from pinray.formats.meshes.writers.vertices import indexed, is_exact_as, unit_vectors, whole_normals
from pinray.formats.names import told_apart
from pinray.scene import DirectionalLight, Geometry, Light, Lines, Mesh, PointCloud, Scene, SpotLight, Texture
from pinray.scene.instance import IDENTITY
from pinray.scene.scene import lines_in

_POINTS, _LINES = 0, 1
_MOST_SHEAR = 1e-6  # This is the cosine between two axes. A file's rotations are rounded by less.
_LEAST_MOVE = 0.011  # Assimp, and so Open3D, ignores a transform that is within 0.01 of the identity.
_MOST_ROUNDING = 5e-4  # Map coordinates are in metres or feet, and surveys give them to three decimals.


def write_glb(scene: Scene, output: Output) -> None:
    writer = _Writer(output.left_out)
    for instance in (each for each in scene.instances if each.visible):
        # glTF allows a node only to move, turn and scale.
        if _has_shear(instance.world_from_mesh) or 0 < np.abs(instance.world_from_mesh - IDENTITY).max() < _LEAST_MOVE:
            writer.place(placed(instance), IDENTITY, instance.name)
        else:
            writer.place(instance.mesh, instance.world_from_mesh, instance.name)
    for lines in lines_in(scene):
        writer.add_lines(lines)
    if not writer.document.tables["nodes"]:
        raise output.nothing_to_save()
    if sum(len(each.instance_ids) > 1 for each in scene.objects) and len(scene.objects) > 1:
        output.left_out.append("the grouping of instances into objects")
    lights = [writer.add_light(light, number) for number, light in enumerate(scene.lights)]
    writer.document.write(output, **writer.document.extended({LIGHTS: {"lights": lights}} if lights else {}))


class _Writer:
    def __init__(self, left_out: list[str]) -> None:
        self.document, self._left_out = GlbDocument(), left_out
        self._materials = GlbMaterials(self.document, left_out)
        self._meshes: dict[Geometry, tuple[int, Floats]] = {}

    def place(self, mesh: Geometry, world_from_mesh: Floats, name: str) -> None:
        """Add a node. A mesh that is placed many times is stored once."""
        if mesh not in self._meshes:
            entry, mesh_from_stored = self._cloud(mesh) if isinstance(mesh, PointCloud) else self._mesh(mesh)
            self._meshes[mesh] = self.document.add("meshes", {"name": str(mesh.name)} | entry), mesh_from_stored
        index, mesh_from_stored = self._meshes[mesh]
        self._add_node(world_from_mesh @ mesh_from_stored, name=str(name), mesh=index)

    def add_lines(self, lines: Lines) -> None:
        ends, colors = lines._drawn
        if len(ends):
            attributes, world_from_stored = self._attributes(ends.reshape(-1, 3), {"COLOR_0": colors.reshape(-1, 4)})
            mesh = self.document.add("meshes", {"primitives": [{"attributes": attributes, "mode": _LINES}]})
            self._add_node(world_from_stored, mesh=mesh)
            self._left_out += ["the width of lines"] if lines.width != 1 else []

    def add_light(self, light: Light, number: int) -> Json:
        """Add the node of the scene's light of this number, and return the light's entry."""
        peak, world_from_light = max(*light.color, 1), np.eye(4)
        entry: Json = {"color": [each / peak for each in light.color], "intensity": light.intensity * peak}
        if isinstance(light, DirectionalLight | SpotLight):
            aside = np.eye(3)[np.abs(light.direction).argmin()]
            aimed = Camera.perspective((1, 1)).look_along((0, 0, 0), light.direction, aside)
            world_from_light = aimed.world_from_camera.copy()
        if isinstance(light, DirectionalLight):
            entry["type"] = "directional"
        else:
            world_from_light[:3, 3] = light.position
            entry |= {"type": "point"} | ({"range": light.range} if light.range else {})
        if isinstance(light, SpotLight):
            outer = math.radians(light.outer_angle)
            inner = min(math.radians(light.inner_angle), outer * (1 - 1e-6))  # glTF wants it to be the smaller.
            entry |= {"type": "spot", "spot": {"innerConeAngle": inner, "outerConeAngle": outer}}
        self._left_out += [] if light.shadows else ["that a light casts no shadows"]
        self._add_node(world_from_light, **self.document.extended({LIGHTS: {"light": number}}))
        return entry

    def _add_node(self, transform: Floats, **members: object) -> None:
        matrix = {} if np.array_equal(transform, IDENTITY) else {"matrix": transform.T.ravel().tolist()}
        self.document.add("nodes", members | matrix)

    def _mesh(self, mesh: Mesh) -> tuple[Json, Floats]:
        """Each run of faces with one material and one part is a primitive, so that the faces keep their order."""
        normals, tangents = whole_normals(mesh), mesh.tangents
        if tangents is not None and (normals is None or not tangents[..., :3].any(axis=-1).all()):
            tangents = None
            self._left_out.append("tangents, unless every corner has one and a normal")
        elif tangents is not None:
            tangents = np.concatenate([unit_vectors(tangents[..., :3]), np.where(tangents[..., 3:] < 0, -1, 1)], -1)
        maps = (each for material in mesh.materials for each in vars(material).values() if isinstance(each, Texture))
        sets = [mesh.texcoords, mesh.second_texcoords]
        last = max([each.texcoord_set for each in maps] + [n for n in (0, 1) if sets[n] is not None], default=-1)
        zeros = np.zeros((len(mesh.vertices), 2), np.float32)
        rows, faces, arrays = indexed(
            mesh,
            NORMAL=None if normals is None else unit_vectors(normals),
            TANGENT=tangents,
            COLOR_0=own_colors(mesh),
            **{f"TEXCOORD_{n}": zeros if sets[n] is None else sets[n] for n in range(last + 1)},
        )
        attributes, mesh_from_stored = self._attributes(mesh.vertices[rows], arrays)
        attributes |= self._labels(mesh, rows)
        self._left_out += [f"the face attribute {name!r}, which PLY holds" for name in mesh.face_attributes]

        changes = np.flatnonzero(np.diff(mesh.face_part) | np.diff(mesh.face_material)) + 1
        materials = [mesh.materials[slot] for slot in mesh.face_material[[0, *changes]]]
        primitives = [
            {"attributes": attributes, "indices": self.document.add_indices(run), "material": index}
            for run, index in zip(np.split(faces, changes), map(self._materials.index_of, materials), strict=True)
        ]
        if len(mesh.part_names) > 1 and list(mesh.part_names) != [each.name for each in materials]:
            self._left_out.append("the parts' names")
        smooth = {"extras": {SMOOTH: True}} if normals is None and not mesh._is_flat else {}
        return {"primitives": primitives} | smooth, mesh_from_stored

    def _cloud(self, cloud: PointCloud) -> tuple[Json, Floats]:
        rows, normals = cloud._used_rows, cloud.normals
        if lost := len(cloud.points) - len(points := cloud.points[rows]):
            self._left_out.append(f"points that are not drawn ({lost:,}), so later rows move up: PLY keeps them")
        if normals is not None and not normals[rows].any(axis=1).all():
            normals = None
            self._left_out.append("a cloud's normals, unless every point has one")
        arrays = {"NORMAL": None if normals is None else unit_vectors(normals), "COLOR_0": own_colors(cloud)}
        arrays = {name: values[rows] for name, values in arrays.items() if values is not None}
        attributes, cloud_from_stored = self._attributes(points, arrays)
        primitive = {"attributes": attributes | self._labels(cloud, rows), "mode": _POINTS}
        return {"primitives": [primitive]}, cloud_from_stored

    def _attributes(self, positions: Floats, others: dict[str, Any]) -> tuple[dict[str, int], Floats]:
        """Add accessors, and return them with the transform that puts the stored positions back in their place.

        Positions are float32, but a node's transform is text. So a mesh far from its origin is stored about its middle.
        """
        low, high, transform = positions.min(axis=0), positions.max(axis=0), np.eye(4)
        if np.abs(low + high).max() / 2 > max(*(high - low), _LEAST_MOVE) and not is_exact_as(positions, np.float32):
            transform[:3, 3] = (low + high) / 2
            positions = positions - transform[:3, 3]
            if (rounding := np.abs(positions.astype(np.float32) - positions).max()) > _MOST_ROUNDING:
                self._left_out.append(f"the last digits of positions, which move by up to {rounding:.1g}: PLY has all")
        if "COLOR_0" in others:
            colors = np.minimum(others["COLOR_0"], 1)
            others = others | {"COLOR_0": colors if colors[:, 3].min() < 1 else colors[:, :3]}
        attributes = {"POSITION": self.document.add_attribute(positions, is_position=True)}
        return attributes | {name: self.document.add_attribute(each) for name, each in others.items()}, transform

    def _labels(self, mesh: Geometry, rows: NDArray[Any] | slice) -> dict[str, int]:
        """Add the vertex attributes as glTF's own attributes, whose names start with an underscore."""
        semantics = told_apart(["_" + re.sub(r"\W", "_", name.upper()) for name in mesh.vertex_attributes])
        attributes = {}
        for semantic, (name, given) in zip(semantics, mesh.vertex_attributes.items(), strict=True):
            values = given[rows]
            is_exact = is_exact_as(values, np.float32)
            may_round = values.dtype.kind == "f" and (np.abs(values) <= np.finfo(np.float32).max).all()
            if values.shape[1:] not in ((), (2,), (3,), (4,)) or not (
                may_round if values.dtype.kind == "f" else is_exact
            ):
                self._left_out.append(f"the attribute {name!r}, which PLY holds")
                continue
            self._left_out += [] if is_exact else [f"the last digits of the attribute {name!r}"]
            extras = {ATTRIBUTE_NAME: name, ATTRIBUTE_TYPE: values.dtype.name}
            attributes[semantic] = self.document.add_attribute(values.reshape(len(values), -1), extras=extras)
        return attributes


def _has_shear(transform: Floats) -> bool:
    products = transform[:3, :3].T @ transform[:3, :3]
    lengths = np.sqrt(np.diag(products))
    return bool((np.abs(np.triu(products, 1)) > _MOST_SHEAR * np.outer(lengths, lengths)).any())
