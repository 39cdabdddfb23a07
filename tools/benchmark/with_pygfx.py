"""pygfx on wgpu, off screen, with instancing, Phong shading (cheaper than its PBR), one light and no anti-aliasing.

Timed: moving the camera, one render without the copy to a canvas, and reading its colour, depth and pick textures.
pygfx offers depth and picking only a pixel at a time, so whole textures come through a private attribute. It is excused
making depth linear and unpacking the IDs, which are checked only where every mesh has one material.
"""

import numpy as np
import pygfx as gfx
import wgpu
from contender import SUN, Arrays, Contender, Part, parts
from plan import Job
from view import Floats, Lens

import pinray

_TEXELS = {"color": (np.uint8, 4), "depth": (np.float32, 1), "pick": (np.uint64, 1)}
_OBJECT_BITS, _FACE_BITS = 20, 26


class Entry(Contender):
    def __init__(self, scene: pinray.Scene, lens: Lens, job: Job) -> None:
        self.lens, self.scene = lens, gfx.Scene()
        self.ids_are_rows = all(len(instance.mesh.materials) == 1 for instance in scene.instances)
        target = gfx.Texture(dim=2, size=(*lens.size, 1), format="rgba8unorm")
        self.renderer = gfx.WgpuRenderer(target, pixel_ratio=1, ppaa="none")
        self.device = self.renderer.device.adapter.summary
        for name in _TEXELS:
            self.renderer._blender._texture_info[name]["usage"] |= wgpu.TextureUsage.COPY_SRC
        sun, textures = gfx.DirectionalLight(intensity=2.5), {}
        sun.local.position = SUN
        self.scene.add(sun, gfx.AmbientLight(intensity=0.6), *(_mesh(part, textures) for part in parts(scene)))
        width, height = lens.size
        # pygfx measures the field of view over the mean of the width and the height.
        fov = np.degrees(2 * np.arctan((width + height) / 4 / lens.focal))
        self.camera = gfx.PerspectiveCamera(fov, width / height, depth_range=(lens.near, lens.far))

    def draw(self, world_from_camera: Floats) -> Arrays:
        self.camera.local.matrix = world_from_camera
        self.renderer.render(self.scene, self.camera, clear=True, flush=False)
        return {name: self._read(name) for name in _TEXELS}

    def decode(self, drawn: Arrays) -> Arrays:
        arrays = {"color": drawn["color"], "depth": self.lens.linear_depth(drawn["depth"][..., 0])}
        if self.ids_are_rows:
            faces = (drawn["pick"][..., 0] >> _OBJECT_BITS) % 2**_FACE_BITS
            arrays["triangle_id"] = np.where(arrays["depth"] > 0, faces.astype(np.int32), -1)
        return arrays

    def _read(self, name: str) -> np.ndarray:
        (width, height), (dtype, count) = self.lens.size, _TEXELS[name]
        source = {"texture": self.renderer._blender.get_texture(name), "mip_level": 0, "origin": (0, 0, 0)}
        layout = {"offset": 0, "bytes_per_row": width * count * np.dtype(dtype).itemsize, "rows_per_image": height}
        data = self.renderer.device.queue.read_texture(source, layout, (width, height, 1))
        return np.frombuffer(data, dtype).reshape(height, width, count)


def _mesh(part: Part, textures: dict[int, gfx.Texture]) -> gfx.Mesh:
    arrays = {"positions": part.vertices, "indices": part.faces, "normals": part.normals, "texcoords": part.texcoords}
    geometry = gfx.Geometry(**{name: array for name, array in arrays.items() if array is not None})
    color = gfx.Color.from_physical(*part.material.base_color[:3])
    material = gfx.MeshPhongMaterial(color=color, pick_write=True, alpha_mode="solid")
    if part.texture is not None:
        if id(part.texture) not in textures:
            textures[id(part.texture)] = gfx.Texture(part.texture, dim=2, generate_mipmaps=True)
        material.map = textures[id(part.texture)]
    if len(part.transforms) == 1:
        mesh = gfx.Mesh(geometry, material)
        mesh.local.matrix = part.transforms[0]
        return mesh
    mesh = gfx.InstancedMesh(geometry, material, len(part.transforms))
    for index, transform in enumerate(part.transforms):
        mesh.set_matrix_at(index, transform)
    return mesh
