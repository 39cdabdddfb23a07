"""Recognising a folder whose manifest is version 1, as release 0.1.0 wrote it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace

from pinray.camera.pose import Pose
from pinray.camera.serial import camera_to_dict
from pinray.dataset.bop import Placement
from pinray.dataset.digest import first_release_digest
from pinray.dataset.job import Job
from pinray.dataset.manifest import Manifest, Source
from pinray.dataset.planned import View
from pinray.dataset.summaries import stored_cameras
from pinray.scene import Scene


def upgraded(old: Manifest, job: Job, views: Sequence[View]) -> Manifest:
    """`job` and `views` are a guess at what made the folder. Whatever its two digests confirm becomes known."""
    assert old.version_1_digests
    scene, cameras = old.version_1_digests
    by_name = {view.name: view for view in views}
    if by_name.keys() >= old.views.keys():
        views = [replace(by_name[name], stem=each.stem, seed=each.seed) for name, each in old.sources.items()]
    if _scene_digest(job.subject.scene) == scene:
        guess = Manifest.of(job, views)
        old = replace(old, scene=guess.scene, lighting=guess.lighting)
    if _cameras_digest(views) != cameras:
        # With the folder's own cameras confirmed, the part that differs, such as the exposure, can be named.
        stored = stored_cameras(job.folder)
        views = [replace(view, camera=stored.get(view.name, view.camera)) for view in views]
        if _cameras_digest(views) != cameras:
            return old
    return replace(old, sources={view.name: replace(Source.of(job, view), sensor_depth=None) for view in views})


def _scene_digest(scene: Scene) -> str:
    return first_release_digest([scene.instances, scene.lights, scene.environment, scene.background, scene.up])


def _made_rigid(placement: Placement) -> list[list[float]]:
    """Release 0.1.0 took the rounding out of each object's rotation."""
    matrix = placement.camera_from_model
    rigid: list[list[float]] = (
        placement.world_from_camera @ Pose.of(matrix[:3, :3], matrix[:3, 3]).world_from_camera
    ).tolist()
    return rigid


def _cameras_digest(views: Sequence[View]) -> str:
    total = hashlib.sha256()
    for view in views:
        placements = [(each.model, _made_rigid(each)) for each in view.placements or ()]
        photograph = view.photograph and (view.photograph.name, view.photograph.stat().st_size)
        line = json.dumps([view.name, camera_to_dict(view.camera), view.seed, photograph, placements], sort_keys=True)
        total.update(f"{line}\n".encode())
    return total.hexdigest()
