"""manifest.json: what a folder's files are rendered from, and which files are pinray's to replace."""

import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pinray
from pinray.camera.serial import camera_to_dict
from pinray.channels import CHANNELS, LIGHT_CHANNELS
from pinray.dataset.digest import json_digest
from pinray.dataset.job import MANIFEST, Job
from pinray.dataset.planned import View
from pinray.dataset.products import GT_INFO, channel_of, folder_of
from pinray.errors import FileError, FormatError
from pinray.formats.files import read_text, remove_partial_files, write_json
from pinray.formats.names import file_stems, stays_inside
from pinray.raster.device.routes import Device

CAMERAS, SHEET, SCENE_GT_INFO = "cameras.json", "preview.png", "scene_gt_info.json"
FORMAT, VERSION = "pinray-renders", 2
LIGHT_OPTIONS = ("shading", "tone_mapping", "samples", "seed", "antialias")
OPTICS = ("exposure", "focus", "sensor", "motion")  # the parts of a camera that only colour shows

_FIRST_RELEASE = "0.1.0"
_STORED_AS_THEY_ARE = ("scene", "lighting", "up", "options", "videos", "views")


@dataclass(frozen=True)
class Source:
    """What one view's files are made from. `camera` is a digest, and so is `objects`, for a BOP scene."""

    stem: str
    seed: int
    camera: str = ""
    optics: dict[str, Any] = field(default_factory=dict)
    objects: str | None = None
    photograph: list[Any] | None = None  # its name and length
    sensor_depth: list[Any] | None = None  # its name, length and scale, and --bop-delta
    time: float | None = None  # in the animation that was played

    @classmethod
    def of(cls, job: Job, view: View) -> Self:
        camera = json.loads(json.dumps(camera_to_dict(view.camera)))
        optics = {key: camera.pop(key) for key in OPTICS if key in camera}
        objects = None
        if view.placements is not None:
            models = job.subject.model_digests
            objects = json_digest([(models[each.model], each.world_from_model.tolist()) for each in view.placements])
        photograph = [view.photograph.name, view.photograph.stat().st_size] if view.photograph else None
        depth = view.sensor_depth
        sensor_depth = [depth.path.name, depth.path.stat().st_size, depth.scale, depth.delta] if depth else None
        return cls(view.stem, view.seed, json_digest(camera), optics, objects, photograph, sensor_depth, view.time)


@dataclass(frozen=True)
class Manifest:
    """It is written before the files that it lists, so each of those that exists belongs to it.

    An empty digest is unknown, and so equals none.
    """

    scene: str
    lighting: str
    up: list[float] | None  # if it was taken from the cameras
    options: dict[str, Any]
    videos: dict[str, float]  # each file's frames a second
    views: dict[str, list[str]]
    sources: dict[str, Source]
    pinray_versions: list[str] = field(default_factory=list, compare=False)
    devices: list[str] = field(default_factory=list, compare=False)
    version_1_digests: tuple[str, str] | None = field(default=None, compare=False)  # its scene's and its cameras'
    labels: dict[str, dict[str, Any]] = field(default_factory=dict)  # what each folder below labels/ shows

    @classmethod
    def of(cls, job: Job, views: Sequence[View]) -> Self:
        settings, outputs, up = job.settings, job.outputs, job.subject.recipe.cameras_up
        options = {
            "channels": sorted(settings.channels),
            **{name: getattr(settings, name) for name in ("shading", "cull", "tone_mapping", "samples", "seed")},
            "antialias": settings.antialias and asdict(settings.antialias),
            "depth_png": outputs.encoding.depth_png,
            "exr": outputs.encoding.exr,
            "previews": outputs.previews,
            "overlay": "overlay" in outputs.on_photograph and any(view.photograph for view in views),
            "video": outputs.video,
            "fps": outputs.fps,
        }
        meshes, lighting = job.subject.digests
        return cls(
            # Each view of a BOP scene answers for its own models, so that a view with others can be added.
            meshes if views[0].placements is None else "bop",
            lighting,
            list(up) if up else None,
            options,
            _videos_in(options),
            {view.name: sorted(job.products(view)) for view in views},
            {view.name: Source.of(job, view) for view in views},
            labels={labels.name: labels.record for labels in outputs.labels},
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
            manifest = cls._from_version_1(data) if data["version"] == 1 else cls._from_version_2(data)
            if data["format"] == FORMAT and data["files"] == manifest.files and manifest._is_sound():
                return manifest
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            pass
        raise FormatError(f"{path}: damaged, or not pinray's: choose another folder, or remove this one")

    def write(self, folder: Path) -> None:
        heading = {"format": FORMAT, "version": VERSION, "digest": self.digest}
        write_json(heading | self.makers | self._content(), folder / MANIFEST)

    @cached_property
    def digest(self) -> str:
        return json_digest(self._content())

    @property
    def files(self) -> list[str]:
        """The folder's own, which sum up the views."""
        has_objects = any(folder_of(file) == GT_INFO for file in self.view_files())
        return [CAMERAS, SHEET, *self.videos, *([SCENE_GT_INFO] if has_objects else [])]

    def view_files(self) -> Iterator[str]:
        return (file for files in self.views.values() for file in files)

    def all_files(self) -> list[str]:
        return [*self.files, *self.view_files()]

    def subfolders(self) -> set[Path]:
        """Relative, at every level, and the folder itself."""
        deepest = {Path(name) for name in {file.rpartition("/")[0] for file in self.all_files()}}
        return deepest.union(*(folder.parents for folder in deepest))

    def held_in(self, folder: Path) -> Self | None:
        """The part whose files exist, or None if there is no render to lose."""
        views = {name: [f for f in files if os.path.lexists(folder / f)] for name, files in self.views.items()}
        videos = {file: fps for file, fps in self.videos.items() if os.path.lexists(folder / file)}
        held = replace(self, views=views, videos=videos).without(name for name, files in views.items() if not files)
        return held if held.views or videos else None

    def without(self, names: Iterable[str]) -> Self:
        gone = set(names)
        views = {name: files for name, files in self.views.items() if name not in gone}
        files = [file for each in views.values() for file in each if self.labels]
        labels = {name: each for name, each in self.labels.items() if any(shows_labels(file, name) for file in files)}
        return replace(self, views=views, sources={name: self.sources[name] for name in views}, labels=labels)

    @property
    def makers(self) -> dict[str, list[str]]:
        return {"pinray_versions": self.pinray_versions, "devices": self.devices}

    def after(self, *earlier: "Manifest | None") -> Self:
        """With the makers of the `earlier` files that stay."""
        known = [each for each in earlier if each]
        versions = {version for each in known for version in each.pinray_versions}
        devices = {device for each in known for device in each.devices}
        return replace(self, pinray_versions=sorted(versions), devices=sorted(devices))

    def made_by(self, device: Device | None) -> Self:
        """With this pinray on record too, and `device` if it is known yet."""
        devices = {*self.devices, *([device_label(device)] if device else [])}
        return replace(
            self, pinray_versions=sorted({*self.pinray_versions, pinray.__version__}), devices=sorted(devices)
        )

    def _content(self) -> dict[str, Any]:
        sources = {name: _without_blanks(source) for name, source in self.sources.items()}
        stored = {key: getattr(self, key) for key in _STORED_AS_THEY_ARE} | {"files": self.files, "sources": sources}
        return stored | ({"labels": self.labels} if self.labels else {})

    def _is_sound(self) -> bool:
        texts = [self.scene, self.lighting, *self.pinray_versions, *self.devices]
        numbers = [*(self.up or ()), *self.videos.values(), self.options["depth_png"] or 1]
        return (
            self.views.keys() == self.sources.keys()
            and all(isinstance(files, list) for files in self.views.values())
            and all(map(stays_inside, [*self.all_files(), *(source.stem for source in self.sources.values())]))
            and self.videos.keys() <= {"video.gif", "video.mp4"}
            and self.options.keys() >= {"cull", "video", "fps", *LIGHT_OPTIONS}
            and all(isinstance(each.seed, int) and isinstance(each.optics, dict) for each in self.sources.values())
            and all(isinstance(each["png_void"], int | None) for each in self.labels.values())
            and all(isinstance(text, str) for text in texts)
            and all(map(math.isfinite, numbers))
        )

    @classmethod
    def _from_version_2(cls, data: dict[str, Any]) -> Self:
        sources = {name: Source(**source) for name, source in data["sources"].items()}
        stored = {key: data[key] for key in (*_STORED_AS_THEY_ARE, "pinray_versions", "devices")}
        return cls(**stored, sources=sources, labels=data.get("labels", {}))

    @classmethod
    def _from_version_1(cls, data: dict[str, Any]) -> Self:
        """It has one digest for all the cameras and one for the lit scene, from which `upgrading` recovers the rest."""
        options, views = dict(data["options"]), dict(data["views"])
        stems = file_stems(views)
        sources = {name: Source(stems[index], options["seed"] + index) for index, name in enumerate(views)}
        digests = data["scene"], data["cameras"]
        return cls("", "", None, options, _videos_in(options), views, sources, [_FIRST_RELEASE], [], digests)


def channels_of(files: Iterable[str]) -> set[str]:
    """Those that the files hold, or show as previews."""
    names = (
        folder_of(file[len("previews/") :]) if folder_of(file) == "previews" else channel_of(file) for file in files
    )
    return {name for name in names if name in CHANNELS}


def shows_light(files: Iterable[str]) -> bool:
    files = list(files)
    return not LIGHT_CHANNELS.isdisjoint(channels_of(files)) or "composite" in map(folder_of, files)


def shows_labels(file: str, name: str) -> bool:
    return file.removeprefix("previews/").startswith(f"labels/{name}/")


def device_label(device: Device) -> str:
    return f"{device.name}, OpenGL {device.version}"


def sweep(folder: Path, manifest: Manifest) -> None:
    """Remove the half-written files of killed processes."""
    for subfolder in manifest.subfolders():
        remove_partial_files(folder / subfolder)


def _videos_in(options: dict[str, Any]) -> dict[str, float]:
    return {f"video{options['video']}": options["fps"]} if options["video"] else {}


def _without_blanks(source: Source) -> dict[str, Any]:
    return {key: value for key, value in vars(source).items() if value not in (None, {})}
