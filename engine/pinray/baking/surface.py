"""The points of a scene that get a colour, and the scene that those colours make."""

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.drawing import Draw
from pinray.arguments import Floats, Floats32, read_only
from pinray.baking import atlas
from pinray.dataset.messages import option
from pinray.errors import InputError, warn
from pinray.limits import MAX_TEXTURE_PIXELS, check_limit, check_memory
from pinray.scene import Geometry, Material, Mesh, PointCloud, Scene, Texture
from pinray.scene.instance import disc_radii, in_world
from pinray.scene.kdtree import kdtree_order

_NAME = "baked"
_UNLIT = Material(unlit=True, name=_NAME)
_UNUSED_COLOR = 128  # This goes to a vertex of no triangle, and to a point that is not drawn.
_BYTES_A_TEXEL = 200
_TEXELS_AT_ONCE = 2**16


class Surface:
    """The visible instances' samples: the texels of one atlas for all the meshes, or else vertices and points.

    Attributes:
        points: The samples in the world, (N, 3), in k-d tree order, so that any run of them lies close together.
        widths: The width on the surface that each stands for, (N,). A vertex or a point has none.
        normals: Their triangles' normals, of any length, int8 (N, 3). Those of vertices and points are zero.
        samples: What messages call them.
        occluders: The scene as the photographs are taken to see it: opaque, and with no gaps between points.
        grain: The usual radius of the clouds' discs, or 0 if there are none.
    """

    def __init__(self, scene: Scene, texture_size: int | None, draw: Draw) -> None:
        self._scene, self._size = scene, texture_size
        shown = {instance_id: each for instance_id, each in enumerate(scene.instances) if each.visible}
        self._mapped = {key: each for key, each in shown.items() if texture_size and isinstance(each.mesh, Mesh)}
        self._unmapped = {key: each for key, each in shown.items() if key not in self._mapped}
        if not shown:
            raise InputError("the scene has no visible mesh or point cloud to bake onto")
        if texture_size and not self._mapped:
            raise InputError(f"{option('texture_size')} needs a mesh: a point cloud has a colour for each point")

        parts = [self._texels(texture_size, draw)] if texture_size else []
        for each in self._unmapped.values():
            vertices = in_world(each, each.mesh._used_vertices())
            parts.append((vertices, np.zeros(len(vertices), np.float32), np.zeros(vertices.shape, np.int8)))
        self._counts = [len(points) for points, *_ in parts]
        points, widths, normals = map(np.concatenate, zip(*parts, strict=True))
        self._order = kdtree_order(points)
        self.points: Floats = points.take(self._order, axis=0)
        self.widths: Floats32 = widths.take(self._order)
        self.normals: NDArray[np.int8] = normals.take(self._order, axis=0)

        kinds = ("points" if isinstance(each.mesh, PointCloud) else "vertices" for each in self._unmapped.values())
        self.samples = " and ".join(dict.fromkeys([*["texels"] * bool(texture_size), *kinds]))
        self.occluders, bare = Scene(), {each.mesh: _bare(each.mesh) for each in shown.values()}
        for each in shown.values():
            self.occluders.add(bare[each.mesh], each.world_from_mesh)
        self.grain = max(float(np.median(disc_radii(each))) for each in self.occluders.instances)

    def painted(self, colors: NDArray[np.uint8]) -> Scene:
        """Return a copy of the scene in which `points` have these colours, (N, 3)."""
        in_order = np.empty_like(colors)
        in_order[self._order] = colors
        scene, parts = self._scene.copy(), iter(np.split(in_order, np.cumsum(self._counts)[:-1]))
        if self._size:
            texture = Texture(atlas.padded(next(parts), self._places, self._size), wrap="clamp")
            material = Material(base_color_texture=texture, unlit=True, name=_NAME)
            for (instance_id, each), texcoords in zip(self._mapped.items(), self._texcoords, strict=True):
                assert isinstance(each.mesh, Mesh)
                painted = each.mesh._painted(material=material)
                scene.set_mesh(instance_id, painted._changed(texcoords=texcoords, tangents=None, second_texcoords=None))
        for (instance_id, each), own in zip(self._unmapped.items(), parts, strict=True):
            mesh, rows = each.mesh, np.full((len(each.mesh.vertices), 3), _UNUSED_COLOR, np.uint8)
            rows[mesh._used_rows] = own
            colored = mesh._painted(read_only(rows), material=_UNLIT) if isinstance(mesh, Mesh) else mesh._painted(rows)
            scene.set_mesh(instance_id, colored)
        return scene

    def _texels(self, size: int, draw: Draw) -> tuple[Floats, Floats32, NDArray[np.int8]]:
        """Lay out the atlas, and return its texels' points, widths and normals."""
        check_limit("texture pixels", size**2, MAX_TEXTURE_PIXELS)
        check_memory(f"{size:,}×{size:,} texels", _BYTES_A_TEXEL * size**2, f"give a smaller {option('texture_size')}")
        corners = np.concatenate(
            [in_world(each, each.mesh.vertices)[each.mesh.faces] for each in self._mapped.values()]
        )
        areas = atlas.areas_of(corners)
        texcoords = self._laid_out(corners, areas, size, draw)
        self._places, faces, barycentrics = atlas.texels_of(texcoords, size, draw)
        if not len(faces):
            raise InputError("the mesh's triangles are too small or too thin to cover a texel")

        # A point is put together from edges, so that rounded weights leave it in its triangle's plane.
        corners[:, 1:] -= corners[:, :1]
        points = np.empty((len(faces), 3))
        for start in range(0, len(faces), _TEXELS_AT_ONCE):
            some = slice(start, start + _TEXELS_AT_ONCE)
            own = corners.take(faces[some], axis=0)
            points[some] = own[:, 0] + barycentrics[some, 1:2] * own[:, 1] + barycentrics[some, 2:] * own[:, 2]
        widths = np.sqrt(areas / np.maximum(atlas.areas_of(texcoords), 1e-30)) / size
        normals = np.cross(corners[:, 1], corners[:, 2]) * (127 / np.maximum(2 * areas, 1e-300))[:, None]
        return points, widths.astype(np.float32).take(faces), normals.astype(np.int8).take(faces, axis=0)

    def _laid_out(self, corners: Floats, areas: Floats, size: int, draw: Draw) -> Floats32:
        """Choose each mesh's texture coordinates, and return those of all the triangles, (F, 3, 2)."""
        meshes = [each.mesh for each in self._mapped.values() if isinstance(each.mesh, Mesh)]
        own = [each.texcoords for each in meshes if each.texcoords is not None]
        fault = "are missing from some of the meshes" if own else None
        if len(own) == len(meshes):
            joined = np.concatenate([mesh._at_corners(each) for mesh, each in zip(meshes, own, strict=True)])
            if not (fault := atlas.fault_of(joined, areas, draw)):
                self._texcoords = own
                return joined
        joined = read_only(atlas.unwrapped(corners, areas, size))
        if fault:
            warn(f"the texture coordinates {fault}, so new ones take their place")
        self._texcoords = np.split(joined, np.cumsum([len(mesh.faces) for mesh in meshes])[:-1])
        return joined


def _bare(mesh: Geometry) -> Geometry:
    if isinstance(mesh, PointCloud):
        return mesh.with_radius(None) if mesh._has_marks else mesh
    return mesh._painted()
