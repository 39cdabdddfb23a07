"""What a command must do to an output folder, from whatever state earlier runs left it in. Nothing here writes."""

from collections.abc import Sequence
from dataclasses import dataclass

from pinray.camera import Camera
from pinray.dataset.job import Job, Order
from pinray.dataset.manifest import CAMERAS, SCENE_GT_INFO, SHEET, Manifest
from pinray.dataset.merging import changes_in_words, clashing_views, keeps_camera, merged, run_clashes, settled
from pinray.dataset.planned import View
from pinray.dataset.staging import ADDITION, REPLACEMENT, check_room, staged_run
from pinray.dataset.summaries import Summaries, stored_cameras
from pinray.errors import FileError
from pinray.formats.frames.intact import is_intact
from pinray.formats.names import listed


@dataclass(frozen=True)
class Request:
    """`all_names` are those of every view that the cameras' file has. If `is_selection`, --view chose among them."""

    job: Job
    views: Sequence[View]
    all_names: Sequence[str]
    is_selection: bool
    overwrite: bool


class Change:
    """`old` is the folder's manifest, and `manifest` the one that it is to have."""

    def __init__(self, request: Request, old: Manifest | None) -> None:
        self.job, self.folder, self.old = request.job, request.job.folder, old
        self.held = old and old.held_in(self.folder)
        # With nothing to lose, an interrupted replacement is finished even without the flag.
        self._overwrite = request.overwrite or (not self.held and (self.folder / REPLACEMENT).exists())

        asked = Manifest.of(self.job, request.views)
        self.kept = self._what_stays(request, asked)
        self._views = settled(request.views, self.kept) if self.kept else request.views
        self._asked = asked if self._views == request.views else Manifest.of(self.job, self._views)
        self.manifest = merged(self.kept, self._asked, request.all_names) if self.kept else self._asked
        check_room(self.folder, old, self.manifest)

        in_place = not self._overwrite and (not self.held or self.manifest == old)
        self.stage = None if in_place else self.folder / (ADDITION if self.kept else REPLACEMENT)
        self.staged = staged_run(self.stage, self.manifest) if self.stage else None

        self.new_files: list[str] = []  # those of the orders, and those that an earlier attempt left on the stage
        self.damaged: list[str] = []
        self.orders = self._orders()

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

    def _what_stays(self, request: Request, asked: Manifest) -> Manifest | None:
        held = self.held
        if not held or (request.overwrite and not request.is_selection):
            return None
        # The views of a version 1 folder have no digest if this command would not make them.
        is_other_run = run_clashes(held, asked) or not all(source.camera for source in held.sources.values())
        clashing = clashing_views(held, asked)
        if request.overwrite:
            return None if is_other_run else held.without(clashing)
        if is_other_run or clashing:
            count = len(clashing if request.is_selection and not is_other_run else held.views)
            raise FileError(
                f"{self.folder}: {changes_in_words(held, asked)} changed since the renders there were made: choose "
                f"another folder with -o, or add --overwrite to replace {count:,} of its {len(held.views):,} views"
            )
        return held

    def _orders(self) -> list[Order]:
        had, orders = set(self.kept.view_files() if self.kept and not self._overwrite else ()), []
        for view in self._views:
            missing = []
            for file, product in self.job.products(view).items():
                if file in had and is_intact(self.folder / file, product.shape):
                    continue
                self.new_files.append(file)
                if file in had:
                    self.damaged.append(file)
                if not (self.stage and self.staged and is_intact(self.stage / file, product.shape)):
                    missing.append(file)
            if missing:
                orders.append(Order(view, tuple(missing)))
        return orders

    def _cameras(self, stored: dict[str, Camera]) -> dict[str, Camera]:
        from_folder = {name for name in self.manifest.views if self.kept and keeps_camera(self.kept, self._asked, name)}
        if lost := sorted(from_folder - stored.keys()):
            raise FileError(
                f"{self.folder / CAMERAS}: is missing or damaged, and this command does not give the cameras of "
                f"{listed(lost)}: first run the one that rendered them, which writes it again"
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
