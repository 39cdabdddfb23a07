"""Why views hit nothing. A cause is given only if the views hit something once it is taken away."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import combinations

import numpy as np

from pinray.analysis import misses
from pinray.analysis.drawing import drawing
from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.channels import LIGHT_CHANNELS
from pinray.dataset.messages import option, point
from pinray.dataset.plan import Plan
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.workers import Workers
from pinray.errors import PinrayError
from pinray.formats.cameras import worlds
from pinray.raster import Renderer
from pinray.raster.output.diagnostics import Excerpt
from pinray.raster.settings import Cull, Settings
from pinray.scene import Material, Scene
from pinray.scene.scene import clouds_in, set_point_radius

_MOST_VIEWS_TRIED = 3
_FEWEST_FOR_ANY_SWAP = 3
_DEGREES_ASIDE = 20


@dataclass(frozen=True)
class _Trial:
    """A view to render again, with something changed."""

    scene: Scene
    camera: Camera
    cull: Cull
    min_opacity: float


_Change = Callable[[_Trial], _Trial]


@dataclass(frozen=True)
class _Rule:
    """One of the renderer's rules that may hide what is in view, and the change that lifts it."""

    cause: str
    remedy: str
    lifted: _Change


def diagnosis(
    plan: Plan, settings: Settings, views: list[PlannedView], workers: Workers, is_most: bool
) -> tuple[str, str] | None:
    """Return why the views hit nothing and what to do about it, or None if they show something all the same.

    `is_most` says that most of the run's views hit nothing.
    """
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
    why, everywhere = misses.commonest_cause(points, cameras), [view.camera for view in plan.views]

    # Colour shows what is too faint for the mask. BOP's annotations are masks, whatever the channels.
    shows_faint = LIGHT_CHANNELS.issuperset(settings.channels) and not bop and _has_blended(scene)
    if shows_faint:
        settings = replace(settings, min_opacity=0)

    with _Trials(plan.scene, views, settings, workers) as trials:
        if shows_faint and trials.hit_with():
            return None
        factor = is_most and given.are_given and misses.unit_factor(points, cameras)
        if factor and trials.hit_with(partial(_moved, factor * np.eye(3, 4))):
            mesh, theirs = ("metres", "millimetres") if factor > 1 else ("millimetres", "metres")
            cause = f"the mesh is 1,000 times too {'small' if factor > 1 else 'large'} for the cameras"
            return cause, f"{places}. Is it in {mesh}, and are they in {theirs}? Scale it by {factor:g}"
        if why != "behind" and (rules := _fewest_to_lift(list(_rules(scene, cameras, settings, places)), trials)):
            return " and ".join(rule.cause for rule in rules), ". ".join(rule.remedy for rule in rules)
        if why is None:
            return "no ray meets the mesh", places
        if why == "unhit":
            is_edge_on = trials.hit_with(partial(_from_aside, points.mean(axis=0)))
            return f"the mesh is in view, but {'edge on or seen through a gap' if is_edge_on else 'not hit'}", places

        check = given.remedy
        if given.are_given:
            check = "Are the two in one world? `pinray info` describes each" if is_most else ""
        if is_most and given.are_given and not bop and why != "tiny" and not worlds.is_lidar(given.world):
            check = _on_world(given.world, points, everywhere, trials) or check
    causes = {
        "behind": "the whole scene is behind the camera",
        "tiny": "the mesh is so far away that it falls between pixels",
        "outside": "the mesh lies outside the cameras' view",
    }
    return causes[why], f"{places}. {check}".strip()


class _Trials(ExitStack):
    """Renders a few of the views again. If the run left no renderer in this process, the first trial opens one."""

    def __init__(self, scene: Scene, views: Sequence[PlannedView], settings: Settings, workers: Workers) -> None:
        super().__init__()
        some = views[:: -(-len(views) // _MOST_VIEWS_TRIED)]
        self._trials = [
            _Trial(Excerpt(view.posed(scene)), view.camera, settings.cull, settings.min_opacity) for view in some
        ]
        self._workers = workers

    def hit_with(self, *changes: _Change) -> bool:
        """Whether at least half of the views hit something after these changes."""
        hits = 0
        with suppress(PinrayError):  # A cluster's client may have no OpenGL, and advice must not fail a finished run.
            for trial in self._trials:
                trial = reduce(lambda so_far, change: change(so_far), changes, trial)
                draw = drawing(self._renderer, trial.cull, trial.min_opacity)
                hits += bool(draw(trial.scene, trial.camera, ["mask"]).mask.any())
        return 2 * hits >= len(self._trials)

    @cached_property
    def _renderer(self) -> Renderer:
        return self._workers.renderer or self.enter_context(Renderer(self._workers.device))


def _rules(scene: Scene, cameras: list[Camera], settings: Settings, places: str) -> Iterator[_Rule]:
    """Yield the rules that are in force for this scene."""
    if settings.layer:  # The trials are all of first hits.
        yield _Rule("no ray hits the mesh so many times", f"Change {option('layer')}", lambda trial: trial)
    if any((camera.near or 0) > 0 or camera.far for camera in cameras):
        remedy = f"{places}. Change {option('near')} or {option('far')}"
        yield _Rule("the mesh lies outside the cameras' range", remedy, _unclipped)
    if settings.min_opacity and _has_blended(scene):
        remedy = "min_opacity=0 / --min-opacity 0 keeps every surface"
        yield _Rule("the mesh is too translucent for depth, masks and IDs", remedy, partial(replace, min_opacity=0))
    has_single_sides = not all(each.double_sided for each in _materials(scene))
    if settings.cull == "back" or (settings.cull == "material" and has_single_sides):
        remedy = 'cull="none" / --cull none hits both sides'
        yield _Rule("the mesh turns its back on the cameras", remedy, partial(replace, cull="none"))
    if any(np.any(cloud.radius) for cloud in clouds_in(scene).values()):
        remedy = "with point_radius=0 / --point-radius 0, each marks its pixel"
        yield _Rule("the points' discs fall between pixels", remedy, _with_marks)


def _materials(scene: Scene) -> set[Material]:
    return {material for instance in scene.instances for material in instance.mesh.materials}


def _has_blended(scene: Scene) -> bool:
    return any(each.alpha_mode == "blend" for each in _materials(scene))


def _fewest_to_lift(rules: list[_Rule], trials: _Trials) -> Sequence[_Rule]:
    """Return the fewest rules without which the views hit something. Usually one trial shows that there are none."""
    if not rules or not trials.hit_with(*(rule.lifted for rule in rules)):
        return ()
    fewer = (some for count in range(1, len(rules)) for some in combinations(rules, count))
    return next((some for some in fewer if trials.hit_with(*(rule.lifted for rule in some))), rules)


def _on_world(world: str | None, points: Floats, cameras: list[Camera], trials: _Trials) -> str | None:
    """Look for a swap of axes that shows the mesh. With few cameras an unusual one would fit by chance."""
    searches = [(["x,y,z", *worlds.USUAL_WORLDS], 0.5)]
    if len({camera.pose for camera in cameras}) >= _FEWEST_FOR_ANY_SWAP:
        searches.append((worlds.every_swap(), 0.9))
    # Turning the mesh one way shows what turning the cameras the other way would.
    given = worlds.mesh_from_file(world or "x,y,z")
    for names, least_share in searches:
        swaps = (worlds.mesh_from_file(name)[:, :3] for name in names)
        turns = [np.column_stack([given[:, :3] @ swap.T, given[:, 3]]) for swap in swaps]
        best = misses.best_turn(points, cameras, turns, least_share)
        if best is None or not trials.hit_with(partial(_moved, turns[best])):
            continue
        if (name := names[best]) == "x,y,z":
            return f"Without {option('world')} they would see it" if world else None
        known = f", as for {worlds.USUAL_WORLDS[name]}," if name in worlds.USUAL_WORLDS else ""
        return f'Are the two in one world? With world="{name}" / --world {name}{known} they would see it'
    return None


def _unclipped(trial: _Trial) -> _Trial:
    return replace(trial, camera=trial.camera.clipped(min(trial.camera.near or 0, 0), None))


def _from_aside(middle: Floats, trial: _Trial) -> _Trial:
    return replace(trial, camera=trial.camera.orbit(middle, _DEGREES_ASIDE, _DEGREES_ASIDE))


def _moved(matrix: Floats, trial: _Trial) -> _Trial:
    """Move the whole scene by a 3×4 transform."""
    scene, transform = trial.scene.copy(), np.vstack([matrix, (0, 0, 0, 1)])
    for instance_id, instance in enumerate(trial.scene.instances):
        scene.set_transform(instance_id, transform @ instance.world_from_mesh)
    return replace(trial, scene=scene)


def _with_marks(trial: _Trial) -> _Trial:
    scene = trial.scene.copy()
    set_point_radius(scene, 0)
    return replace(trial, scene=scene)


def _span(points: Floats) -> str:
    low, high = point(points.min(axis=0), digits=4), point(points.max(axis=0), digits=4)
    return low if low == high else f"{low} to {high}"
