"""Warnings about a frame that is probably not what was meant: a misplaced camera, or surfaces that it leaves out."""

from collections.abc import Callable
from itertools import cycle
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, listed
from pinray.camera import Camera
from pinray.channels import LIGHT_CHANNELS
from pinray.errors import BehindCameraWarning, PinrayWarning, warn
from pinray.frame import FrameBatch
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.settings import BatchRequest, Settings
from pinray.scene import Geometry, PointCloud, Scene
from pinray.scene.instance import in_world
from pinray.scene.opacity import fainter_than
from pinray.scene.scene import clouds_in

Draw = Callable[[BatchRequest], FrameBatch]

_MOST_VIEWS_EXAMINED = 8  # A mistake in a batch's poses is seldom in just a few of them.
_SURFACE_POINTS = 1024
_MOST_INSTANCES_EXAMINED = 8
_LEAST_CUT = 1e-6  # This is a share of an instance's depth. Less than that is rounding.
_FLIPPED = (
    ": are its axes flipped? pinray's cameras look along -z with y up; "
    'for a pose that looks along +z with y down, use Camera.from_opencv or with_pose(..., axes="opencv")'
)

_known_points: WeakKeyDictionary[Geometry, Floats] = WeakKeyDictionary()


class Excerpt(Scene):
    """A part of a scene, drawn by itself. The camera was not aimed at it, so to miss it is no mistake."""


def diagnose_cameras(on_gpu: GpuScene, request: BatchRequest, mask: NDArray[np.bool_], draw: Draw) -> None:
    """Warn of views that seem misplaced. Only empty views and parallel cameras are examined.

    A user's batch gets one warning at most. Single views that were joined each get what they would have got alone.
    """
    if isinstance(request.scene, Excerpt):
        return
    hits_any = np.asarray(mask.any(axis=tuple(range(1, mask.ndim)))).tolist()
    are_parallel = cycle([each.is_parallel for each in request.cameras._templates])
    suspects = [view for view, hits in enumerate(hits_any) if next(are_parallel) or not hits]
    step = -(-len(suspects) // _MOST_VIEWS_EXAMINED) if suspects and request.is_users_batch else 1
    for view in suspects[::step]:
        if fault := _fault_of(on_gpu, request.scene_of(view), request.cameras[view], hits_any[view], draw):
            message, category = fault
            if request.is_users_batch:
                warn(f"view {view}: {message}", category)
                return
            warn(message, category)


def _fault_of(
    on_gpu: GpuScene, scene: Scene, camera: Camera, hits_any: bool, draw: Draw
) -> tuple[str, type[PinrayWarning]] | None:
    may_cut = camera.is_parallel and camera.is_image and camera.near is None
    may_face_away = not hits_any and (camera.near or 0) >= 0
    if camera.lens.has_origins or not (may_cut or may_face_away):
        return None
    on_gpu.update(scene.instances)
    forward = camera.view_direction
    if may_face_away and on_gpu.cluster_table.lies_behind(camera.center, forward):
        flipped = camera.with_pose(camera.world_from_camera, axes="opencv")
        trial = BatchRequest.of(Excerpt(scene), flipped, Settings.checked("mask", cull="none", min_opacity=0))
        advice = _FLIPPED if draw(trial).mask.any() else ": check where it stands and what it looks at"
        return f"the whole scene is behind the camera{advice}", BehindCameraWarning
    if may_cut and _starts_inside(scene, camera, on_gpu.transforms.across(camera.center, forward)):
        return (
            "this parallel camera starts inside the subject, and does not see the part behind its image plane: move it "
            "back, or give a negative near. A positive near says that the cut is meant",
            PinrayWarning,
        )
    return None


def warn_of_marks(scene: Scene, is_traced: bool) -> None:
    """Warn that scattered samples, which have no pixels around them, miss points of radius 0. So do traced rays."""
    shown = (cloud for instance_id, cloud in clouds_in(scene).items() if scene.instances[instance_id].visible)
    if not isinstance(scene, Excerpt) and any(cloud._has_marks for cloud in shown):
        rays = "a read-out, rays with origins and layer trace bare rays" if is_traced else "scattered samples have none"
        warn(f"points of radius 0 mark pixels, and {rays}, so they miss those points: give a radius")


def warn_of_missing_lines(request: BatchRequest) -> None:
    """Warn that scattered samples have no pixels by which to measure a line's width."""
    if (request.scene.lines or request.settings.wireframe) and "color" in request.settings.channels:
        warn("lines and edges have a width in pixels, and scattered samples have none, so their colour lacks them")


def warn_of_culled_layers(request: BatchRequest) -> None:
    """Warn that the backs which `layer` is mostly asked for are left out, unless `cull` says that this is meant."""
    meshes = {each.mesh for each in request.scene.instances if each.visible and not isinstance(each.mesh, PointCloud)}
    materials = (material for mesh in meshes for material in mesh.materials)
    if request.settings.cull == "material" and not all(material.double_sided for material in materials):
        warn(
            "layer counts only the faces that are drawn, and single-sided materials leave their backs out: "
            'cull="none" / --cull none counts them, as thickness needs, and cull="back" counts no back at all'
        )


def warn_of_resting_shadows(request: BatchRequest) -> None:
    """Warn that a shadow map shows one instant, though a read-out sees each moving instance at many."""
    scene, settings = request.scene, request.settings
    is_lit = settings.shading == "lit" and not LIGHT_CHANNELS.isdisjoint(settings.channels)
    if is_lit and any(light.shadows for light in scene.lights) and any(each.motion for each in scene.instances):
        warn("the lights' shadows do not bend with a read-out: moving instances cast them as they stand at mid-shutter")


def warn_of_faint_instances(request: BatchRequest) -> None:
    """Warn of the instances that `min_opacity` leaves out whole, if the request has a channel that it changes."""
    scene, settings = request.scene, request.settings
    if isinstance(scene, Excerpt) or LIGHT_CHANNELS.issuperset(settings.channels):
        return
    if faint := fainter_than(scene, settings.min_opacity):
        names = listed(
            [f"{index} {name!r}" if (name := scene.instances[index].name) else str(index) for index in faint]
        )
        subject = f"instances {names} are" if len(faint) > 1 else f"instance {names} is"
        warn(
            f"{subject} at most {max(faint.values()):.6g} opaque, and depth, masks and IDs leave out what is under "
            f"{settings.min_opacity:g}: min_opacity=0 / --min-opacity 0 keeps every surface"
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
        return mesh._sample(_SURFACE_POINTS)
    if mesh not in _known_points:
        random = np.random.default_rng(0)
        corners = mesh.vertices[mesh.faces[random.integers(len(mesh.faces), size=_SURFACE_POINTS)]]
        _known_points[mesh] = np.einsum("nc,ncx->nx", random.dirichlet(np.ones(3), _SURFACE_POINTS), corners)
    return _known_points[mesh]
