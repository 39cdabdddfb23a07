"""Look-at, rotation and projection matrices from pyrr, which no other module imports.

pyrr multiplies row vectors, truncates integer input and returns NaN for degenerate input. Everything here takes and
gives float64 for column vectors. Angles are in radians.
"""

import inspect
import math
import warnings

import numpy as np

from pinray.arguments import Floats

# One of pyrr's docstrings has a stray backslash, which Python warns of whenever it has to compile that file.
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".*invalid escape sequence")
    from pyrr import matrix33, matrix44, quaternion

Bounds = tuple[float, float, float, float]  # left, right, bottom, top

# pyrr's wrapper only turns lists into arrays, but it inspects the signature on every call, which is slow.
_axis_rotation = inspect.unwrap(matrix33.create_from_axis_rotation)


def look_rotation(forward: Floats, up: Floats) -> Floats:
    """Return the world-from-camera rotation that looks along the unit vector `forward`."""
    # Removing the part along the view first keeps pyrr's cross products exact when the two are nearly parallel.
    across = up - (up @ forward) * forward
    if math.hypot(*across) < 1e-9:
        # This is the orientation that a level camera reaches by tilting until it looks straight down or up.
        across = level_forward(up) * -np.sign(forward @ up)
    view = matrix44.create_look_at(np.zeros(3), forward, across, dtype=np.float64)
    return np.array(view[:3, :3])


def level_forward(up: Floats) -> Floats:
    """Return the default direction of a level camera: −z where y is up, and +y where z is up."""
    ahead = np.array([0.0, np.sign(up[2]), 0.0] if abs(up[2]) > 0.9 else [0.0, 0.0, -1.0])
    ahead -= (ahead @ up) * up
    return np.asarray(ahead / math.hypot(*ahead))


def rotation_from_vector(vector: Floats) -> Floats:
    """Return the right-handed rotation about `vector`, by an angle equal to its length."""
    angle = math.hypot(*vector)
    if angle == 0:
        return np.eye(3)
    return np.array(_axis_rotation(vector / angle, angle, dtype=np.float64).T)


def vector_from_rotation(rotation: Floats) -> Floats:
    """Return the rotation's axis times its angle, which is at most π.

    Scaling this vector follows the shortest arc. pyrr's slerp does not always do so.
    """
    xyzw = quaternion.create_from_matrix(rotation, dtype=np.float64)
    sine = math.hypot(*xyzw[:3])
    if sine == 0:
        return np.zeros(3)
    return np.asarray(xyzw[:3] / sine * math.copysign(2 * math.atan2(sine, abs(xyzw[3])), xyzw[3]))


def perspective_matrix(bounds: Bounds, near: float, far: float) -> Floats:
    """Return glFrustum's matrix, for `bounds` that are given at depth 1."""
    endless = far == math.inf
    window = (near * bound for bound in bounds)
    rows = matrix44.create_perspective_projection_from_bounds(*window, near, 2 * near if endless else far, np.float64)
    matrix = np.array(rows.T, order="C")
    if endless:
        matrix[2, 2:] = -1, -2 * near
    return matrix


def parallel_matrix(bounds: Bounds, near: float, far: float) -> Floats:
    """Return glOrtho's matrix."""
    endless = far == math.inf
    rows = matrix44.create_orthogonal_projection(*bounds, near, near + 1 if endless else far, np.float64)
    matrix = np.array(rows.T, order="C")
    if endless:
        matrix[2, 2:] = 0, -1
    return matrix
