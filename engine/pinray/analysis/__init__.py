"""What IDs are for: NumPy on frames, scenes and cameras. Knows no files, and OpenGL only through `render`."""

from pinray.analysis.faces import interpolate_attribute, lift_labels, visible_faces
from pinray.analysis.flow import optical_flow

__all__ = ["interpolate_attribute", "lift_labels", "optical_flow", "visible_faces"]
