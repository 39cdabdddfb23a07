"""What a run says at its end about pictures that are probably not what was meant."""

from collections.abc import Collection, Iterator

import numpy as np

from pinray.analysis import misses
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.channels import LIGHT_CHANNELS
from pinray.dataset.messages import counting, option, point
from pinray.dataset.plan import Plan
from pinray.dataset.planned_view import PlannedView
from pinray.formats.cameras import object_poses_beside, worlds
from pinray.formats.names import listed
from pinray.raster.settings import Settings
from pinray.scene import Geometry, PointCloud, Scene

LIT_TWICE = (
    "note: a scan's photographed colours are lit a second time here: "
    'shading="unlit" / --shading unlit shows them as they are'
)

_FEWEST_FOR_ANY_SWAP = 3


def advice_on(plan: Plan, settings: Settings, rendered: int, empty: Collection[str]) -> Iterator[str]:
    """Yield warnings and notes as whole lines. Of the `rendered` views, those that `empty` names hit nothing."""
    if not rendered:
        return
    file = plan.request.cameras.file
    if file and not plan.request.bop and (objects := object_poses_beside(file)):
        yield (
            f"warning: {objects} says where the models stand in each view, and was not used, so the camera may be "
            "inside the mesh: give bop_scene= / --bop MODELS in place of MESH"
        )
    if empty:
        views = [view for view in plan.views if view.name in empty]
        cause, remedy = _diagnosis(plan, settings, views, is_most=2 * len(views) >= rendered)
        names = f" ({listed([view.name for view in views])})" if len(views) < rendered else ""
        count = f"{len(views):,} of {counting(rendered, 'view')} hit nothing{names}"
        yield f"warning: {cause}, so {count}{': ' + remedy if remedy else ''}"
    is_lit = settings.shading == "lit" and not LIGHT_CHANNELS.isdisjoint(settings.channels)
    if is_lit and len(empty) < rendered:
        yield from _on_light(plan)


def _diagnosis(plan: Plan, settings: Settings, views: list[PlannedView], is_most: bool) -> tuple[str, str]:
    """Return the likeliest reason why the views hit nothing, and what to do about it."""
    bop, given = plan.request.bop, plan.request.cameras
    if bop:
        views = [view for view in views if view.placements][:1]
        if not views:
            return "scene_gt.json places no objects there", ""
    scene, cameras = views[0].posed(plan.scene), [view.camera for view in views]
    if not any(instance.visible for instance in scene.instances):
        return "the scene shows no mesh", ""
    points, centers = misses.outline_points(scene), np.array([camera.center for camera in cameras])
    places = f"the mesh spans {_span(scene.bounds)}, and those cameras stand at {_span(centers)}"

    if is_most and given.are_given and (factor := misses.unit_factor(points, cameras)):
        mesh, theirs = ("metres", "millimetres") if factor > 1 else ("millimetres", "metres")
        cause = f"the mesh is 1,000 times too {'small' if factor > 1 else 'large'} for the cameras"
        return cause, f"{places}. Is it in {mesh}, and are they in {theirs}? Scale it by {factor:g}"
    check = given.remedy
    if given.are_given:
        check = "Are the two in one world? `pinray info` describes each" if is_most else ""
    why = misses.commonest_cause(points, cameras)
    if is_most and given.are_given and not bop and why in ("behind", "outside"):
        check = _on_world(given.world, points, [view.camera for view in plan.views]) or check
    match why:
        case "behind":
            return "the whole scene is behind the camera", f"{places}. {check}".strip()
        case "clipped":
            return "the mesh lies outside the cameras' range", f"{places}. Change {option('near')} or {option('far')}"
        case "tiny":
            return "the mesh is so far away that it falls between pixels", f"{places}. {check}".strip()
        case "unhit" if _culls(scene, settings):
            return (
                "the mesh is in view, but may turn its back on the cameras",
                'cull="none" / --cull none hits both sides',
            )
        case "unhit":
            return "the mesh is in view, but edge on or seen through a gap", places
    return "the mesh lies outside the cameras' view", f"{places}. {check}".strip()


def _on_world(world: str | None, points: Floats, cameras: list[Camera]) -> str | None:
    """Look for a swap of axes that shows the mesh. With few cameras an unusual one would fit by chance."""
    searches = [(["x,y,z", *worlds.USUAL_WORLDS], 0.5)]
    if len({camera.pose for camera in cameras}) >= _FEWEST_FOR_ANY_SWAP:
        searches.append((worlds.every_swap(), 0.9))
    # Turning the mesh one way shows what turning the cameras the other way would.
    given = worlds.mesh_from_file(world or "x,y,z")
    for names, least_share in searches:
        swaps = (worlds.mesh_from_file(name)[:, :3] for name in names)
        turns = [np.column_stack([given[:, :3] @ swap.T, given[:, 3]]) for swap in swaps]
        if (best := misses.best_turn(points, cameras, turns, least_share)) is None:
            continue
        if (name := names[best]) == "x,y,z":
            return f"Without {option('world')} they would see it" if world else None
        known = f", as for {worlds.USUAL_WORLDS[name]}," if name in worlds.USUAL_WORLDS else ""
        return f'Are the two in one world? With world="{name}" / --world {name}{known} they would see it'
    return None


def _on_light(plan: Plan) -> Iterator[str]:
    scene, spec = plan.scene, plan.spec
    is_unlit = all(isinstance(each.mesh, PointCloud) and each.mesh.normals is None for each in scene.instances)
    if is_unlit and spec.sun:
        yield f"warning: {option('sun')} has no effect: a point cloud is lit only if it has normals"
    if spec.cameras_up:
        yield f"note: up is {_direction(spec.cameras_up)}, as the cameras were held: {option('up')} chooses another"
    is_chosen = spec.sun or spec.environment or scene.lights
    has_cameras = plan.request.cameras.are_given and plan.request.scene.meshes
    if has_cameras and not is_chosen and all(_is_scan(each.mesh) for each in scene.instances):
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


def _culls(scene: Scene, settings: Settings) -> bool:
    materials = (material for instance in scene.instances for material in instance.mesh.materials)
    return settings.cull == "back" or (settings.cull == "material" and not all(each.double_sided for each in materials))


def _span(points: Floats) -> str:
    low, high = point(points.min(axis=0), digits=4), point(points.max(axis=0), digits=4)
    return low if low == high else f"{low} to {high}"


def _direction(vector: tuple[float, ...]) -> str:
    axis = int(np.argmax(np.abs(vector)))
    if abs(vector[axis]) != 1:
        return ",".join(f"{part:.3f}" for part in vector)
    return f"{'-' if vector[axis] < 0 else ''}{'xyz'[axis]}"
