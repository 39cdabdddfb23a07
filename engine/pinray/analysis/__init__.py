"""What IDs are for: NumPy on frames, scenes and cameras. Knows no files, and OpenGL only through `render`."""

from pinray.analysis.faces import interpolate_attribute, visible_faces
from pinray.analysis.flow import optical_flow
from pinray.analysis.lifting import lift_labels
from pinray.analysis.masks import instance_masks
from pinray.analysis.points import visible_points

__all__ = ["instance_masks", "interpolate_attribute", "lift_labels", "optical_flow", "visible_faces", "visible_points"]
