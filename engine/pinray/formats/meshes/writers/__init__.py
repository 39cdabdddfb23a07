"""Scenes to mesh and point cloud files."""

from pinray.formats.meshes.writers.output import MARK
from pinray.formats.meshes.writers.saving import check_target, save

__all__ = ["MARK", "check_target", "save"]
