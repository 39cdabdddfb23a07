"""Reading the manifests of every version, and bringing their digests up to today's.

A digest cannot be converted, only made again. So an old one is tagged with its version, and stays in the manifest
until a run comes whose scene has that same digest by the old rules. It is then replaced by that scene's new digest.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from pinray.dataset.digest import VERSION, is_of_version, tagged
from pinray.dataset.job import MANIFEST, Job
from pinray.dataset.plan import Plan
from pinray.dataset.store import release_0_1
from pinray.dataset.store.manifest import BOP, FORMAT, Manifest, objects_digest, scene_digest, shows_light
from pinray.errors import FileError, FormatError
from pinray.formats.files import read_text
from pinray.scene import Environment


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
    """Recognises one run's scene and views in manifests that have digests of earlier versions."""

    def __init__(self, plan: Plan, job: Job) -> None:
        self._plan, self._job = plan, job
        self._from_version_1: dict[str, Manifest] = {}  # That step may load the scene again, so it is done once.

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
            source = sources.get(view.name)
            if source and is_of_version(2, source.objects) and source.objects == objects_digest(loaded, view, 2):
                sources[view.name] = replace(source, objects=objects_digest(loaded, view))
        return replace(old, sources=sources)

    def _with_lighting(self, old: Manifest) -> Manifest:
        """Version 2 left out the environment's name, so its digest is the same for the studio and for the sky."""
        environment, lighting = self._plan.scene.environment, self._job.loaded.digests()[1]
        if not (isinstance(environment, Environment) and shows_light(old.view_files())):
            return replace(old, lighting=lighting)
        if not shows_light(file for view in self._plan.views for file in self._job.files(view)):
            return old  # A run without colour says nothing about the light, so the question stays open.
        return replace(old, lighting=lighting, assumed_environment=environment.name)


def _from_version_2(data: dict[str, Any]) -> Manifest:
    """Version 2 has today's keys. The digests of its cameras and labels are today's too."""
    stored = Manifest.from_json(data)
    sources = {
        name: replace(source, objects=source.objects and tagged(2, source.objects))
        for name, source in stored.sources.items()
    }
    scene = BOP if stored.scene == BOP else tagged(2, stored.scene)
    return replace(stored, scene=scene, lighting=tagged(2, stored.lighting), sources=sources)
