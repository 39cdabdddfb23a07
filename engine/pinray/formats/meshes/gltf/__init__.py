"""glTF 2.0, as JSON (.gltf) or binary (.glb)."""

from pinray.formats.meshes.gltf.cameras import read_gltf_cameras
from pinray.formats.meshes.gltf.scene import GltfModel

__all__ = ["GltfModel", "read_gltf_cameras"]
