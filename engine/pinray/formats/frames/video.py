"""GIF and MP4, a frame at a time, so that memory does not grow with their length."""

import errno
import itertools
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from PIL import GifImagePlugin, Image

from pinray.arguments import number
from pinray.camera import Camera
from pinray.errors import InputError
from pinray.extras import import_extra
from pinray.formats.files import written_whole
from pinray.formats.frames.pictures import MARK, flattened

VIDEO_SUFFIXES = (".gif", ".mp4")
DEFAULT_FPS = 25.0

# A GIF's delays are hundredths of a second, and players stretch those under two.
_FASTEST = {".gif": 50, ".mp4": 1000}
_LONGEST_GIF_SIDE = 65_535


def check_video(suffix: str, fps: float, cameras: Iterable[Camera]) -> None:
    number("fps", fps, 0.01, _FASTEST[suffix])
    shapes = {camera.shape if camera.is_image else None for camera in cameras}
    if None in shapes or len(shapes) > 1:
        raise InputError("a video needs views that are images of one size: resize the cameras, or give --size")
    if suffix == ".mp4":
        _ffmpeg()
    elif any(shape and max(shape) > _LONGEST_GIF_SIDE for shape in shapes):
        raise InputError(f"a GIF's sides end at {_LONGEST_GIF_SIDE:,} pixels")


def write_video(pictures: Iterable[Image.Image], path: Path, fps: float) -> None:
    """Write a GIF or an MP4, as the suffix says. Transparent pixels become white."""
    write = _write_gif if path.suffix.lower() == ".gif" else _write_mp4
    with written_whole(path) as partial:
        write(map(flattened, pictures), partial, fps)


def _write_gif(pictures: Iterator[Image.Image], path: Path, fps: float) -> None:
    with path.open("wb") as file:
        for index, picture in enumerate(pictures):
            indexed = picture.quantize(method=Image.Quantize.MEDIANCUT)
            if index == 0:
                file.writelines(GifImagePlugin.getheader(indexed, info={"loop": 0, "comment": MARK})[0])
            # Rounding the times, not the delays, keeps the mean rate.
            milliseconds = 10 * (round(100 * (index + 1) / fps) - round(100 * index / fps))
            file.writelines(GifImagePlugin.getdata(indexed, duration=milliseconds, include_color_table=True))
        file.write(b";")


def _write_mp4(pictures: Iterator[Image.Image], path: Path, fps: float) -> None:
    first = next(pictures)
    source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -r {fps} -i -"
    # Players want even sides and 4:2:0, and guess the colours unless they are told.
    filters = "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white,scale=out_color_matrix=bt709,format=yuv420p"
    colors = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1"
    arguments = f"-v error {source} -vf {filters} -c:v libx264 -crf 18 {colors}".split()
    command = [_ffmpeg(), *arguments, "-metadata", f"comment={MARK}", f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log)
        assert encoder.stdin
        try:
            with encoder.stdin:
                for picture in itertools.chain([first], pictures):
                    encoder.stdin.write(picture.tobytes())
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second for a broken pipe.
                raise
        finally:
            encoder.wait()
        log.seek(0)
        # Some versions report a full disk and then exit with 0.
        if (complaint := log.readline().decode(errors="replace").strip()) or encoder.returncode:
            raise OSError(f"ffmpeg failed: {complaint or encoder.returncode}")


def _ffmpeg() -> str:
    return str(import_extra("imageio_ffmpeg", "video", "writing MP4").get_ffmpeg_exe())
