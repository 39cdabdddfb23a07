"""Steady rotation, which moving cameras and moving instances share."""

import math

import numpy as np

from pinray.arguments import Floats


def turned_by(vectors: Floats, turn: Floats, shares: Floats) -> Floats:
    """Rotate vectors, (..., 3), each by its own share, (...), of one rotation vector. This is Rodrigues' formula."""
    angle = math.hypot(*turn)
    cross = np.cross(turn / (angle or 1), np.eye(3))  # A row vector times this is the axis crossed with it.
    angles, aside = angle * np.asarray(shares)[..., None], vectors @ cross
    return np.asarray(vectors + np.sin(angles) * aside + 2 * np.sin(angles / 2) ** 2 * (aside @ cross))
