"""The lines that a draughtsman would draw: silhouettes, steps and creases."""

import math

import numpy as np
from numpy.typing import NDArray

from pinray.channels import Channels

OUTLINE_CHANNELS = ("instance_id", "position", "normal", "point_id")

_CREASE = math.cos(math.radians(40))
_STEP = math.sin(math.radians(20))
_LEAP = 6  # On a cloud, an edge is a gap this many times the median between neighbouring points in the image.


def outline(frame: Channels) -> NDArray[np.bool_]:
    """Find the edge pixels. Of two neighbouring pixels on different surfaces, the one nearer the camera is marked."""
    ids, positions, normals = frame["instance_id"], frame["position"], frame["normal"]
    # A frame of meshes needs no point_id.
    points = frame.point_id if "point_id" in frame.channels else np.full(ids.shape, -1)
    positions = (positions - frame.camera.center).astype(np.float32)
    ranges = np.nan_to_num(np.linalg.norm(positions, axis=-1), nan=np.inf)
    lines = np.zeros(ids.shape, bool)
    for a, b in (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1], np.s_[1:]):
        way = positions[b] - positions[a]
        rise_a, rise_b = np.vecdot(way, normals[a]), np.vecdot(way, normals[b])
        # Across a step, the line from one hit to the other leaves the planes of both.
        lengths = np.linalg.norm(way, axis=-1)
        step = np.minimum(np.abs(rise_a), np.abs(rise_b)) > _STEP * lengths
        crease = (ids[a] >= 0) & (np.abs(np.vecdot(normals[a], normals[b])) < _CREASE)
        # Every disc is a small step from the next, so on a cloud only a large gap counts.
        if (between := (points[a] >= 0) & (points[b] >= 0) & (points[a] != points[b])).any():
            step[between], crease[between] = lengths[between] > _LEAP * np.median(lengths[between]), False
        edge, a_is_nearer = (ids[a] != ids[b]) | step | crease, ranges[a] <= ranges[b]
        lines[a] |= edge & a_is_nearer
        lines[b] |= edge & ~a_is_nearer
    return lines
