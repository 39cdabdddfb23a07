"""Mesh files to scenes."""

from pinray.formats.meshes.loading import MESH_SUFFIXES, load

__all__ = ["MESH_SUFFIXES", "load"]
