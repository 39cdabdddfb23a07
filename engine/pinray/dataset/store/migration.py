"""Reading the manifests of every version, and bringing their digests up to today's.

A digest cannot be converted, only made again. So an old one is tagged with its version, and stays in the manifest
until a run comes whose scene has that same digest by the old rules. It is then replaced by that scene's new digest.

Versions 1 and 2 left out the environment's name, so only a folder's pictures tell the studio from the sky.
"""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from pinray.channels import LIGHT_CHANNELS
from pinray.dataset.digest import VERSION, is_of_version, tagged
from pinray.dataset.job import MANIFEST, Job
from pinray.dataset.outputs import channel_of
from pinray.dataset.plan import Plan
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.store import release_0_1
from pinray.dataset.store.manifest import (
    BOP,
    FORMAT,
    Manifest,
    ViewSource,
    objects_digest,
    scene_digest,
    shows_light,
    stored_cameras,
)
from pinray.dataset.store.rounding import with_digests_of
from pinray.dataset.workers import Workers
from pinray.errors import FileError, FormatError, PinrayError
from pinray.formats.files import read_text
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.intact import is_intact
from pinray.raster.renderer import render_pipelined
from pinray.raster.settings import BatchRequest
from pinray.scene import Environment
from pinray.scene.lights import EnvironmentName

_ENVIRONMENTS: tuple[EnvironmentName, ...] = ("studio", "sky")
_LIT_CHANNELS = LIGHT_CHANNELS - {"superpixels"}
_MOST_PICTURES_COMPARED = 3
# Another driver or release may round differently, so a render need only be this many times as close as its rival.
_CLEAR_WIN = 4


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, or None if it has none."""
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        data = json.loads(read_text(path))
        if data["format"] == FORMAT and data["version"] > VERSION:
            raise FileError(f"{path}: is version {data['version']}, but this pinray reads {VERSION}: upgrade it")
        readers = {1: release_0_1.from_json, 2: _from_version_2, VERSION: Manifest.from_json}
        manifest = readers[data["version"]](data)
        if data["format"] == FORMAT and data["files"] == manifest.files and manifest.is_sound():
            return manifest
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise FormatError(f"{path}: damaged, or not pinray's: choose another folder, or remove this one")


class Migration:
    """Recognises one run's scene and views in manifests that have digests of earlier versions or other machines."""

    def __init__(self, plan: Plan, job: Job, workers: Workers) -> None:
        self._plan, self._job = plan, job
        self._this_process = replace(workers, jobs=1, scheduler=None)
        self._from_version_1: dict[str, Manifest] = {}  # That step may load the scene again, so it is done once.

    def manifest_in(self, folder: Path) -> Manifest | None:
        """Read and upgrade the folder's manifest, and check any environment that it assumes against the pictures."""
        stored = read_manifest(folder)
        old = stored and self.upgraded(stored)
        if not (old and old.assumed_environment and (shown := self._environment_shown(old, folder))):
            return old
        lighting = old.lighting if shown == old.assumed_environment else tagged(2, self._job.loaded.digests(2)[1])
        return replace(old, lighting=lighting, assumed_environment="")

    def upgraded(self, old: Manifest) -> Manifest:
        """The manifest with today's digest in place of each old one that this run confirms."""
        if release_0_1.is_unconfirmed(old):
            if old.digest not in self._from_version_1:
                self._from_version_1[old.digest] = release_0_1.as_version_2(old, self._plan, self._job)
            old = self._from_version_1[old.digest]
        loaded, views = self._job.loaded, self._plan.views
        if is_of_version(2, old.scene) and old.scene == scene_digest(loaded, views, version=2):
            old = replace(old, scene=scene_digest(loaded, views))
        if is_of_version(2, old.lighting) and old.lighting == tagged(2, loaded.digests(2)[1]):
            old = self._with_lighting(old)
        sources = dict(old.sources)
        for view in views:
            if view.name in sources:
                sources[view.name] = self._upgraded_source(sources[view.name], view)
        return with_digests_of(loaded, views, replace(old, sources=sources))

    def _upgraded_source(self, source: ViewSource, view: PlannedView) -> ViewSource:
        loaded = self._job.loaded
        if is_of_version(2, source.objects) and source.objects == objects_digest(loaded, view, 2):
            source = replace(source, objects=objects_digest(loaded, view))
        for key in "photograph", "sensor_depth":
            record = getattr(source, key)
            lacks_checksum = isinstance(record, list) and record and not isinstance(record[-1], str)
            if lacks_checksum and (whole := getattr(ViewSource.of(loaded, view), key)) and whole[:-1] == record:
                source = replace(source, **{key: whole})
        return source

    def _with_lighting(self, old: Manifest) -> Manifest:
        """Give the manifest this run's lighting, which equals its own in all but perhaps the environment's name."""
        environment, lighting = self._plan.scene.environment, self._job.loaded.digests()[1]
        if not (isinstance(environment, Environment) and shows_light(old.view_files())):
            return replace(old, lighting=lighting)
        if not shows_light(file for view in self._plan.views for file in self._job.files(view)):
            return old  # A run without colour says nothing about the light, so the question stays open.
        return replace(old, lighting=lighting, assumed_environment=environment.name)

    def _environment_shown(self, old: Manifest, folder: Path) -> str | None:
        """Render a stored picture again in each environment, and name the one that matches. None if neither does."""
        scene = self._job.loaded.scene
        if old.scene != scene_digest(self._job.loaded, self._plan.views):
            return None
        if not (pictures := list(islice(self._lit_pictures(old, folder), _MOST_PICTURES_COMPARED))):
            return None
        # The machine that drives a cluster may have no OpenGL, and a picture may be damaged.
        with contextlib.suppress(PinrayError), self._this_process.ready_for(len(pictures)) as ready:
            assert ready.renderer
            for view, channel, file in pictures:
                stored = Encoding().read(channel, file).astype(np.float32)
                request = view.request(scene, replace(self._job.settings, channels=(channel,)))
                frames = render_pipelined(ready.renderer, _in_each_environment(request))
                errors = [np.abs(frame[channel] - stored).mean() for frame in frames]
                if _CLEAR_WIN * min(errors) < max(errors):
                    return _ENVIRONMENTS[np.argmin(errors)]
        return None

    def _lit_pictures(self, old: Manifest, folder: Path) -> Iterator[tuple[PlannedView, str, Path]]:
        """Yield each stored picture that shows light and can be rendered again, as its view, channel and file."""
        placements = {view.name: view.placements for view in self._plan.views}
        for name, camera in stored_cameras(folder).items():
            source = old.sources.get(name)
            if source is None or (source.objects and name not in placements):
                continue
            view = PlannedView(name, source.stem, camera, source.seed, None, placements.get(name), time=source.time)
            for file in old.views[name]:
                channel = channel_of(file) or ""
                if channel in _LIT_CHANNELS and is_intact(folder / file, camera.shape):
                    yield view, channel, folder / file


def _in_each_environment(request: BatchRequest) -> Iterator[BatchRequest]:
    assert isinstance(request.scene.environment, Environment)
    for name in _ENVIRONMENTS:
        scene = request.scene.copy()
        scene.environment = Environment(name, request.scene.environment.intensity)
        yield replace(request, scene=scene)


def _from_version_2(data: dict[str, Any]) -> Manifest:
    """Version 2 has today's keys. The digests of its cameras and labels are today's too."""
    stored = Manifest.from_json(data)
    sources = {
        name: replace(source, objects=source.objects and tagged(2, source.objects))
        for name, source in stored.sources.items()
    }
    scene = BOP if stored.scene == BOP else tagged(2, stored.scene)
    return replace(stored, scene=scene, lighting=tagged(2, stored.lighting), sources=sources)
