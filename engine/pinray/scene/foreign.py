"""Other libraries' meshes, taken as they are."""

import numpy as np

from pinray.arguments import Floats
from pinray.errors import InputError
from pinray.scene.mesh import Mesh


def placed_meshes(value: object) -> list[tuple[Mesh, Floats]]:
    """The meshes in `value`, each with its `world_from_mesh`."""
    if isinstance(value, Mesh):
        return [(value, np.eye(4))]
    raise InputError(f"expected a mesh or a scene, not {type(value).__name__}")
