"""The files that sum up a folder's views. They are made from its files, whichever process or run rendered those."""

import contextlib
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from PIL import Image

from pinray.batch.job import overlay_file
from pinray.batch.manifest import CAMERAS, SHEET, Manifest, channels_of
from pinray.camera import Camera
from pinray.channels import CHANNELS
from pinray.errors import InputError, MissingExtraError, PinrayError, PinrayWarning
from pinray.formats.cameras import load_cameras
from pinray.formats.frames.colormaps import hits_in
from pinray.formats.frames.encoding import Encoding
from pinray.formats.frames.intact import is_intact
from pinray.formats.frames.pictures import write_picture
from pinray.formats.frames.previews import contact_sheet, tile
from pinray.formats.frames.video import check_video, write_video

_TILES_ON_SHEET = 24


def stored_cameras(folder: Path) -> dict[str, Camera]:
    """Nothing, if the file is missing or damaged."""
    with contextlib.suppress(PinrayError):
        return load_cameras(folder / CAMERAS)
    return {}


@dataclass(frozen=True)
class Summaries:
    """`places` are the folders to look for a view's file in. Summaries are written to the first."""

    manifest: Manifest
    cameras: Mapping[str, Camera]
    places: Sequence[Path]

    def outdated_by(self, new_files: Collection[str]) -> list[str]:
        shown = {file.partition("/")[0] for file in new_files} & {*CHANNELS, "overlay"}
        return [*([SHEET] if shown else []), *(self.manifest.videos if "color" in shown else [])]

    def can_film(self, video: str, was_asked_for: bool) -> bool:
        """A video that an earlier command asked for does not keep this one from adding views."""
        try:
            check_video(Path(video).suffix, self.manifest.videos[video], map(self.cameras.__getitem__, self._filmed()))
        except (InputError, MissingExtraError) as error:
            if was_asked_for:
                raise
            warnings.warn(f"{self.places[-1] / video}: is left as it is: {error}", PinrayWarning, stacklevel=1)
            return False
        return bool(self._filmed())

    def write(self, summary: str) -> None:
        if summary == SHEET:
            write_picture(self._sheet(), self.places[0] / SHEET)
        else:
            files = (self._channel_files(name)["color"] for name in self._filmed())
            pictures = (Image.fromarray(self._read("color", file)) for file in files)
            write_video(pictures, self.places[0] / summary, self.manifest.videos[summary])

    def _filmed(self) -> list[str]:
        return [name for name in self.manifest.views if "color" in self._channel_files(name)]

    def _sheet(self) -> Image.Image:
        names = [name for name, camera in self.cameras.items() if camera.is_image]
        per_view = len(channels_of(self.manifest.view_files())) + bool(self.manifest.options["overlay"])
        count = min(len(names), max(_TILES_ON_SHEET // max(per_view, 1), 1))
        title = f"{count} of {len(self.cameras):,} views" if count < len(self.cameras) else ""
        groups = (self._tiles(names[index * len(names) // count]) for index in range(count))
        return contact_sheet(filter(None, groups), title)

    def _tiles(self, name: str) -> list[Image.Image]:
        """A damaged file is left out: it is of a view that this run was not asked for."""
        files = self._channel_files(name).items()
        shape = self.cameras[name].shape
        arrays = {channel: self._read(channel, file) for channel, file in files if is_intact(self._path(file), shape)}
        masks = (hits_in(channel, array) for channel, array in arrays.items())
        mask = next((mask for mask in masks if mask is not None), None)
        tiles = [tile(f"{name}: {channel}", channel, array, mask) for channel, array in arrays.items()]
        overlay = overlay_file(self.manifest.sources[name].stem)
        if overlay in self.manifest.views[name] and is_intact(self._path(overlay)):
            tiles.append(tile(f"{name}: overlay", "color", self._read("color", overlay), None))
        return tiles

    def _channel_files(self, name: str) -> dict[str, str]:
        found = {file.partition("/")[0]: file for file in self.manifest.views[name]}
        return {channel: found[channel] for channel in CHANNELS if channel in found}

    def _read(self, channel: str, file: str) -> NDArray[Any]:
        return Encoding(self.manifest.options["depth_png"]).read(channel, self._path(file))

    def _path(self, file: str) -> Path:
        return next((place / file for place in self.places if (place / file).exists()), self.places[-1] / file)
