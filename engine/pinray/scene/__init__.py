"""What is rendered: meshes, point clouds, materials, lights and instances. Knows no GL and no files."""

from pinray.scene.cloud import PointCloud
from pinray.scene.instance import Instance
from pinray.scene.lights import DirectionalLight, Environment, Light, PointLight, SpotLight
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
    "Material",
    "Mesh",
    "PointCloud",
    "PointLight",
    "Scene",
    "SpotLight",
    "Texture",
    "as_scene",
]
