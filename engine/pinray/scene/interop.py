"""Converts trimesh and Open3D objects. They are recognised by their attributes, so neither library is imported."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.errors import InputError, PinrayWarning
from pinray.scene.cloud import PointCloud
from pinray.scene.material import CLAY, WHITE, Material
from pinray.scene.mesh import Geometry, Mesh
from pinray.scene.texture import Texture

Placed = tuple[Geometry, Floats]


def placed_meshes(value: Any) -> list[Placed]:
    """Return the meshes in `value` and then its clouds, each with its `world_from_mesh`."""
    if _has(value, "graph", "geometry"):
        return _from_trimesh_scene(value)
    if _has(value, "meshes", "materials"):
        return _from_open3d_model(value)
    return [(_single_mesh(value), np.eye(4))]


def _single_mesh(value: Any) -> Geometry:
    if isinstance(value, Geometry):
        return value
    if _is_trimesh(value):
        return _from_trimesh(value, _TrimeshMaterials(), value.metadata.get("name") or "")
    if _has(value, "triangle_uvs"):
        return _from_open3d_legacy(value)
    if _has(value, "vertex", "triangle"):
        return _from_open3d_tensor(value)
    if _is_trimesh_cloud(value):
        return _from_trimesh_cloud(value, value.metadata.get("name") or "")
    if _has(value, "points", "has_colors", "has_normals"):
        return _from_open3d_legacy_cloud(value)
    if _has(value, "point") and not _has(value, "line"):
        return _from_open3d_tensor_cloud(value)
    hint = ": read files with pinray.load" if isinstance(value, str) or _has(value, "__fspath__") else ""
    raise InputError(f"expected a mesh, a point cloud or a scene, not {type(value).__name__}{hint}")


def _has(value: object, *names: str) -> bool:
    return all(hasattr(value, name) for name in names)


def _is_trimesh(value: object) -> bool:
    return _has(value, "vertices", "faces", "visual", "metadata")


def _is_trimesh_cloud(value: object) -> bool:
    return _has(value, "vertices", "colors", "kdtree") and not _has(value, "faces") and not _has(value, "entities")


def _from_trimesh_scene(scene: Any) -> list[Placed]:
    materials = _TrimeshMaterials()
    meshes: dict[str, Geometry] = {
        name: _from_trimesh(geometry, materials, name)
        for name, geometry in scene.geometry.items()
        if _is_trimesh(geometry) and len(geometry.faces)
    }
    clouds: dict[str, Geometry] = {
        name: _from_trimesh_cloud(geometry, name)
        for name, geometry in scene.geometry.items()
        if _is_trimesh_cloud(geometry) and len(geometry.vertices)
    }
    nodes = [scene.graph[node] for node in scene.graph.nodes_geometry]
    placed = [(kind[name], transform) for kind in (meshes, clouds) for transform, name in nodes if name in kind]
    if not placed:
        raise InputError("the trimesh scene has no triangles and no points: pinray does not render paths")
    if len(placed) < len(nodes):
        message = f"left out {len(nodes) - len(placed):,} paths or empty meshes of the trimesh scene"
        warnings.warn(message, PinrayWarning, stacklevel=2)
    return placed


def _from_trimesh(mesh: Any, convert: Callable[[Any], Material], name: str) -> Mesh:
    visual, appearance = mesh.visual, {}
    if visual.kind in ("vertex", "face"):
        appearance[f"{visual.kind}_colors"] = getattr(visual, f"{visual.kind}_colors")
    elif visual.kind == "texture":
        if visual.uv is not None and len(visual.uv):
            appearance["texcoords"] = _v_down(visual.uv[:, :2])
        if (colors := visual.vertex_attributes.get("color")) is not None:
            # These colours come from glTF, where integer colours are linear too.
            appearance["vertex_colors"] = colors / np.iinfo(colors.dtype).max if colors.dtype.kind == "u" else colors
        several = getattr(visual.material, "materials", [visual.material])
        if visual.face_materials is not None and len(several) > 1:
            appearance |= {"material": [convert(each) for each in several], "face_material": visual.face_materials}
        elif several:
            appearance["material"] = convert(several[0])
    # Asking for normals that the mesh was not given would compute them, and round off its creases.
    given = "vertex_normals" in getattr(mesh, "_cache", ())
    return Mesh(mesh.vertices, mesh.faces, normals=mesh.vertex_normals if given else None, name=str(name), **appearance)


def _from_trimesh_cloud(cloud: Any, name: str) -> PointCloud:
    colors = np.asarray(cloud.colors)
    if colors.size:  # There may be one colour for all the points.
        return PointCloud(cloud.vertices, np.broadcast_to(colors, (len(cloud.vertices), 4)), name=str(name))
    return PointCloud(cloud.vertices, name=str(name))


class _TrimeshMaterials:
    """Converts trimesh materials. An image that several of them share is converted only once."""

    def __init__(self) -> None:
        self._textures: dict[int, Texture] = {}

    def __call__(self, material: Any) -> Material:
        name = str(material.name or "")
        if not _has(material, "baseColorFactor"):
            return Material(
                material.diffuse / 255 if material.image is None else WHITE.base_color,
                base_color_texture=self._texture(material.image),
                roughness=(2 / (max(float(material.glossiness), 0) + 2)) ** 0.25,
                name=name,
            )

        def given(field: str, default: Any) -> Any:
            return default if getattr(material, field) is None else getattr(material, field)

        return Material(
            np.divide(given("baseColorFactor", [255] * 4), 255),
            base_color_texture=self._texture(material.baseColorTexture),
            metallic=given("metallicFactor", 1.0),
            roughness=given("roughnessFactor", 1.0),
            metallic_roughness_texture=self._texture(material.metallicRoughnessTexture),
            normal_texture=self._texture(material.normalTexture),
            occlusion_texture=self._texture(material.occlusionTexture),
            emissive=np.asarray(given("emissiveFactor", (0, 0, 0)), float),
            emissive_texture=self._texture(material.emissiveTexture),
            alpha_mode=given("alphaMode", "opaque").lower(),
            alpha_cutoff=given("alphaCutoff", 0.5),
            double_sided=material.doubleSided,
            name=name,
        )

    def _texture(self, image: Any) -> Texture | None:
        if image is not None and id(image) not in self._textures:
            self._textures[id(image)] = Texture(image)
        return self._textures.get(id(image))


def _from_open3d_legacy(mesh: Any, material: Material | None = None, name: str = "") -> Mesh:
    appearance: dict[str, Any] = {"material": material}
    if mesh.has_triangle_uvs():
        # The mesh's own textures are stored bottom row first, so its v already follows their rows.
        appearance["texcoords"] = texcoords = np.asarray(mesh.triangle_uvs).reshape(-1, 3, 2)
        if material:
            appearance["texcoords"] = _v_down(texcoords)
        elif any(textures := [_open3d_texture(image) for image in mesh.textures]):
            materials = [Material(base_color_texture=each, roughness=1.0) if each else CLAY for each in textures]
            ids = np.asarray(mesh.triangle_material_ids) if mesh.has_triangle_material_ids() else [0] * len(texcoords)
            appearance |= {"material": materials, "face_material": ids}
    if mesh.has_vertex_colors() and "face_material" not in appearance:
        appearance["vertex_colors"] = _display_bytes(np.asarray(mesh.vertex_colors))
    normals = np.asarray(mesh.vertex_normals) if mesh.has_vertex_normals() else None
    return Mesh(np.asarray(mesh.vertices), np.asarray(mesh.triangles), normals=normals, name=name, **appearance)


def _from_open3d_legacy_cloud(cloud: Any) -> PointCloud:
    colors = _display_bytes(np.asarray(cloud.colors)) if cloud.has_colors() else None
    return PointCloud(np.asarray(cloud.points), colors, np.asarray(cloud.normals) if cloud.has_normals() else None)


def _from_open3d_tensor_cloud(cloud: Any) -> PointCloud:
    others = {name: _tensor(cloud.point, name) for name, _ in cloud.point.items()}
    points, colors, normals = (others.pop(name, None) for name in ("positions", "colors", "normals"))
    if points is None:
        raise InputError("the Open3D point cloud has no points")
    return PointCloud(points, None if colors is None else _display_bytes(colors), normals, vertex_attributes=others)


def _tensor(attributes: Any, name: str) -> Any:
    return attributes[name].cpu().numpy() if name in attributes else None


def _from_open3d_tensor(mesh: Any) -> Mesh:
    vertices, faces = _tensor(mesh.vertex, "positions"), _tensor(mesh.triangle, "indices")
    if vertices is None or faces is None:
        raise InputError("the Open3D mesh has no triangles: give points as a PointCloud")
    appearance: dict[str, Any] = {}
    for argument, attributes in (("face_colors", mesh.triangle), ("vertex_colors", mesh.vertex)):
        if "colors" in attributes:
            appearance = {argument: _display_bytes(_tensor(attributes, "colors"))}
    for attributes in (mesh.vertex, mesh.triangle):
        if "texture_uvs" in attributes:
            appearance["texcoords"] = _v_down(_tensor(attributes, "texture_uvs"))
    # `is_valid` only says whether the material has a name, and from_legacy gives a default one to any mesh.
    source = mesh.material
    maps = {name: image.as_tensor().cpu().numpy() for name, image in source.texture_maps.items()}
    numbers = dict(source.scalar_properties.items()) | dict(source.vector_properties.items())
    if maps or (numbers and not appearance.keys() & {"face_colors", "vertex_colors"}):
        appearance["material"] = _open3d_material(numbers, maps, source.material_name)
    return Mesh(vertices, faces, normals=_tensor(mesh.vertex, "normals"), **appearance)


def _from_open3d_model(model: Any) -> list[Placed]:
    materials = [
        _open3d_material(
            {
                "base_color": record.base_color,
                "metallic": record.base_metallic,
                "roughness": record.base_roughness,
                "emissive_color": getattr(record, "emissive_color", (0, 0, 0)),
            },
            {"albedo": record.albedo_img, "normal": record.normal_img, "ambient_occlusion": record.ao_img},
            "",
        )
        for record in model.materials
    ]
    parts = [_from_open3d_legacy(part.mesh, materials[part.material_idx], part.mesh_name) for part in model.meshes]
    return [(mesh, np.eye(4)) for mesh in parts]


def _open3d_material(numbers: Mapping[str, Any], maps: Mapping[str, Any], name: str) -> Material:
    color = np.append(np.asarray(numbers.get("base_color", WHITE.base_color), float), 1)[:4]
    # Open3D reads MeshLab's "Tr 1" on an opaque scan as an alpha of 0.
    color[3] = color[3] or 1
    return Material(
        color,
        base_color_texture=_open3d_texture(maps.get("albedo")),
        metallic=numbers.get("metallic", 0.0),
        roughness=numbers.get("roughness", 1.0),
        normal_texture=_open3d_texture(maps.get("normal")),
        occlusion_texture=_open3d_texture(maps.get("ambient_occlusion")),
        emissive=np.asarray(numbers.get("emissive_color", (0, 0, 0)), float)[:3],
        alpha_mode="blend" if color[3] < 1 else "opaque",
        name=name,
    )


def _open3d_texture(image: Any) -> Texture | None:
    if image is None or (_has(image, "is_empty") and image.is_empty()):
        return None
    pixels = _display_bytes(np.asarray(image))
    return Texture(pixels[..., 0] if pixels.ndim == 3 and pixels.shape[2] < 3 else pixels)


def _display_bytes(values: NDArray[Any]) -> NDArray[Any]:
    """Convert Open3D's colours to sRGB bytes. Its floats are display values from 0 to 1, not linear ones."""
    if values.dtype.kind != "f" and values.dtype != np.uint16:
        return values
    levels: NDArray[Any] = np.nan_to_num(values / (65535 if values.dtype == np.uint16 else 1)).clip(0, 1) * 255
    return levels.round().astype(np.uint8)


def _v_down(texcoords: NDArray[Any]) -> Floats:
    flipped = np.array(texcoords, np.float64)
    flipped[..., 1] = 1 - flipped[..., 1]
    return flipped
