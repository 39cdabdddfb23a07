"""Open3D's RaycastingScene, on every core.

Timed: making the pose's rays and `cast_rays`. Pinhole rays come from `create_rays_pinhole`. Open3D has no lenses, so a
lens's rays are undistorted once, and each frame only turns them into a kept buffer. So are the rays of many views, for
one call. `cast_rays` always computes normals and barycentrics too. It gives no colour and has no instancing: each
instance is a copy.
"""

from functools import cached_property

import numpy as np
import open3d as o3d
from contender import Arrays, Contender, moved
from plan import Job
from view import GL_FROM_CV, Floats, Lens

import pinray


class Entry(Contender):
    device = "CPU"

    def __init__(self, scene: pinray.Scene, lens: Lens, job: Job) -> None:
        self.lens, self.caster = lens, o3d.t.geometry.RaycastingScene()
        for instance in scene.instances:
            vertices, faces = moved(instance.mesh.vertices, instance.world_from_mesh), instance.mesh.faces
            self.caster.add_triangles(o3d.core.Tensor(vertices), o3d.core.Tensor(faces.astype(np.uint32)))
        self.rays = np.empty(0, np.float32)

    @cached_property
    def directions(self) -> np.ndarray:
        """With a fourth coordinate of 1, one matrix product writes origins and directions together."""
        return np.insert(self.lens.directions(), 3, 1, -1).astype(np.float32).reshape(-1, 4)

    def draw(self, world_from_camera: Floats) -> Arrays:
        hits = self.caster.cast_rays(self._rays(world_from_camera))
        return {"depth": hits["t_hit"].numpy(), "triangle_id": hits["primitive_ids"].numpy()}

    draw_many = draw

    def decode(self, drawn: Arrays) -> Arrays:
        return {"depth": np.nan_to_num(drawn["depth"], posinf=0), "triangle_id": drawn["triangle_id"].view(np.int32)}

    def _rays(self, pose: Floats) -> o3d.core.Tensor:
        views = pose.shape[:-2]
        if views or not self.lens.is_pinhole:
            if self.rays.shape[:-3] != views or not self.rays.size:
                self.rays = np.empty((*views, *self.lens.size[::-1], 6), np.float32)
            matrix = np.zeros((*views, 4, 6), np.float32)
            matrix[..., 3, :3], matrix[..., :3, 3:] = pose[..., :3, 3], pose[..., :3, :3].mT
            np.matmul(self.directions, matrix, out=self.rays.reshape(*views, -1, 6))
            return o3d.core.Tensor.from_numpy(self.rays)
        (width, height), focal = self.lens.size, self.lens.focal
        intrinsic = o3d.core.Tensor(np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]]))
        extrinsic = o3d.core.Tensor(np.linalg.inv(pose @ GL_FROM_CV))
        return self.caster.create_rays_pinhole(intrinsic, extrinsic, width, height)
