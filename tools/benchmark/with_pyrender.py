"""pyrender's OffscreenRenderer through EGL, with instancing, one light and no shadows.

Timed: `set_pose` and `render`, which returns colour and linear depth. It gives no triangle IDs. It always draws with
four samples a pixel, and its depth is that of one of them, not of the pixel's centre, so few are right.
Given a file, it loads that as its users do, through trimesh, with every map and its own defaults.
"""

from pathlib import Path

import numpy as np
import pyrender
import trimesh
from contender import SUN, Arrays, Contender, Part, parts
from OpenGL import GL
from plan import Job
from view import Floats, Lens, look_at

import pinray

vars(np)["infty"] = np.inf  # pyrender uses this name, which NumPy 2 dropped


class Entry(Contender):
    def __init__(self, scene: pinray.Scene | Path, lens: Lens, job: Job) -> None:
        self.renderer = pyrender.OffscreenRenderer(*lens.size)
        self.device = GL.glGetString(GL.GL_RENDERER).decode()
        light = {"bg_color": (0, 0, 0, 0), "ambient_light": (0.2, 0.2, 0.2)}
        if isinstance(scene, Path):
            self.scene = pyrender.Scene.from_trimesh_scene(trimesh.load(scene, force="scene"), **light)
        else:
            self.scene = pyrender.Scene(**light)
            for part in parts(scene):
                self.scene.add(pyrender.Mesh([_primitive(part)]))
        self.scene.add(pyrender.DirectionalLight(intensity=3), pose=look_at(SUN, (0, 0, 0)))
        self.camera = self.scene.add(pyrender.PerspectiveCamera(np.radians(lens.vfov), lens.near, lens.far))

    def draw(self, world_from_camera: Floats) -> Arrays:
        self.scene.set_pose(self.camera, world_from_camera)
        color, depth = self.renderer.render(self.scene, pyrender.RenderFlags.RGBA)
        return {"color": color, "depth": depth}


def _primitive(part: Part) -> pyrender.Primitive:
    material = pyrender.MetallicRoughnessMaterial(
        baseColorFactor=np.array(part.material.base_color, float),
        baseColorTexture=part.texture,
        metallicFactor=part.material.metallic,
        roughnessFactor=part.material.roughness,
        doubleSided=True,
    )
    uv = None if part.texcoords is None else part.texcoords * (1, -1) + (0, 1)
    return pyrender.Primitive(
        part.vertices, part.normals, texcoord_0=uv, indices=part.faces, material=material, poses=part.transforms
    )
