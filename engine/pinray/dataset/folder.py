"""One scene's run into one folder: the request is read in the light of what the folder holds, and then reported."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pinray.arguments import listed
from pinray.dataset.advice import advice_on
from pinray.dataset.job import MANIFEST
from pinray.dataset.messages import OVERWRITE, counting, extent, on_devices, warn
from pinray.dataset.outputs import folder_of
from pinray.dataset.plan import DatasetRequest, UpFrom, plan_of
from pinray.dataset.store.manifest import Manifest, objects_digest, scene_digest, shows_light
from pinray.dataset.store.migration import Migration
from pinray.dataset.store.staging import REPLACEMENT, latest_manifest
from pinray.dataset.store.writing import Written, write_folder
from pinray.dataset.workers import Workers
from pinray.errors import PinrayError, PinrayWarning
from pinray.formats.names import folded


@dataclass(frozen=True, repr=False)
class DatasetReport:
    """What `render_dataset` wrote. Printing it gives the command's summary.

    Args:
        folder: The output folder.
        files: The files that this call wrote, relative to `folder`. There are none if it was up to date.
        rendered: The names of the views that this call rendered.
        empty: Those of them that hit nothing.
        devices: The names of the OpenGL devices that rendered them.
        summary: The lines that the command prints.
        advice: The warnings and notes that it prints after those, about pictures that may not be what was meant.
        meshes: With `each`, the report for each mesh file that did not fail. The files and views are in those.
        failures: With `each`, the error for each mesh file that failed.
        skipped: With `each`, the mesh files that were left out because their format needs an extra.
        removed: The earlier renders that `overwrite` took away and put nothing in place of, relative to `folder`.
    """

    folder: Path
    files: tuple[str, ...] = ()
    rendered: tuple[str, ...] = ()
    empty: tuple[str, ...] = ()
    devices: tuple[str, ...] = ()
    summary: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    meshes: Mapping[Path, "DatasetReport"] = field(default_factory=dict)
    failures: Mapping[Path, str] = field(default_factory=dict)
    skipped: tuple[Path, ...] = ()
    removed: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join(self.summary)

    def __repr__(self) -> str:
        return f"<DatasetReport: {self.summary[0] if self.summary else self.folder}>"


class FolderRun:
    """Plans a request for a folder. Nothing is written until `write`."""

    def __init__(self, request: DatasetRequest, folder: Path, workers: Workers) -> None:
        self._request, self.folder, self._workers = request, folder, workers
        self._old = old = latest_manifest(folder)
        self._held = held = old and old.held_in(folder)
        # What is added to a folder has the same up as the rest, even if the cameras now say otherwise.
        depends_on_up = held and (shows_light(held.view_files()) or request.cameras.orbits)
        follows_cameras = request.scene.follows_cameras and request.cameras.are_given
        follows_folder = old and old.up and request.scene.is_in_memory and request.scene.up is None
        keeps_up = depends_on_up and (follows_cameras or follows_folder) and (request.views or not request.overwrite)
        self._plan_with(up=(old.up or "scene") if old and keeps_up else "cameras")
        if keeps_up and request.overwrite and self._holds_another_scene():
            self._plan_with(up="cameras")

    def holds_unrelated_run(self) -> bool:
        """Whether the folder has renders of another scene, none of which has the name of one of these views."""
        stems = {folded(source.stem) for source in self._held.sources.values()} if self._held else set()
        return stems.isdisjoint(folded(view.stem) for view in self._plan.views) and self._holds_another_scene()

    def write(self, progress: bool | None) -> DatasetReport:
        written = write_folder(self._plan, self._job, self._migration, self._workers, progress)
        change = written.change
        if change.work and (others := self._views_of_other_objects(change.manifest)):
            mixed = f"{listed(others)} still show models or poses that have changed since"
            warn(f"{self.folder}: the views {mixed}: render those with {OVERWRITE} too")
        rendered = tuple(item.view.name for item in change.work)
        empty = {each.name for each in written.results if each.is_empty}
        channels = {name for item in change.work[:1] for name in self._job.channels_for(item)}
        advice = advice_on(
            self._plan, replace(self._job.settings, channels=tuple(channels)), len(rendered), empty, self._workers
        )
        return DatasetReport(
            self.folder,
            written.files,
            rendered,
            tuple(name for name in rendered if name in empty),
            tuple(sorted({each.device.name for each in written.results})),
            tuple(self._summary(written)),
            tuple(advice),
            removed=tuple(change.removed),
        )

    def _plan_with(self, up: UpFrom) -> None:
        self._plan = plan_of(self._request, up)
        self._job = self._plan.job(self.folder)
        self._migration = Migration(self._plan, self._job, self._workers)

    def _holds_another_scene(self) -> bool:
        if not self._held or not self._old:
            return False
        return self._migration.upgraded(self._old).scene != scene_digest(self._job.loaded, self._plan.views)

    def _views_of_other_objects(self, manifest: Manifest) -> list[str]:
        """The folder's other views of a BOP scene that are out of date. A run loads only its own views' models."""
        request, names = self._request, manifest.views.keys() - {view.name for view in self._plan.views}
        others = {name: camera for name, camera in request.cameras.known.items() if name in names}
        if not (request.bop and others):
            return []
        cameras, bop = replace(request.cameras, known=others), replace(request.bop, delta=None)
        outputs = replace(request.outputs, on_photograph=())
        request = DatasetRequest(request.scene, cameras, request.settings, outputs, bop=bop)
        try:
            with warnings.catch_warnings(action="ignore", category=PinrayWarning):
                plan = plan_of(request)
        except PinrayError:  # This run was not given those models.
            return []
        job = plan.job(self.folder)
        sources = Migration(plan, job, self._workers).upgraded(manifest).sources
        return [view.name for view in plan.views if sources[view.name].objects != objects_digest(job.loaded, view)]

    def _summary(self, written: Written) -> Iterator[str]:
        folder, change, views = self.folder, written.change, self._plan.views
        others = len(change.manifest.views) - len(views)
        if change.is_nothing:
            holds = f"{counting(len(views), 'view')} of this scene with these options"
            yield f"{folder} is up to date: it holds {holds}{f', and {others:,} more' if others else ''}"
        else:
            yield self._headline(written)
            if len(views) > 1:
                yield from (f"  {folder / name}/" for name in dict.fromkeys(f.split("/")[0] for f in change.new_files))
            else:
                yield from (f"  {folder / file}" for file in sorted(change.new_files))
            yield from (f"  {folder / file}" for file in [*change.due_summaries, *([] if change.kept else [MANIFEST])])
        if change.removed:
            places = listed(list(dict.fromkeys(map(folder_of, change.removed))))
            yield f"Removed {counting(len(change.removed), 'earlier file')} that this run does not make: {places}"
        if (folder / REPLACEMENT).exists():
            yield f"{folder / REPLACEMENT} holds an unfinished {OVERWRITE}: run that again, or remove it"

    def _headline(self, written: Written) -> str:
        change, folder, count = written.change, self.folder, len(written.results)
        if not count:
            return f"Wrote to {folder}, with no view to render"
        views = f"{counting(count, 'view')} ({extent(item.view.camera for item in change.work)})"
        had = len(change.manifest.views) - count
        is_more = change.kept and not self._request.overwrite and change.work[0].view.name in change.kept.views
        line = f"Wrote {views} to {folder}"
        if is_more and change.stage:
            line = f"Added {counting(len(change.new_files), 'file')} to {views} in {folder}"
        elif had:
            line += f", which keeps {counting(had, 'other')}" if self._request.overwrite else f", which had {had:,}"
        elif change.dropped_views:
            line += f", in place of {counting(len(change.held.views if change.held else ()), 'view')}"
        return f"{line}, {on_devices(each.device.name for each in written.results)}"
