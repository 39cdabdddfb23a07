"""manifest.json: what a folder's files are rendered from, and which files are pinray's to replace."""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from pinray.batch.digest import text_digest
from pinray.batch.job import MANIFEST, Job, View
from pinray.camera.serial import camera_to_dict
from pinray.errors import FileError, FormatError
from pinray.formats.files import read_text, remove_partial_files, write_json
from pinray.formats.names import file_stems, folded, stays_inside

CAMERAS, SHEET = "cameras.json", "preview.png"
FORMAT, VERSION = "pinray-renders", 1


@dataclass(frozen=True)
class Manifest:
    """It is written before the files that it lists, so each of those that exists is whole and belongs to it."""

    scene: str
    cameras: str
    options: dict[str, Any]
    files: list[str]
    views: dict[str, list[str]]

    @classmethod
    def of(cls, job: Job, views: Sequence[View]) -> Self:
        settings, outputs = job.settings, job.outputs
        options = {
            "channels": sorted(settings.channels),
            **{name: getattr(settings, name) for name in ("shading", "cull", "tone_mapping", "samples", "seed")},
            "antialias": settings.antialias and asdict(settings.antialias),
            "depth_png": outputs.encoding.depth_png,
            "exr": outputs.encoding.exr,
            "previews": outputs.previews,
            "overlay": any(view.photograph for view in views),
            "video": outputs.video,
            "fps": outputs.fps,
        }
        return cls(
            job.subject.digest,
            text_digest(map(_described, views)),
            options,
            [CAMERAS, SHEET, outputs.video_file] if outputs.video_file else [CAMERAS, SHEET],
            {view.name: sorted(job.files(view)) for view in views},
        )

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        path = folder / MANIFEST
        if not path.exists():
            return None
        try:
            data = json.loads(read_text(path))
            if data["format"] == FORMAT and data["version"] > VERSION:
                raise FileError(f"{path}: is version {data['version']}, but this pinray reads {VERSION}: upgrade it")
            manifest = cls(data["scene"], data["cameras"], dict(data["options"]), data["files"], dict(data["views"]))
            lists = [manifest.files, *manifest.views.values()]
            is_sound = all(isinstance(each, list) for each in lists) and all(map(stays_inside, manifest.all_files()))
            if data["format"] == FORMAT and is_sound:
                return manifest
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            pass
        raise FormatError(f"{path}: damaged, or not pinray's: choose another folder, or remove this one")

    def write(self, folder: Path) -> None:
        write_json({"format": FORMAT, "version": VERSION, **vars(self)}, folder / MANIFEST)

    def view_files(self) -> Iterator[str]:
        return (file for files in self.views.values() for file in files)

    def has_renders_in(self, folder: Path) -> bool:
        return any((folder / file).exists() for file in self.view_files())

    def all_files(self) -> list[str]:
        return [*self.files, *self.view_files()]

    def subfolders(self) -> set[Path]:
        """Relative, at every level, and the folder itself."""
        return {parent for file in self.all_files() for parent in Path(file).parents}

    def changes_since(self, old: Self) -> list[str]:
        options = [name for name, value in self.options.items() if old.options.get(name) != value]
        changes = []
        if self.scene != old.scene:
            changes.append("the scene")
        # The cameras' digest also covers each view's seed and photograph.
        if self.cameras != old.cameras and "seed" not in options and "overlay" not in options:
            changes.append("the cameras")
        return changes + [f"--{name.replace('_', '-')}" for name in options]


def claim(folder: Path, manifest: Manifest, overwrite: bool) -> None:
    """Make `manifest` the folder's. Afterwards, those of its files that exist need not be made again."""
    old = Manifest.read(folder)
    if old == manifest:
        return
    ours = set(old.all_files() if old else ())
    if foreign := next((f for f in manifest.all_files() if f not in ours and os.path.lexists(folder / f)), None):
        raise FileError(f"{folder / foreign}: no earlier run wrote this file: move it, or choose another folder")
    if old:
        if not overwrite and old.has_renders_in(folder):
            changes = " and ".join(manifest.changes_since(old)) or "the files"
            raise FileError(
                f"{folder}: {changes} changed since the renders there were made: "
                "add --overwrite to replace them, or choose another folder with -o"
            )
        # The old manifest goes last: if this is interrupted, what is left is still described truly.
        for file in ours:
            (folder / file).unlink(missing_ok=True)
        sweep(folder, old)
        for subfolder in sorted(old.subfolders() - {Path()}, reverse=True):
            with contextlib.suppress(OSError):  # Not empty, so it holds something of the user's.
                (folder / subfolder).rmdir()
    manifest.write(folder)


def holds_unrelated_run(folder: Path, manifest: Manifest) -> bool:
    """Whether `folder` holds renders of another scene, none of which has the name of one of `manifest`'s views."""
    old = Manifest.read(folder)
    if old is None or old.scene == manifest.scene or not old.has_renders_in(folder):
        return False
    old_stems, stems = ({folded(stem) for stem in file_stems(each.views)} for each in (old, manifest))
    return old_stems.isdisjoint(stems)


def sweep(folder: Path, manifest: Manifest) -> None:
    """Remove the half-written files of killed processes."""
    for subfolder in manifest.subfolders():
        remove_partial_files(folder / subfolder)


def _described(view: View) -> str:
    placements = [(each.model, each.world_from_model.tolist()) for each in view.placements or ()]
    photograph = view.photograph and (view.photograph.name, view.photograph.stat().st_size)
    return json.dumps([view.name, camera_to_dict(view.camera), view.seed, photograph, placements], sort_keys=True)
