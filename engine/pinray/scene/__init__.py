"""Meshes, point clouds, materials, lights and instances. This package knows nothing of OpenGL or of files."""

from pinray.scene.cloud import PointCloud
from pinray.scene.instance import Instance
from pinray.scene.lights import DirectionalLight, Environment, Light, PointLight, SpotLight
from pinray.scene.lines import Lines
from pinray.scene.material import Material
from pinray.scene.mesh import Geometry, Mesh
from pinray.scene.scene import Scene, as_scene
from pinray.scene.texture import Texture

__all__ = [
    "DirectionalLight",
    "Environment",
    "Geometry",
    "Instance",
    "Light",
    "Lines",
    "Material",
    "Mesh",
    "PointCloud",
    "PointLight",
    "Scene",
    "SpotLight",
    "Texture",
    "as_scene",
]
