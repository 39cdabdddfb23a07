"""`pinray render` into a folder: the flags are read in the light of what the folder holds."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pinray.cli import options
from pinray.cli.advice import advice_on
from pinray.cli.flags import Flags
from pinray.cli.plan import Plan, plan_of
from pinray.cli.reporting import counting, extent, on_devices
from pinray.dataset.change import Request
from pinray.dataset.folder import Written, write_folder
from pinray.dataset.job import MANIFEST
from pinray.dataset.manifest import Manifest, shows_light
from pinray.dataset.products import Outputs
from pinray.dataset.staging import REPLACEMENT, latest_manifest
from pinray.dataset.upgrading import upgraded
from pinray.dataset.workers import Workers
from pinray.errors import PinrayError, PinrayWarning
from pinray.formats.names import folded
from pinray.raster.settings import Settings
from pinray.scene.scene import primitive_ids


class FolderRun:
    def __init__(
        self, flags: Flags, meshes: tuple[Path, ...], folder: Path, settings: Settings, outputs: Outputs
    ) -> None:
        self._flags, self._meshes = flags, meshes
        self._upgrades: dict[tuple[str, str] | None, Manifest] = {}
        old = latest_manifest(folder)
        held = old and old.held_in(folder)
        self._old, self._held = old, held
        # What is added to a folder has the same up as the rest, even if the cameras now say otherwise.
        depends_on_up = held and (shows_light(held.view_files()) or flags.turntable or flags.sphere)
        keeps_up = depends_on_up and flags.cameras and not flags.up and (flags.view or not flags.overwrite)
        self.plan = plan_of(flags, meshes, up=(old.up or "scene") if old and keeps_up else "cameras")
        if flags.channels is None:
            others = (name for name in settings.channels if name != "triangle_id")
            settings = replace(settings, channels=(*others, *primitive_ids(self.plan.scene)))
        self.job = self.plan.job(folder, settings, outputs)
        if keeps_up and flags.overwrite and self._holds_another_scene():
            self.plan = plan_of(flags, meshes)
            self.job = self.plan.job(folder, settings, outputs)

    def holds_unrelated_run(self) -> bool:
        """Whether the folder has renders of another scene, none of which has the name of one of these views."""
        stems = {folded(source.stem) for source in self._held.sources.values()} if self._held else set()
        return stems.isdisjoint(folded(view.stem) for view in self.plan.views) and self._holds_another_scene()

    def write(self, workers: Workers, *, progress: bool) -> Written:
        flags, plan = self._flags, self.plan
        is_selection = bool(flags.view) and not flags.given("turntable", "sphere")
        request = Request(self.job, plan.views, plan.all_names, is_selection, bool(flags.overwrite))
        return write_folder(request, workers, self._upgraded, progress=progress)

    def advice(self, written: Written) -> Iterator[str]:
        empty = {each.name for each in written.rendered if each.is_empty}
        channels = {name for order in written.change.orders[:1] for name in self.job.channels_for(order)}
        settings = replace(self.job.settings, channels=tuple(channels))
        return advice_on(self._flags, self.plan, settings, len(written.rendered), empty)

    def report(self, written: Written) -> Iterator[str]:
        folder, change, views = self.job.folder, written.change, self.plan.views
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
        if (folder / REPLACEMENT).exists():
            yield f"{folder / REPLACEMENT} holds an unfinished --overwrite: run that command again, or remove it"

    def _headline(self, written: Written) -> str:
        change, folder, count = written.change, self.job.folder, len(written.rendered)
        if not count:
            return f"Wrote to {folder}, with no view to render"
        views = f"{counting(count, 'view')} ({extent(order.view for order in change.orders)})"
        had = len(change.manifest.views) - count
        is_more = change.kept and not self._flags.overwrite and change.orders[0].view.name in change.kept.views
        line = f"Wrote {views} to {folder}"
        if is_more and change.stage:
            line = f"Added {counting(len(change.new_files), 'file')} to {views} in {folder}"
        elif had:
            line += f", which had {had:,}"
        elif change.dropped_views:
            line += f", in place of {counting(len(change.held.views if change.held else ()), 'view')}"
        return f"{line}, {on_devices(each.device.name for each in written.rendered)}"

    def _holds_another_scene(self) -> bool:
        if not self._held or not self._old:
            return False
        old = self._upgraded(self._old) if self._old.version_1_digests else self._old
        return old.scene != Manifest.of(self.job, self.plan.views[:1]).scene

    def _upgraded(self, old: Manifest) -> Manifest:
        if old.version_1_digests not in self._upgrades:
            plan = self._plan_behind(old)
            job = self.job if plan is self.plan else replace(self.job, subject=plan.subject())
            self._upgrades[old.version_1_digests] = upgraded(old, job, plan.views)
        return self._upgrades[old.version_1_digests]

    def _plan_behind(self, old: Manifest) -> Plan:
        """This command as it would have been typed to make the folder's views and files, and no more."""
        flags = self._flags
        then = {"overlay": old.options.get("overlay") or None, "composite": None}
        if not then["overlay"]:
            then["photographs"] = None
        if list(old.views) != [view.name for view in self.plan.views] and not flags.given("turntable", "sphere"):
            then["view"] = tuple(old.views) if flags.cameras or not self._meshes else ()
        if not shows_light(old.view_files()):
            then |= dict.fromkeys(["channels", *options.LOOKS])
        changed = {name: value for name, value in then.items() if (getattr(flags, name) or None) != (value or None)}
        if not changed and not self.plan.recipe.cameras_up:
            return self.plan
        try:
            with warnings.catch_warnings(action="ignore", category=PinrayWarning):
                return plan_of(Flags(**vars(flags) | changed), self._meshes, up="scene")
        except PinrayError:  # Then another command made the folder, which the digests will show.
            return self.plan
