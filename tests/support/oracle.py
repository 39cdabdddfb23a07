"""An independent ray caster: Embree finds the triangle, and float64 arithmetic finds the rest."""

from dataclasses import dataclass

import numpy as np
from embreex import mesh_construction, rtcore_scene


@dataclass
class Cast:
    triangle_id: np.ndarray
    instance_id: np.ndarray
    distance: np.ndarray
    position: np.ndarray
    barycentric: np.ndarray
    normal: np.ndarray

    @property
    def mask(self):
        return self.triangle_id >= 0

    def agrees_with(self, frame):
        return (frame.triangle_id == self.triangle_id) & (frame.instance_id == self.instance_id)


def cast(scene, camera, keep=None):
    """Both sides of every visible triangle. `keep(instance)` may choose among an instance's faces."""
    origins, directions = camera.rays()
    shape = directions.shape[:-1]
    origins, directions = np.broadcast_to(origins, directions.shape).reshape(-1, 3), directions.reshape(-1, 3)
    triangles, ids = _world_triangles(scene, keep)
    # Embree is float32, so it is given everything relative to the camera.
    triangles, origins = triangles - camera.center, origins - camera.center

    embree = rtcore_scene.EmbreeScene(robust=True)
    mesh_construction.TriangleMesh(embree, triangles.astype(np.float32))
    has_ray = np.isfinite(directions).all(axis=1)
    found = np.full(len(directions), -1)
    found[has_ray] = embree.run(origins[has_ray].astype(np.float32), directions[has_ray].astype(np.float32))

    hit = found >= 0
    a, b, c = triangles[found[hit]].swapaxes(0, 1)
    t, v, w = np.linalg.solve(np.stack([-directions[hit], b - a, c - a], axis=2), (origins[hit] - a)[..., None])[
        ..., 0
    ].T
    normal = np.cross(b - a, c - a) * ids[found[hit], 2:]

    def spread(values, missed):
        full = np.full((len(hit), *values.shape[1:]), missed, values.dtype)
        full[hit] = values
        return full.reshape((*shape, *values.shape[1:]))

    return Cast(
        spread(ids[found[hit], 0], -1),
        spread(ids[found[hit], 1], -1),
        spread(t, 0),
        spread(camera.center + origins[hit] + t[:, None] * directions[hit], np.nan),
        spread(np.stack([1 - v - w, v, w], axis=1), 0),
        spread(normal / np.linalg.norm(normal, axis=1, keepdims=True), 0),
    )


def _world_triangles(scene, keep):
    triangles, ids = [], []
    for number, instance in enumerate(scene.instances):
        if instance.visible:
            linear, offset = instance.world_from_mesh[:3, :3], instance.world_from_mesh[:3, 3]
            rows = np.arange(len(instance.mesh.faces))[slice(None) if keep is None else keep(instance)]
            triangles.append((instance.mesh.vertices @ linear.T + offset)[instance.mesh.faces[rows]])
            ids.append(np.stack(np.broadcast_arrays(rows, number, int(np.sign(np.linalg.det(linear)))), axis=1))
    return np.concatenate(triangles), np.concatenate(ids)


GEOMETRY = ("triangle_id", "instance_id", "distance")


def assert_exact(frame, truth, share=0.999):
    """IDs equal on `share` of the samples, and distance within 1e-5 on 99% of those that hit."""
    same = truth.agrees_with(frame)
    assert truth.mask.any()
    assert same.mean() >= share
    both = same & truth.mask
    assert np.percentile(np.abs(frame.distance[both] / truth.distance[both] - 1), 99) <= 1e-5
