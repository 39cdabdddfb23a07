"""Whole commands, from a cold process to files on disk, beside the scripts that a user would write with a peer."""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np
from environment import corpus_file
from PIL import Image
from plan import SCAN, TEXTURED_MODELS
from report import Rows, seconds

import pinray
from pinray.formats.frames.png import encode_png

Command = Sequence[str | Path]

_SCRIPTS = Path(__file__).parent / "scripts"
_DEPTH_SCALE = "10000"


def png_writing(frames: int) -> Rows:
    camera = next(iter(pinray.load_cameras(size=(960, 540)).values()))
    frame = pinray.render(pinray.load(), camera, ("color", "depth"))
    for name, pixels in ("RGBA", frame.color), ("16-bit depth", np.rint(frame.depth * 1000).astype(np.uint16)):
        times = []
        for _ in range(frames):
            theirs, ours = io.BytesIO(), io.BytesIO()
            by_pillow = seconds(Image.fromarray(pixels).save, theirs, "PNG", compress_level=2)
            times.append((by_pillow, seconds(encode_png, pixels, ours, {})))
        by_pillow, by_pinray = np.median(times, axis=0) * 1e3
        measured = f"{by_pillow / by_pinray:.1f} ({by_pillow:.1f} ms, {by_pinray:.1f} ms)"
        what = f"A PNG of {name} at 960×540: the time of Pillow's level 2 over pinray's"
        yield what, f"{measured}; {ours.tell() / theirs.tell():.2f} times the size"


def depth_of_a_scan(frames: int) -> Rows:
    with _workplace() as place:
        scan = corpus_file(SCAN)
        ours = [scan, "--turntable", "300", "--size", "640x480", "--channels", "depth", "--depth-png", _DEPTH_SCALE]
        _run([_SCRIPTS / "pinray_in_phases.py", "render", *ours, "-o", "first"], place)
        theirs = [_SCRIPTS / "depth_with_open3d.py", scan, _exported(place / "first"), "out", _DEPTH_SCALE]
        yield from _compare("300 depth PNGs of a scan at 640×480", "Open3D", theirs, ours, place, frames)


def folder_of_models(frames: int) -> Rows:
    with _workplace() as place:
        for model in map(corpus_file, TEXTURED_MODELS):
            shutil.copytree(model.parent, place / "models", dirs_exist_ok=True)
        ours = ["models", "--each", "--turntable", "24", "--size", "512x512", "--channels", "color"]
        _run([_SCRIPTS / "pinray_in_phases.py", "render", *ours, "-o", "first"], place)
        theirs = [_SCRIPTS / "turntables_with_pyrender.py", "out"]
        for model in map(Path, TEXTURED_MODELS):
            theirs += [place / "models" / model.name, _exported(place / "first" / model.stem)]
        what = f"24 views at 512×512 of each of {len(TEXTURED_MODELS)} textured models"
        yield from _compare(what, "pyrender", theirs, ours, place, frames)


@contextmanager
def _workplace() -> Iterator[Path]:
    # Installing a wheel compiles its modules; an editable install may never have been allowed to.
    compileall.compile_dir(Path(pinray.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def _exported(folder: Path) -> Path:
    """Save the cameras that pinray chose, so that the peer draws the same views. K has pixel centres at halves."""
    cameras = list(pinray.load_cameras(folder / "cameras.json").values())
    poses = [camera.pose_matrix("camera_from_world", axes="opencv") for camera in cameras]
    K = cameras[0].to_opencv().K + np.array([[0, 0, 0.5], [0, 0, 0.5], [0, 0, 0]])
    np.savez(folder / "cameras.npz", K=K, size=cameras[0].size, camera_from_world=poses)
    return folder / "cameras.npz"


def _compare(what: str, peer: str, script: Command, arguments: Command, place: Path, turns: int) -> Rows:
    commands = {peer: script, "pinray": [_SCRIPTS / "pinray_in_phases.py", "render", *arguments, "-o", "out"]}
    _run(script, place)  # Like pinray's first run, this fills the caches of files and shaders.
    runs = [{name: _run(command, place) for name, command in commands.items()} for _ in range(turns)]
    times = {name: {key: median(run[name][key] for run in runs) for key in runs[0][name]} for name in commands}
    theirs, ours = times[peer].pop("all"), times["pinray"].pop("all")
    yield f"{what}: {peer}'s script over the command", f"{theirs / ours:.2f} ({theirs:.2f} s, {ours:.2f} s)"
    for name, phases in times.items():
        yield f"Of that, {name}", ", ".join(f"{key} {value:.2f} s" for key, value in phases.items())


def _run(command: Command, place: Path) -> dict[str, float]:
    """The seconds of each phase. Start-up is all that no phase has: Python, imports, the context, waits and exit."""
    shutil.rmtree(place / "out", ignore_errors=True)
    environment = {"PYOPENGL_PLATFORM": "egl"} if sys.platform == "linux" else {}
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *command], cwd=place, env=environment | os.environ, capture_output=True)
    whole = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr.decode(errors='replace')}")
    phases = json.loads(done.stdout.splitlines()[-1])
    rest = whole - sum(value for key, value in phases.items() if key != "writing beside")
    return {"all": whole, "start-up": rest, **phases}
