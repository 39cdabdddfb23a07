"""COLLADA, through pycollada."""

from pinray.formats.meshes.collada.scene import read_collada

__all__ = ["read_collada"]
