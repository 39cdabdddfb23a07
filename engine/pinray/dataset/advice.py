"""What a run says at its end about pictures that are probably not what was meant."""

from collections.abc import Collection, Iterator

import numpy as np

from pinray.arguments import listed
from pinray.channels import LIGHT_CHANNELS
from pinray.dataset.empty_views import diagnosis
from pinray.dataset.messages import counting, option
from pinray.dataset.plan import Plan
from pinray.dataset.workers import Workers
from pinray.formats.cameras import has_lidar_pose, object_poses_beside
from pinray.raster.settings import Settings
from pinray.scene import Geometry, PointCloud
from pinray.scene.scene import clouds_in

LIT_TWICE = (
    "note: a scan's photographed colours are lit a second time here: "
    'shading="unlit" / --shading unlit shows them as they are'
)


def advice_on(plan: Plan, settings: Settings, rendered: int, empty: Collection[str], workers: Workers) -> Iterator[str]:
    """Yield warnings and notes as whole lines. Of the `rendered` views, those that `empty` names hit nothing."""
    is_drawing = plan.scene.lines and not plan.scene.instances and "color" in settings.channels  # No ray hits a line.
    if not rendered or is_drawing:
        return
    file = plan.request.cameras.file
    if file and not plan.request.bop and (objects := object_poses_beside(file)):
        yield (
            f"warning: {objects} says where the models stand in each view, and was not used, so the camera may be "
            "inside the mesh: give bop_scene= / --bop MODELS in place of MESH"
        )
    views = [view for view in plan.views if view.name in empty]
    names = f" ({listed([view.name for view in views])})" if len(views) < rendered else ""
    count = f"{len(views):,} of {counting(rendered, 'view')} hit nothing{names}"
    # A sweep lies all around, so a camera may well hit some of it in the wrong frame.
    if file and clouds_in(plan.scene) and plan.request.cameras.world is None and has_lidar_pose(file):
        yield (
            f"warning: the world of {file} is a camera's frame, not the lidar's{f', and {count}' if empty else ''}: "
            'for a sweep, read it with world="lidar" / --world lidar. world="x,y,z" / --world x,y,z keeps it as it is'
        )
    elif empty and (found := diagnosis(plan, settings, views, workers, is_most=2 * len(views) >= rendered)):
        cause, remedy = found
        yield f"warning: {cause}, so {count}{': ' + remedy if remedy else ''}"
    is_lit = settings.shading == "lit" and not LIGHT_CHANNELS.isdisjoint(settings.channels)
    if is_lit and len(empty) < rendered:
        yield from _on_light(plan)


def _on_light(plan: Plan) -> Iterator[str]:
    scene, spec = plan.scene, plan.spec
    is_unlit = all(isinstance(each.mesh, PointCloud) and each.mesh.normals is None for each in scene.instances)
    if is_unlit and spec.sun:
        yield f"warning: {option('sun')} has no effect: a point cloud is lit only if it has normals"
    if spec.cameras_up:
        yield f"note: up is {_direction(spec.cameras_up)}, as the cameras were held: {option('up')} chooses another"
    is_chosen = spec.sun or spec.environment or scene.lights
    is_survey = (plan.request.cameras.are_given or plan.request.outputs.is_orthophoto) and plan.request.scene.meshes
    if is_survey and not is_chosen and all(_is_scan(each.mesh) for each in scene.instances):
        yield LIT_TWICE


def _is_scan(mesh: Geometry) -> bool:
    """Whether the mesh is coloured all over, and has none of the maps that only lit materials use."""
    if isinstance(mesh, PointCloud):
        return mesh.colors is not None and mesh.normals is not None
    is_painted = mesh.vertex_colors is not None or mesh.face_colors is not None
    return all(
        (is_painted or each.base_color_texture) and not (each.unlit or each.metallic_roughness_texture)
        for each in mesh.materials
    )


def _direction(vector: tuple[float, ...]) -> str:
    axis = int(np.argmax(np.abs(vector)))
    if abs(vector[axis]) != 1:
        return ",".join(f"{part:.3f}" for part in vector)
    return f"{'-' if vector[axis] < 0 else ''}{'xyz'[axis]}"
