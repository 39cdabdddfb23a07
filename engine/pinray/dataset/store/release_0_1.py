"""All that exists for the folders of release 0.1.0, whose manifests are version 1.

Such a manifest has one digest for the whole lit scene and one for all the views. This module guesses the run that made
the folder, and takes as known whatever those two digests confirm.

That release read two things in glTF files differently. The reader keeps the facts that are needed to undo the
difference: `Texture._has_min_filter` and `Material._specular_glossiness`.
"""

import hashlib
import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from pinray.camera.pose import Pose
from pinray.camera.serial import camera_to_dict
from pinray.dataset.bop import Placement
from pinray.dataset.digest import Digester, counted_fields, is_of_version, tagged
from pinray.dataset.job import Job
from pinray.dataset.labels import LabelSpec
from pinray.dataset.plan import DatasetRequest, Plan, photographs_of, plan_of
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.scene_spec import LoadedScene
from pinray.dataset.store.manifest import Manifest, ViewSource, scene_digest, shows_light, stored_cameras, videos_in
from pinray.errors import PinrayError, PinrayWarning
from pinray.formats.names import file_stems
from pinray.scene import Texture
from pinray.scene.color import linear_color
from pinray.scene.image import LazyImage

_RELEASE = "0.1.0"


def from_json(data: dict[str, Any]) -> Manifest:
    """The scene's digest stands for the lighting too, and the digest of all the views for each one's camera."""
    options, views = dict(data["options"]), dict(data["views"])
    scene, cameras = tagged(1, data["scene"]), tagged(1, data["cameras"])
    sources = {
        name: ViewSource(stem, options["seed"] + index, cameras)
        for index, (name, stem) in enumerate(zip(views, file_stems(views), strict=True))
    }
    return Manifest(scene, scene, None, options, videos_in(options), views, sources, pinray_versions=[_RELEASE])


def is_unconfirmed(manifest: Manifest) -> bool:
    """Whether the manifest still has a digest of version 1. Nothing can be added to its folder until it has none."""
    digests = [manifest.scene, *(source.camera for source in manifest.sources.values())]
    return any(is_of_version(1, digest) for digest in digests)


def remedy_for(manifest: Manifest) -> str:
    """The first thing to try if the scene is not recognised, since it may be only the light that differs."""
    if not (is_of_version(1, manifest.scene) and shows_light(manifest.view_files())):
        return ""
    return f"repeat its flags for light, with color among the channels ({_RELEASE} recorded scene and light as one), "


def as_version_2(old: Manifest, plan: Plan, job: Job) -> Manifest:
    """The manifest with digests of version 2 in place of those that the run confirms."""
    then = _plan_behind(old, plan)
    loaded = job.loaded if then is plan else LoadedScene(then.spec, then.scene)
    views, by_name = then.views, {view.name: view for view in then.views}
    if by_name.keys() >= old.views.keys():
        views = [replace(by_name[name], stem=each.stem, seed=each.seed) for name, each in old.sources.items()]
    if old.scene == tagged(1, _Digester().of(list(counted_fields(then.scene, 1).values())).hex()):
        old = replace(old, scene=scene_digest(loaded, views, 2), lighting=tagged(2, loaded.digests(2)[1]))
    recorded = {source.camera for source in old.sources.values()}
    for guess in _guesses(views, old, plan.request, job):
        if recorded == {tagged(1, _views_digest(guess))}:
            sources = {view.name: replace(ViewSource.of(loaded, view, 2), sensor_depth=None) for view in guess}
            return replace(old, sources=sources)
    return old


def _plan_behind(old: Manifest, plan: Plan) -> Plan:
    """The plan for the request that would have made the folder's views and files, and no more."""
    request, spec = plan.request, plan.request.scene
    kinds, views = ("overlay",) if old.options.get("overlay") else (), request.views
    if list(old.views) != [view.name for view in plan.views] and not request.cameras.orbits:
        if not request.cameras.known:
            views = ()
        elif request.cameras.known.keys() >= old.views.keys():
            views = tuple(old.views)
        else:  # Other cameras made the folder, so this plan serves only to recognise the scene.
            kinds = ()
    is_relit = any(each is not None for each in (spec.background, spec.environment, spec.sun)) or not spec.file_lights
    if is_relit and not shows_light(old.view_files()):
        spec = replace(spec, background=None, environment=None, sun=None, file_lights=True)
    is_same = (spec, kinds, views) == (request.scene, request.outputs.on_photograph, request.views)
    if is_same and not plan.spec.cameras_up:
        return plan
    try:
        then = replace(
            request,
            scene=spec,
            views=views,
            outputs=replace(request.outputs, on_photograph=kinds),
            photographs=request.photographs if kinds else None,
            labels=LabelSpec(),
        )
        with warnings.catch_warnings(action="ignore", category=PinrayWarning):
            return plan_of(then, up="scene")  # That release never took up from the cameras.
    except PinrayError:  # Then another request made the folder, which the digests will show.
        return plan


def _guesses(
    views: Sequence[PlannedView], old: Manifest, request: DatasetRequest, job: Job
) -> Iterator[Sequence[PlannedView]]:
    """The views as planned; without optics, as a run without colour had them; and with the folder's own cameras.

    Once the folder's own cameras are confirmed, the part that differs, such as the exposure, can be named, and the
    views of another camera file can join them.
    """
    yield views
    yield [
        replace(view, camera=replace(view.camera, exposure=1.0, focus=None, sensor=None, motion=None)) for view in views
    ]
    stored = stored_cameras(job.folder)
    yield [replace(view, camera=stored.get(view.name, view.camera)) for view in views]
    if stored.keys() == old.sources.keys():
        place = request.cameras.file, request.photographs
        photographs = (
            photographs_of(stored, *place, required=False) if old.options.get("overlay") and any(place) else {}
        )
        yield [
            PlannedView(name, source.stem, stored[name], source.seed, photographs.get(name))
            for name, source in old.sources.items()
        ]


def _views_digest(views: Sequence[PlannedView]) -> str:
    total = hashlib.sha256()
    for view in views:
        placements = [(each.model, _made_rigid(each)) for each in view.placements or ()]
        photograph = view.photograph and (view.photograph.name, view.photograph.stat().st_size)
        line = json.dumps([view.name, camera_to_dict(view.camera), view.seed, photograph, placements], sort_keys=True)
        total.update(f"{line}\n".encode())
    return total.hexdigest()


def _made_rigid(placement: Placement) -> list[list[float]]:
    """That release took the rounding out of each object's rotation."""
    matrix = placement.camera_from_model
    rigid: list[list[float]] = (
        placement.world_from_camera @ Pose.of(matrix[:3, :3], matrix[:3, 3]).world_from_camera
    ).tolist()
    return rigid


class _Digester(Digester):
    """Hashes a scene as that release would have loaded it. Images are hashed as pixels, and decoded one at a time."""

    def __init__(self) -> None:
        super().__init__(version=1)

    def _of_image(self, image: LazyImage) -> bytes:
        return self._of_object(image.decoded())

    def _fields(self, owner: object) -> dict[str, object]:
        fields = super()._fields(owner)
        if not getattr(owner, "_has_min_filter", True):  # A sampler without one always had mipmaps.
            fields["mipmaps"] = True
        if original := getattr(owner, "_specular_glossiness", None):  # Only the diffuse part and the gloss were read.
            fields |= {
                "base_color": linear_color("diffuseFactor", original.diffuse),
                "base_color_texture": original.diffuse_texture,
                "roughness": 1 - original.glossiness,
                "metallic": 0.0,
                "metallic_roughness_texture": None,
            }
        return {name: None if self._is_damaged(value) else value for name, value in fields.items()}

    def _is_damaged(self, value: object) -> bool:
        """That release left out a damaged texture as it loaded. Today the damage shows once the image is decoded."""
        if not (isinstance(value, Texture) and isinstance(value._image, LazyImage)):
            return False
        self.of(value._image)
        return value._image.is_damaged
