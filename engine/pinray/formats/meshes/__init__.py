"""Mesh and point cloud files to scenes."""

from pinray.formats.meshes.clouds.colmap import is_points_file, points_file_in
from pinray.formats.meshes.clouds.sweeps import is_sweep
from pinray.formats.meshes.loading import Sources, is_list_of_points, load
from pinray.formats.meshes.recognising import MESH_SUFFIXES, has_mesh_suffix, is_meant_as_mesh

__all__ = [
    "MESH_SUFFIXES",
    "Sources",
    "has_mesh_suffix",
    "is_list_of_points",
    "is_meant_as_mesh",
    "is_points_file",
    "is_sweep",
    "load",
    "points_file_in",
]
