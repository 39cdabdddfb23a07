"""What a run must do to an output folder, from whatever state earlier runs left it in. Nothing here writes."""

from pinray.arguments import listed
from pinray.camera import Camera
from pinray.dataset.job import Job, WorkItem
from pinray.dataset.outputs import channel_of, folder_of
from pinray.dataset.plan import Plan
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.store import release_0_1
from pinray.dataset.store.manifest import CAMERAS, JOINED, SHEET, Manifest, stored_cameras
from pinray.dataset.store.merging import keeps_camera, merged, settled, what_stays
from pinray.dataset.store.migration import Migration
from pinray.dataset.store.rounding import with_cameras_of
from pinray.dataset.store.staging import ADDITION, REPLACEMENT, check_room, check_unfinished, staged_run, unfinished_run
from pinray.dataset.store.summaries import Summaries
from pinray.errors import FileError
from pinray.formats.frames.intact import is_intact


class Change:
    """The difference between a plan and a folder.

    Attributes:
        old: The folder's manifest, with today's digests as far as the plan confirms them.
        held: The part of `old` whose files exist.
        kept: The part of `held` that stays.
        manifest: The manifest that the folder is to have.
        stage: The hidden folder in which the new files are made, or None if they can be written in place.
        staged: The manifest of an earlier attempt at this change, if the stage has one.
        work: What is to be rendered.
        new_files: The files of `work`, and those that an earlier attempt left on the stage.
        due_summaries: The files that sum up the views, and must be written again.
        edited: The summaries that somebody has changed since they were written.
        outdated_videos: The videos that are due, but cannot be made.
        removed: The files of `held` that go, with nothing in their place.
    """

    def __init__(self, plan: Plan, job: Job, migration: Migration) -> None:
        self.job, self.folder, request = job, job.folder, plan.request
        self.old = old = migration.manifest_in(self.folder)
        self.held = old and old.held_in(self.folder)
        # With nothing to lose, an interrupted replacement is finished even without `overwrite`.
        self._overwrite = request.overwrite or (not self.held and (self.folder / REPLACEMENT).exists())

        views = self._as_begun(plan.views)
        asked = Manifest.of(self.job, views)
        self.kept = self.held and what_stays(self.folder, self.held, asked, request)
        self._views = settled(views, self.kept) if self.kept else views
        self._asked = asked if self._views == views else Manifest.of(self.job, self._views)
        self.manifest = merged(self.kept, self._asked, plan.all_names) if self.kept else self._asked
        check_room(self.folder, old, self.manifest)
        held_files = [*self.held.view_files(), *self.held.videos] if self.held else []
        self.removed = sorted(set(held_files) - set(self.manifest.all_files()))

        in_place = not self._overwrite and (not self.held or self.manifest == old)
        self.stage = None if in_place else self.folder / (ADDITION if self.kept else REPLACEMENT)
        self.staged = staged_run(self.stage, self.manifest, migration) if self.stage else None

        self.new_files: list[str] = []
        self.damaged: list[str] = []
        self.work = self._work()

        stored = stored_cameras(self.folder) if self.kept or (in_place and self.manifest == old) else {}
        sources = old.sources if old else {}
        confirmed = {name: each for name, each in stored.items() if name in sources and sources[name].is_of(each)}
        places = [self.stage, self.folder] if self.stage else [self.folder]
        self.summaries = Summaries(self.manifest, self._cameras(confirmed), places)
        self.edited = self._edited(stored, confirmed)
        lists_all = len(confirmed) == len(stored) and self._lists_all(stored)
        self.due_summaries = [*([] if lists_all else [CAMERAS]), *self._due_from_files()]

        self._check_videos()
        if not (self.is_nothing or request.replaces_all):
            self._check_joined()
        if self.stage and not self.is_nothing and not request.replaces_all:
            for stage in {self.stage, self.folder / ADDITION}:
                check_unfinished(stage, self.manifest)

    @property
    def is_nothing(self) -> bool:
        return not self.new_files and not self.due_summaries

    @property
    def earlier(self) -> list[Manifest | None]:
        """The runs of which some render stays."""
        stays = self.kept and set(self.kept.view_files()) - set(self.new_files if self._overwrite else ())
        return [self.kept if stays else None, self.staged]

    @property
    def dropped_views(self) -> int:
        return len(self.held.views.keys() - self.manifest.views.keys()) if self.held else 0

    def _as_begun(self, views: list[PlannedView]) -> list[PlannedView]:
        """The views with the cameras that earlier attempts stored. The attempt that is resumed has the last word."""
        stages = [self.folder / name for name in (ADDITION, *([REPLACEMENT] if self._overwrite else []))]
        staged, own = [(stage, unfinished_run(stage)) for stage in stages], [(self.folder, self.old)]
        for place, manifest in own + staged if self._overwrite else staged + own:
            views = with_cameras_of(place, manifest, views) if manifest else views
        return views

    def _work(self) -> list[WorkItem]:
        had, work = set(self.kept.view_files() if self.kept and not self._overwrite else ()), []
        for view in self._views:
            missing = []
            for file, output in self.job.files(view).items():
                if file in had and is_intact(self.folder / file, output.shape):
                    continue
                self.new_files.append(file)
                if file in had:
                    self.damaged.append(file)
                if not (self.stage and self.staged and is_intact(self.stage / file, output.shape)):
                    missing.append(file)
            if missing:
                work.append(WorkItem(view, tuple(missing)))
        return work

    def _cameras(self, stored: dict[str, Camera]) -> dict[str, Camera]:
        from_folder = {name for name in self.manifest.views if self.kept and keeps_camera(self.kept, self._asked, name)}
        if lost := sorted(from_folder - stored.keys()):
            raise FileError(
                f"{self.folder / CAMERAS}: is missing, damaged or edited, and this run does not give the cameras of "
                f"{listed(lost)}: first repeat the run that rendered them, which writes it again"
            )
        asked = {view.name: view.camera for view in self._views}
        return {name: (stored if name in from_folder else asked)[name] for name in self.manifest.views}

    def _edited(self, stored: dict[str, Camera], confirmed: dict[str, Camera]) -> list[str]:
        """A camera that was edited and is now rendered as it stands there is no news."""
        sources, kept, others = self.manifest.sources, self.kept, stored.keys() - confirmed.keys()
        if not kept:
            return []
        has_others = any(name not in sources or not sources[name].is_of(stored[name]) for name in others)
        has_others |= not stored and (self.folder / CAMERAS).exists()
        files = (file for file in self.manifest.files if file != CAMERAS)
        edited = [file for file in files if self.summaries.is_edited(file, kept.checksums.get(file))]
        return [*([CAMERAS] if has_others and not release_0_1.is_unconfirmed(self.old or kept) else []), *edited]

    def _check_videos(self) -> None:
        """Refuse to make a video again if it has the last copy of another view's colour."""
        videos = [file for file in self.due_summaries if self.kept and file in self.kept.videos]
        if not (videos and self.old):
            return
        known = {*self.manifest.view_files(), *self.removed}
        others = (file for name, files in self.old.views.items() if name not in self._asked.views for file in files)
        if lost := [file for file in others if channel_of(file) == "color" and file not in known]:
            raise FileError(
                f"{self.folder / videos[0]}: would lose the frames of files that are gone ({listed(lost)}): "
                f"first render those again, or move the video away"
            )

    def _check_joined(self) -> None:
        """Refuse to go on if coco.json or scene_gt_info.json has the last copy of some view's annotations."""
        known = {*self.manifest.view_files(), *self.removed}
        gone = [file for file in self.old.view_files() if file not in known] if self.old and self.held else []
        for folder, summary in JOINED.items():
            if (lost := [file for file in gone if folder_of(file) == folder]) and (self.folder / summary).exists():
                raise FileError(
                    f"{self.folder / summary}: would lose the entries of files that are gone ({listed(lost)}): "
                    f"first render those again, or move it away"
                )

    def _lists_all(self, stored: dict[str, Camera]) -> bool:
        def cameras(manifest: Manifest) -> list[object]:
            return [(name, source.camera, source.optics) for name, source in manifest.sources.items()]

        return (
            self.old is not None
            and list(stored) == list(self.old.views)
            and cameras(self.old) == cameras(self.manifest)
        )

    def _due_from_files(self) -> list[str]:
        # A repair in place brings back the very files that the summaries were made from.
        outdated = self.summaries.outdated_by([*self.new_files, *self.removed]) if self.stage else []
        kept, videos = self.kept, self.manifest.videos

        def is_due(file: str) -> bool:
            is_same = kept and kept.videos.get(file) == videos.get(file) and kept.checksums.get(file) != ""
            return not (is_same and file not in (*outdated, *self.edited) and is_intact(self.folder / file))

        due = list(filter(is_due, videos))
        films = [file for file in due if self.summaries.can_film(file, file in self._asked.videos)]
        self.outdated_videos = [file for file in due if file not in films]
        return [*filter(is_due, (file for file in self.manifest.files if file in (SHEET, *JOINED.values()))), *films]
