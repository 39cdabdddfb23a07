"""URDF robots."""

from pinray.formats.meshes.urdf.robot import Robot

__all__ = ["Robot"]
