"""What a cloud's points hide."""

import numpy as np

from pinray.analysis.drawing import Draw
from pinray.analysis.hits import by_instance
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.frame import Frame
from pinray.scene import Scene
from pinray.scene.instance import stretch_of
from pinray.scene.scene import clouds_in

_STEEPEST = 10.0  # as a tangent, so that a surface seen edge on does not hold every point behind it


def reach_of_discs(scene: Scene, frame: Frame, directions: Floats) -> Floats:
    """How far behind each hit on a disc its ray may still be on the surface that the cloud samples. 0 on other hits.

    Discs face the eye, so on a slope each one covers neighbours that lie up to its radius times the slope behind it.
    """
    directions, reaches = np.broadcast_to(directions, frame.normal.shape), np.zeros(frame.mask.shape)
    clouds, hits = clouds_in(scene), np.flatnonzero(frame.point_id >= 0)
    for instance_id, here in by_instance(frame.instance_id[hits]):
        cloud, linear, samples = clouds[instance_id], scene.instances[instance_id].world_from_mesh[:3, :3], hits[here]
        rows = frame.point_id[samples]
        normals = (cloud._guessed_normals if cloud.normals is None else cloud.normals)[rows] @ np.linalg.pinv(linear)
        rise = np.linalg.norm(np.cross(normals, directions[samples]), axis=1)
        slopes = rise / np.maximum(np.abs(np.vecdot(normals, directions[samples])), 1e-300)
        reaches[samples] = cloud._radii[rows] * stretch_of(linear) * (1 + np.minimum(slopes, _STEEPEST))
    return reaches


def gaps_behind_marks(draw: Draw, scene: Scene, camera: Camera, uv: Floats, lengths: Floats) -> Floats:
    """How far each point lies behind the mark in its pixel, or -inf if that shows none.

    `lengths` are the points' depths if the camera is linear, and else their distances.
    """
    measure = "depth" if camera.is_linear else "distance"
    frame = draw(scene, camera, (measure, "point_id", "instance_id"))
    columns, rows = np.minimum(uv.astype(np.intp), np.subtract(camera.size, 1)).T
    points, instances = frame.point_id[rows, columns], frame.instance_id[rows, columns]
    clouds, is_mark, hits = clouds_in(scene), np.zeros(len(uv), bool), np.flatnonzero(points >= 0)
    for instance_id, here in by_instance(instances[hits]):
        is_mark[hits[here]] = clouds[instance_id]._radii[points[hits[here]]] == 0
    return np.where(is_mark, lengths - frame[measure][rows, columns], -np.inf)
