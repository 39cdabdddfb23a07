"""Mesh and point cloud files to scenes."""

from pinray.formats.meshes.clouds.colmap import is_points_file, points_file_in
from pinray.formats.meshes.loading import CLOUD_SUFFIXES, MESH_SUFFIXES, is_list_of_points, load

__all__ = ["CLOUD_SUFFIXES", "MESH_SUFFIXES", "is_list_of_points", "is_points_file", "load", "points_file_in"]
