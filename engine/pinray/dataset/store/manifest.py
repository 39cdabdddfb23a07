"""manifest.json: what a folder's files are rendered from, and which files are pinray's to replace."""

import contextlib
import math
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pinray
from pinray.analysis.coco import category_names
from pinray.camera import Camera
from pinray.channels import CHANNELS, LIGHT_CHANNELS
from pinray.dataset.digest import VERSION, Digester, camera_record, json_digest, settings_record, tagged
from pinray.dataset.job import MANIFEST, Job
from pinray.dataset.outputs import COCO, GT_INFO, channel_of, folder_of
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.scene_spec import LoadedScene
from pinray.dataset.sketch import Sketch, is_sound_record
from pinray.errors import PinrayError
from pinray.formats.cameras import load_cameras
from pinray.formats.files import checksum, remove_partial_files, write_json
from pinray.formats.frames.photographs import is_reoriented
from pinray.formats.names import stays_inside
from pinray.raster.device.routes import Device
from pinray.scene.scene import object_ids_of

CAMERAS, SHEET, SCENE_GT_INFO, COCO_FILE = "cameras.json", "preview.png", "scene_gt_info.json", "coco.json"
JOINED = {GT_INFO: SCENE_GT_INFO, COCO: COCO_FILE}  # Each of these folders has a summary that joins its files.
FORMAT = "pinray-renders"
BOP = "bop"  # A BOP scene has this in place of a digest. Each view has one of its own models, so any view can be added.

_STORED_AS_THEY_ARE = ("scene", "lighting", "up", "options", "videos", "views")
_STORED_IF_ANY = ("labels", "grouping", "object_names")
_OPTIONS_OF_EVERY_VERSION = {"shading", "cull", "tone_mapping", "samples", "seed", "antialias", "video", "fps"}


@dataclass(frozen=True)
class ViewSource:
    """What one view's files are made from.

    Args:
        camera: The digest of the camera's rays.
        optics: The parts of the camera that only colour shows.
        objects: In a BOP scene, the digest of the view's models and their poses.
        photograph: The photograph's file name, length and checksum, and whether it was reoriented.
        sensor_depth: The depth image's file name, length and scale, `bop_delta`, and the image's checksum.
        time: The moment in the animation that was played.
    """

    stem: str
    seed: int
    camera: str = ""
    optics: dict[str, Any] = field(default_factory=dict)
    objects: str | None = None
    photograph: list[Any] | None = None
    sensor_depth: list[Any] | None = None
    time: float | None = None

    @classmethod
    def of(cls, loaded: LoadedScene, view: PlannedView, version: int = VERSION) -> Self:
        objects, depth = objects_digest(loaded, view, version), view.sensor_depth
        photograph = None
        if view.photograph:
            # Releases up to 0.2.0 drew on a photograph as it was decoded, even if its camera saw it another way up.
            is_marked = version == VERSION and is_reoriented(view.photograph, view.camera)
            photograph = _file_record(view.photograph, *(["reoriented"] if is_marked else []))
        sensor_depth = _file_record(depth.path, depth.scale, depth.delta) if depth else None
        return cls(view.stem, view.seed, *camera_record(view.camera), objects, photograph, sensor_depth, view.time)

    def is_of(self, camera: Camera) -> bool:
        return (self.camera, self.optics) == camera_record(camera)


@dataclass(frozen=True)
class Manifest:
    """A manifest is written before the files that it lists, so each of those that exists belongs to it.

    Args:
        scene: The digest of the instances.
        lighting: The digest of the lights, the environment, the background and up.
        up: The direction that was taken from the cameras, if one was.
        videos: Each video's frames a second, by its file.
        views: Each view's files.
        labels: What each folder below labels/ shows.
        grouping: The digest of each instance's object, if some file shows the scene's objects.
        object_names: Those objects' names, by `object_id`.
        world_from_model: The transform that normalized the scene. It is only a record: the digests are of the result.
        sketches: The sketch of what a digest is of, by that digest. Another machine knows the same scene by it.
        checksums: Each summary's as it was written, other than cameras.json's. A blank one is out of date.
        assumed_environment: The environment that an earlier version's folder is taken to have, until its pictures
            confirm it. It is not stored.
    """

    scene: str
    lighting: str
    up: list[float] | None
    options: dict[str, Any]
    videos: dict[str, float]
    views: dict[str, list[str]]
    sources: dict[str, ViewSource]
    pinray_versions: list[str] = field(default_factory=list, compare=False)
    devices: list[str] = field(default_factory=list, compare=False)
    labels: dict[str, dict[str, Any]] = field(default_factory=dict)
    grouping: str = ""
    object_names: list[str] = field(default_factory=list)
    world_from_model: list[list[float]] | None = field(default=None, compare=False)
    sketches: dict[str, dict[str, Any]] = field(default_factory=dict, compare=False)
    checksums: dict[str, str] = field(default_factory=dict, compare=False)
    assumed_environment: str = field(default="", compare=False)

    @classmethod
    def of(cls, job: Job, views: Sequence[PlannedView]) -> Self:
        outputs, up = job.outputs, job.loaded.spec.cameras_up
        options = {
            "channels": sorted(job.settings.channels),
            **settings_record(job.settings),
            "depth_png": outputs.encoding.depth_png,
            "exr": outputs.encoding.exr,
            "previews": outputs.previews,
            "overlay": "overlay" in outputs.on_photograph and any(view.photograph for view in views),
            "video": outputs.video,
            "fps": outputs.fps,
        }
        sources = {view.name: ViewSource.of(job.loaded, view) for view in views}
        sketches = dict(zip(job.loaded.digests(), job.loaded.sketches, strict=True))
        for view in views:
            if objects := sources[view.name].objects:
                sketches[objects] = objects_sketch(job.loaded, view)
        files = {view.name: sorted(job.files(view)) for view in views}
        scene, placed = job.loaded.scene, job.loaded.spec.world_from_model
        has_objects = views[0].placements is None and shows_objects(file for each in files.values() for file in each)
        return cls(
            scene_digest(job.loaded, views),
            job.loaded.digests()[1],
            list(up) if up else None,
            options,
            videos_in(options),
            files,
            sources,
            labels={labels.name: labels.record for labels in outputs.labels},
            grouping=json_digest(object_ids_of(scene)[:-1].tolist()) if has_objects else "",
            object_names=category_names(scene) if has_objects else [],
            world_from_model=None if placed is None else placed.tolist(),
            sketches={digest: sketch.record for digest, sketch in sketches.items()},
        )

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        sources = {name: ViewSource(**source) for name, source in data["sources"].items()}
        stored = {key: data[key] for key in (*_STORED_AS_THEY_ARE, "pinray_versions", "devices")}
        optional = {
            key: data[key] for key in (*_STORED_IF_ANY, "world_from_model", "sketches", "checksums") if key in data
        }
        return cls(**stored, **optional, sources=sources)

    def write(self, folder: Path) -> None:
        heading = {"format": FORMAT, "version": VERSION, "digest": self.digest}
        digests = self.scene, self.lighting, *(source.objects for source in self.sources.values())
        sketches = {digest: self.sketches[digest] for digest in digests if digest in self.sketches}
        checksums = {file: self.checksums[file] for file in self.files if file in self.checksums}
        ending = {"sketches": sketches, "checksums": checksums}
        placed = {"world_from_model": self.world_from_model} if self.world_from_model else {}
        write_json(heading | self.makers | placed | self._content() | ending, folder / MANIFEST)

    @cached_property
    def digest(self) -> str:
        return json_digest(self._content())

    @property
    def files(self) -> list[str]:
        """The files that sum up the views, and belong to no one view."""
        folders = set(map(folder_of, self.view_files()))
        return [CAMERAS, SHEET, *self.videos, *(file for folder, file in JOINED.items() if folder in folders)]

    def view_files(self) -> Iterator[str]:
        return (file for files in self.views.values() for file in files)

    def all_files(self) -> list[str]:
        return [*self.files, *self.view_files()]

    def subfolders(self) -> set[Path]:
        """The relative paths of the subfolders at every level, and of the folder itself."""
        deepest = {Path(name) for name in {file.rpartition("/")[0] for file in self.all_files()}}
        return deepest.union(*(folder.parents for folder in deepest))

    def held_in(self, folder: Path) -> Self | None:
        """The part whose files exist, or None if there is no render to lose."""
        views = {name: [f for f in files if os.path.lexists(folder / f)] for name, files in self.views.items()}
        videos = {file: fps for file, fps in self.videos.items() if os.path.lexists(folder / file)}
        held = replace(self, views=views, videos=videos).without(name for name, files in views.items() if not files)
        return held if held.views or videos else None

    def without_files(self, gone: Collection[str]) -> Self:
        """A view that is left with no file keeps its place and its stem."""
        views = {name: [file for file in files if file not in gone] for name, files in self.views.items()}
        return replace(self, views=views).without(())

    def without(self, names: Iterable[str]) -> Self:
        gone = set(names)
        views = {name: files for name, files in self.views.items() if name not in gone}
        files = [file for each in views.values() for file in each if self.labels]
        labels = {name: each for name, each in self.labels.items() if any(shows_labels(file, name) for file in files)}
        kept = replace(self, views=views, sources={name: self.sources[name] for name in views}, labels=labels)
        keeps_objects = not self.grouping or shows_objects(kept.view_files())
        return kept if keeps_objects else replace(kept, grouping="", object_names=[])

    @property
    def makers(self) -> dict[str, list[str]]:
        return {"pinray_versions": self.pinray_versions, "devices": self.devices}

    def after(self, *earlier: "Manifest | None") -> Self:
        """The same manifest, with the versions and devices that made the `earlier` files, which stay."""
        known = [each for each in earlier if each]
        versions = {version for each in known for version in each.pinray_versions}
        devices = {device for each in known for device in each.devices}
        return replace(self, pinray_versions=sorted(versions), devices=sorted(devices))

    def made_by(self, device: Device | None) -> Self:
        """The same manifest, with this version of pinray on record too, and `device` if it is known yet."""
        devices = {*self.devices, *([device_label(device)] if device else [])}
        return replace(
            self, pinray_versions=sorted({*self.pinray_versions, pinray.__version__}), devices=sorted(devices)
        )

    def _content(self) -> dict[str, Any]:
        sources = {name: _without_blanks(source) for name, source in self.sources.items()}
        stored = {key: getattr(self, key) for key in _STORED_AS_THEY_ARE} | {"files": self.files, "sources": sources}
        return stored | {key: getattr(self, key) for key in _STORED_IF_ANY if getattr(self, key)}

    def is_sound(self) -> bool:
        """Whether a manifest that was read has values of the right types, and names no file outside its folder."""
        texts = [self.scene, self.lighting, *self.pinray_versions, *self.devices, *self.checksums.values()]
        texts += [self.grouping, *self.object_names]
        numbers = [*(self.up or ()), *self.videos.values(), self.options["depth_png"] or 1]
        numbers += [number for row in self.world_from_model or () for number in row]
        return (
            self.views.keys() == self.sources.keys()
            and all(isinstance(files, list) for files in self.views.values())
            and all(map(stays_inside, [*self.all_files(), *(source.stem for source in self.sources.values())]))
            and self.videos.keys() <= {"video.gif", "video.mp4"}
            and self.options.keys() >= _OPTIONS_OF_EVERY_VERSION
            and all(isinstance(each.seed, int) and isinstance(each.optics, dict) for each in self.sources.values())
            and all(isinstance(each["png_void"], int | None) for each in self.labels.values())
            and all(map(is_sound_record, self.sketches.values()))
            and all(isinstance(text, str) for text in texts)
            and all(map(math.isfinite, numbers))
        )


def scene_digest(loaded: LoadedScene, views: Sequence[PlannedView], version: int = VERSION) -> str:
    return tagged(version, loaded.digests(version)[0]) if views[0].placements is None else BOP


def objects_digest(loaded: LoadedScene, view: PlannedView, version: int = VERSION) -> str | None:
    """The digest of the models and poses in a view of a BOP scene. Any other view has none."""
    if view.placements is None:
        return None
    models = loaded.model_digests(version)
    return tagged(
        version, json_digest([(models[each.model], each.world_from_model.tolist()) for each in view.placements])
    )


def objects_sketch(loaded: LoadedScene, view: PlannedView) -> Sketch:
    """The sketch of the models and poses in a view of a BOP scene."""
    models, placements = loaded.model_digests(), view.placements or ()
    fields = {
        "models": [models[each.model] for each in placements],
        "world_from_camera": tuple(each.world_from_camera for each in placements),
        "camera_from_model": tuple(each.camera_from_model for each in placements),
    }
    return Sketch.of(fields, Digester(VERSION))


def stored_cameras(folder: Path) -> dict[str, Camera]:
    """The views in the folder's cameras.json, or none if that is missing or damaged."""
    with contextlib.suppress(PinrayError):
        return load_cameras(folder / CAMERAS)
    return {}


def channels_of(files: Iterable[str]) -> set[str]:
    """The channels that the files hold, or show as previews."""
    names = (
        folder_of(file[len("previews/") :]) if folder_of(file) == "previews" else channel_of(file) for file in files
    )
    return {name for name in names if name in CHANNELS}


def shows_light(files: Iterable[str]) -> bool:
    files = list(files)
    return not LIGHT_CHANNELS.isdisjoint(channels_of(files)) or "composite" in map(folder_of, files)


def shows_objects(files: Iterable[str]) -> bool:
    """Whether any of the files depends on which instances make up each object."""
    return any(folder_of(file.removeprefix("previews/")) in ("object_id", COCO) for file in files)


def shows_labels(file: str, name: str) -> bool:
    return file.removeprefix("previews/").startswith(f"labels/{name}/")


def device_label(device: Device) -> str:
    return f"{device.name}, OpenGL {device.version}"


def sweep(folder: Path, manifest: Manifest) -> None:
    """Remove the half-written files of killed processes."""
    for subfolder in manifest.subfolders():
        remove_partial_files(folder / subfolder)


def videos_in(options: dict[str, Any]) -> dict[str, float]:
    return {f"video{options['video']}": options["fps"]} if options["video"] else {}


def _file_record(path: Path, *how_read: float | str) -> list[Any]:
    """The checksum comes last, since releases up to 0.2.0 recorded all but that."""
    return [path.name, path.stat().st_size, *how_read, checksum(path)]


def _without_blanks(source: ViewSource) -> dict[str, Any]:
    return {key: value for key, value in vars(source).items() if value not in (None, {})}
