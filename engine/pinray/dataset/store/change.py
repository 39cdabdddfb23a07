"""What a run must do to an output folder, from whatever state earlier runs left it in. Nothing here writes."""

from pinray.camera import Camera
from pinray.dataset.job import Job, WorkItem
from pinray.dataset.messages import OVERWRITE
from pinray.dataset.plan import DatasetRequest, Plan
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.store import release_0_1
from pinray.dataset.store.manifest import CAMERAS, SCENE_GT_INFO, SHEET, Manifest, stored_cameras
from pinray.dataset.store.merging import changes_in_words, clashing_views, keeps_camera, merged, run_clashes, settled
from pinray.dataset.store.migration import Migration
from pinray.dataset.store.rounding import with_cameras_of
from pinray.dataset.store.staging import ADDITION, REPLACEMENT, check_room, staged_run, unfinished_run
from pinray.dataset.store.summaries import Summaries
from pinray.errors import FileError
from pinray.formats.frames.intact import is_intact
from pinray.formats.names import listed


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
    """

    def __init__(self, plan: Plan, job: Job, migration: Migration) -> None:
        self.job, self.folder, request = job, job.folder, plan.request
        self.old = old = migration.manifest_in(self.folder)
        self.held = old and old.held_in(self.folder)
        # With nothing to lose, an interrupted replacement is finished even without `overwrite`.
        self._overwrite = request.overwrite or (not self.held and (self.folder / REPLACEMENT).exists())

        views = self._as_begun(plan.views)
        asked = Manifest.of(self.job, views)
        self.kept = self._what_stays(request, asked)
        self._views = settled(views, self.kept) if self.kept else views
        self._asked = asked if self._views == views else Manifest.of(self.job, self._views)
        self.manifest = merged(self.kept, self._asked, plan.all_names) if self.kept else self._asked
        check_room(self.folder, old, self.manifest)

        in_place = not self._overwrite and (not self.held or self.manifest == old)
        self.stage = None if in_place else self.folder / (ADDITION if self.kept else REPLACEMENT)
        self.staged = staged_run(self.stage, self.manifest, migration) if self.stage else None

        self.new_files: list[str] = []
        self.damaged: list[str] = []
        self.work = self._work()

        stored = stored_cameras(self.folder) if self.kept or (in_place and self.manifest == old) else {}
        places = [self.stage, self.folder] if self.stage else [self.folder]
        self.summaries = Summaries(self.manifest, self._cameras(stored), places)
        self.due_summaries = [*([] if self._lists_all(stored) else [CAMERAS]), *self._due_from_files()]

    @property
    def is_nothing(self) -> bool:
        return not self.new_files and not self.due_summaries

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

    def _what_stays(self, request: DatasetRequest, asked: Manifest) -> Manifest | None:
        held = self.held
        if not held or (request.overwrite and not request.is_selection):
            return None
        is_other_run = run_clashes(held, asked) or release_0_1.is_unconfirmed(held)
        clashing = clashing_views(held, asked)
        if request.overwrite:
            return None if is_other_run else held.without(clashing)
        if is_other_run or clashing:
            count = len(clashing if request.is_selection and not is_other_run else held.views)
            raise FileError(
                f"{self.folder}: {changes_in_words(held, asked)} changed since the renders there were made: choose "
                f"another folder, or add {OVERWRITE} to replace {count:,} of its {len(held.views):,} views"
            )
        return held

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
                f"{self.folder / CAMERAS}: is missing or damaged, and this run does not give the cameras of "
                f"{listed(lost)}: first repeat the run that rendered them, which writes it again"
            )
        asked = {view.name: view.camera for view in self._views}
        return {name: (stored if name in from_folder else asked)[name] for name in self.manifest.views}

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
        outdated = self.summaries.outdated_by(self.new_files) if self.stage else []
        kept, videos = self.kept, self.manifest.videos

        def is_due(file: str) -> bool:
            is_same = kept and kept.videos.get(file) == videos.get(file) and file not in outdated
            return not (is_same and is_intact(self.folder / file))

        films = [file for file in videos if is_due(file) and self.summaries.can_film(file, file in self._asked.videos)]
        return [*filter(is_due, (file for file in self.manifest.files if file in (SHEET, SCENE_GT_INFO))), *films]
