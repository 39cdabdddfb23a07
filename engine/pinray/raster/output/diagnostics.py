"""Warnings about a camera that is probably not where it was meant to be."""

import warnings
from weakref import WeakKeyDictionary

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.errors import BehindCameraWarning, PinrayWarning
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.scene import Geometry, PointCloud, Scene
from pinray.scene.instance import in_world
from pinray.scene.scene import clouds_in

CALLER = 6  # This `stacklevel` points a warning at the line that called `Renderer.render`.
_SURFACE_POINTS = 1024
_MOST_INSTANCES_EXAMINED = 8
_LEAST_CUT = 1e-6  # This is a share of an instance's depth. Less than that is rounding.

_known_points: WeakKeyDictionary[Geometry, Floats] = WeakKeyDictionary()


class Excerpt(Scene):
    """A part of a scene, drawn by itself. The camera was not aimed at it, so to miss it is no mistake."""


def diagnose_camera(on_gpu: GpuScene, scene: Scene, camera: Camera, hits_any: bool) -> None:
    may_cut = camera.is_parallel and camera.is_image and camera.near is None
    may_face_away = not hits_any and (camera.near or 0) >= 0
    if isinstance(scene, Excerpt) or not (may_cut or may_face_away):
        return
    on_gpu.update(scene.instances)
    forward = camera.view_direction
    if may_face_away and on_gpu.cluster_table.lies_behind(camera.center, forward):
        warnings.warn(
            "the whole scene is behind the camera: are its axes flipped? pinray's cameras look along -z with y up; "
            'for a pose that looks along +z with y down, use Camera.from_opencv or with_pose(..., axes="opencv")',
            BehindCameraWarning,
            stacklevel=CALLER,
        )
    elif may_cut and _starts_inside(scene, camera, on_gpu.instances_across(camera.center, forward)):
        warnings.warn(
            "this parallel camera starts inside the subject, and does not see the part behind its image plane: move it "
            "back, or give a negative near. A positive near says that the cut is meant",
            PinrayWarning,
            stacklevel=CALLER,
        )


def warn_of_marks(scene: Scene) -> None:
    """Warn that scattered samples, which have no pixels around them, miss points of radius 0."""
    shown = (cloud for instance_id, cloud in clouds_in(scene).items() if scene.instances[instance_id].visible)
    if not isinstance(scene, Excerpt) and any(cloud._has_marks for cloud in shown):
        warnings.warn(
            "points of radius 0 mark pixels, and scattered samples have none, so they miss those points: give a radius",
            PinrayWarning,
            stacklevel=CALLER,
        )


def _starts_inside(scene: Scene, camera: Camera, suspects: list[int]) -> bool:
    """Whether one of these instances has surface in view on both sides of the image plane."""
    for instance_id in suspects[:: -(-len(suspects) // _MOST_INSTANCES_EXAMINED) or 1]:
        instance = scene.instances[instance_id]
        points = in_world(instance, _surface_points(instance.mesh))
        depths = (points - camera.center) @ camera.view_direction
        pixels = camera.clipped(near=-2 * np.abs(points - camera.center).sum(axis=1).max()).project(points)
        in_view = depths[camera._covers(pixels)]
        if min(-in_view.min(initial=0), in_view.max(initial=0)) > _LEAST_CUT * np.ptp(depths):
            return True
    return False


def _surface_points(mesh: Geometry) -> Floats:
    """Points on a mesh's surface. Its box would not do, since the corners stick out and would raise false alarms."""
    if isinstance(mesh, PointCloud):
        return mesh.points[mesh._order[:: -(-len(mesh._order) // _SURFACE_POINTS)]]
    if mesh not in _known_points:
        random = np.random.default_rng(0)
        corners = mesh.vertices[mesh.faces[random.integers(len(mesh.faces), size=_SURFACE_POINTS)]]
        _known_points[mesh] = np.einsum("nc,ncx->nx", random.dirichlet(np.ones(3), _SURFACE_POINTS), corners)
    return _known_points[mesh]
