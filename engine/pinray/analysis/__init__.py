"""Uses of a frame's IDs, computed in NumPy. This package knows no files, and reaches OpenGL only through `render`."""

from pinray.analysis.coco import coco_annotations
from pinray.analysis.faces import interpolate_attribute, visible_faces
from pinray.analysis.flow import optical_flow
from pinray.analysis.lifting import lift_labels
from pinray.analysis.masks import instance_masks, object_masks
from pinray.analysis.orthophoto import orthophoto
from pinray.analysis.points import visible_points

__all__ = [
    "coco_annotations",
    "instance_masks",
    "interpolate_attribute",
    "lift_labels",
    "object_masks",
    "optical_flow",
    "orthophoto",
    "visible_faces",
    "visible_points",
]
