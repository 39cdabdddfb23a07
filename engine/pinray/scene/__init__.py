"""What is rendered: meshes, materials, lights and instances. Knows no GL and no files."""

from pinray.scene.instance import Instance
from pinray.scene.lights import DirectionalLight, Environment, Light, PointLight, SpotLight
from pinray.scene.material import Material
from pinray.scene.mesh import Mesh
from pinray.scene.scene import Scene, as_scene
from pinray.scene.texture import Texture

__all__ = [
    "DirectionalLight",
    "Environment",
    "Instance",
    "Light",
    "Material",
    "Mesh",
    "PointLight",
    "Scene",
    "SpotLight",
    "Texture",
    "as_scene",
]
