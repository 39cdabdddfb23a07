"""Accuracy: a frame against Embree, on rays that owe nothing to pinray's cameras."""

import numpy as np
from contender import Arrays, moved
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene
from view import Floats, Lens

import pinray

PIXELS = 200_000
DEPTH_TOLERANCE = 1e-4


class Oracle:
    def __init__(self, scene: pinray.Scene) -> None:
        self._embree = EmbreeScene(robust=True)
        for instance in scene.instances:
            vertices = moved(instance.mesh.vertices, instance.world_from_mesh)
            TriangleMesh(self._embree, vertices, instance.mesh.faces.copy())

    def cast(self, lens: Lens, pose: Floats) -> Arrays:
        """What a seeded sample of the pixels sees."""
        directions = lens.directions().reshape(-1, 3)
        pixels = np.sort(np.random.default_rng(0).choice(len(directions), PIXELS, replace=False))
        directions = (directions[pixels] @ pose[:3, :3].T).astype(np.float32)
        hits = self._embree.run(np.tile(pose[:3, 3], (PIXELS, 1)).astype(np.float32), directions, output=1)
        hit = hits["geomID"] >= 0
        depth, ids = np.where(hit, hits["tfar"], 0), np.where(hit, hits["primID"], -1)
        return {"pixels": pixels, "depth": depth, "triangle_id": ids}


def agreement(arrays: Arrays, truth: Arrays) -> tuple[float | None, float]:
    """The share of pixels with the right ID, if there are IDs, and the share with the right depth."""
    pixels, ids = truth["pixels"], arrays.get("triangle_id")
    close = np.abs(arrays["depth"].ravel()[pixels] - truth["depth"]) <= DEPTH_TOLERANCE * truth["depth"]
    return None if ids is None else float(np.mean(ids.ravel()[pixels] == truth["triangle_id"])), float(close.mean())
