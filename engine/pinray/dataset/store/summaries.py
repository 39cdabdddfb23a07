"""The files that sum up a folder's views. They are made from its files, whichever process or run rendered those."""

import itertools
import json
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.analysis.coco import category_ids
from pinray.arguments import listed
from pinray.camera import Camera
from pinray.channels import CHANNELS
from pinray.dataset.outputs import COCO, GT_INFO, ON_PHOTOGRAPH, channel_of, folder_of
from pinray.dataset.store.manifest import (
    BOP,
    COCO_FILE,
    JOINED,
    SCENE_GT_INFO,
    SHEET,
    Manifest,
    channels_of,
    shows_labels,
)
from pinray.errors import InputError, MissingExtraError, PinrayWarning
from pinray.formats.files import checksum, read_text, write_json, written_whole
from pinray.formats.frames.colormaps import LABELS, hits_in
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.georeferencing import is_world_file
from pinray.formats.frames.intact import is_intact
from pinray.formats.frames.pictures import is_replaceable, write_picture
from pinray.formats.frames.previews import contact_sheet, tile
from pinray.formats.frames.video import check_video, write_video
from pinray.formats.images import read_levels

_TILES_ON_SHEET = 24
_READING_THREADS = 2


@dataclass(frozen=True)
class Summaries:
    """Writes the summaries. `places` are the folders to look for a view's file in. The first gets the summaries."""

    manifest: Manifest
    cameras: Mapping[str, Camera]
    places: Sequence[Path]

    def outdated_by(self, new_files: Collection[str]) -> list[str]:
        folders = set(map(folder_of, new_files))
        is_shown = any(map(channel_of, new_files)) or not folders.isdisjoint([*ON_PHOTOGRAPH, LABELS])
        due = {SHEET: is_shown, SCENE_GT_INFO: GT_INFO in folders, COCO_FILE: not folders.isdisjoint([COCO, "color"])}
        due |= dict.fromkeys(self.manifest.videos, "color" in folders)
        return [summary for summary, is_due in due.items() if is_due]

    def can_film(self, video: str, was_asked_for: bool) -> bool:
        """Whether the video can be made. One that only an earlier run asked for does not stop this run."""
        try:
            check_video(Path(video).suffix, self.manifest.videos[video], map(self.cameras.__getitem__, self._filmed()))
        except (InputError, MissingExtraError) as error:
            if was_asked_for:
                raise
            warnings.warn(f"{self.places[-1] / video}: is left as it is: {error}", PinrayWarning, stacklevel=1)
            return False
        return bool(self._filmed())

    def is_edited(self, summary: str, recorded: str | None) -> bool:
        """Whether the folder's summary is whole, but not as it was written. Early releases recorded no checksum."""
        path = self.places[-1] / summary
        if recorded == "" or not is_intact(path):
            return False
        if recorded:
            return checksum(path) != recorded
        if summary != SCENE_GT_INFO:
            return summary != COCO_FILE and not is_replaceable(path)
        stored, files = json.loads(read_text(path)), self._files_in(GT_INFO).items()
        written = {name: file for name, file in files if file.is_relative_to(path.parent / GT_INFO) and is_intact(file)}
        return not isinstance(stored, dict) or any(
            stored.get(str(int(name))) != json.loads(read_text(file)) for name, file in written.items()
        )

    def write(self, summary: str) -> None:
        if summary == SHEET:
            write_picture(self._sheet(), self.places[0] / SHEET)
        elif summary == SCENE_GT_INFO:
            # The entries go by the images' numbers, as the BOP toolkit has them.
            write_json({str(int(name)): each for name, each in self._entries(GT_INFO)}, self.places[0] / summary)
        elif summary == COCO_FILE:
            # The text is ASCII, since pycocotools reads it in whatever encoding the system has.
            with written_whole(self.places[0] / summary) as unfinished:
                unfinished.write_bytes(json.dumps(self._coco()).encode())
        else:
            files = (self._channel_files(name)["color"] for name in self._filmed())
            pictures = (Image.fromarray(self._read("color", file)) for file in files)
            write_video(pictures, self.places[0] / summary, self.manifest.videos[summary])

    def _coco(self) -> dict[str, object]:
        """Images are numbered from 1 in the order of the views, but a BOP scene's keep their own numbers."""
        images, annotations = list[object](), list[object]()
        categories = category_ids(self.manifest.object_names)
        for number, (name, entries) in enumerate(self._entries(COCO), start=1):
            image_id, (width, height) = int(name) if self.manifest.scene == BOP else number, self.cameras[name].size
            file = self._channel_files(name).get("color", name)
            images.append({"id": image_id, "file_name": file, "width": width, "height": height, "view": name})
            for entry in entries:
                annotations.append({"id": len(annotations) + 1, "image_id": image_id} | entry)
                categories[entry["category"]] = entry["category_id"]
        return {
            "info": {"description": "Rendered by pinray"},
            "licenses": [],
            "images": images,
            "categories": [{"id": number, "name": name} for name, number in sorted(categories.items())],
            "annotations": annotations,
        }

    def _entries(self, folder: str) -> list[tuple[str, Any]]:
        """Read each view's JSON file in that folder. A damaged one is left out, with a warning."""
        paths = self._files_in(folder)
        entries = {name: json.loads(read_text(path)) for name, path in paths.items() if is_intact(path)}
        if damaged := [name for name in paths if not _are_annotations(entries.get(name), folder)]:
            message = f"{self.places[-1] / JOINED[folder]}: leaves out {listed(damaged)}: render those views again"
            warnings.warn(message, PinrayWarning, stacklevel=1)
        return [(name, each) for name, each in entries.items() if name not in damaged]

    def _files_in(self, folder: str) -> dict[str, Path]:
        views = self.manifest.views.items()
        return {name: self._path(file) for name, files in views for file in files if folder_of(file) == folder}

    def _filmed(self) -> list[str]:
        return [name for name in self.manifest.views if "color" in self._channel_files(name)]

    def _sheet(self) -> Image.Image:
        names = [name for name, camera in self.cameras.items() if camera.is_image]
        files = list(self.manifest.view_files())
        per_view = (
            len(channels_of(files)) + len(ON_PHOTOGRAPH.keys() & map(folder_of, files)) + len(self.manifest.labels)
        )
        count = min(len(names), max(_TILES_ON_SHEET // max(per_view, 1), 1))
        title = f"{count} of {len(self.cameras):,} views" if count < len(self.cameras) else ""
        shown = [names[index * len(names) // count] for index in range(count)]
        with ThreadPoolExecutor(_READING_THREADS) as readers:
            groups = readers.map(partial(self._tiles, among=count * per_view), shown)
            return contact_sheet(filter(None, groups), title)

    def _tiles(self, name: str, among: int) -> list[Image.Image]:
        """A damaged file is left out: it is of a view that this run was not asked for."""
        files = self._channel_files(name).items()
        shape = self.cameras[name].shape
        arrays = {channel: self._read(channel, file) for channel, file in files if is_intact(self._path(file), shape)}
        masks = (hits_in(channel, array) for channel, array in arrays.items())
        mask = next((mask for mask in masks if mask is not None), None)
        tiles = [tile(f"{name}: {channel}", channel, array, mask, among) for channel, array in arrays.items()]
        return [
            *tiles,
            *(tile(f"{name}: {title}", kind, array, None, among) for title, kind, array in self._other_pictures(name)),
        ]

    def _other_pictures(self, name: str) -> Iterator[tuple[str, str, NDArray[Any]]]:
        """Yield the title, the kind of colouring and the pixels of each overlay, composite and label image."""
        for file in itertools.filterfalse(is_world_file, self.manifest.views[name]):
            if folder_of(file) in ON_PHOTOGRAPH and is_intact(self._path(file)):
                yield folder_of(file), "color", self._read("color", file)
            elif folder_of(file) == LABELS and is_intact(self._path(file), self.cameras[name].shape):
                title = next((each for each in self.manifest.labels if shows_labels(file, each)), None)
                if title and file.endswith(".png"):
                    levels = read_levels(self._path(file)).astype(np.int32)
                    yield title, LABELS, np.where(levels == self.manifest.labels[title]["png_void"], -1, levels)
                elif title:
                    yield title, LABELS, self._read(LABELS, file)

    def _channel_files(self, name: str) -> dict[str, str]:
        found = {channel_of(file): file for file in self.manifest.views[name]}
        return {channel: found[channel] for channel in CHANNELS if channel in found}

    def _read(self, channel: str, file: str) -> NDArray[Any]:
        return Encoding(self.manifest.options["depth_png"]).read(channel, self._path(file))

    def _path(self, file: str) -> Path:
        return next((place / file for place in self.places if (place / file).exists()), self.places[-1] / file)


def _are_annotations(entries: object, folder: str) -> bool:
    """Whether what a view's file holds has the shape that its summary needs."""
    needed = {"category": str, "category_id": int} if folder == COCO else {}
    return isinstance(entries, list) and all(
        isinstance(each, dict) and all(isinstance(each.get(key), kind) for key, kind in needed.items())
        for each in entries
    )
