"""The panels of the pictures beside the commands in docs/recipes.md. Each shows files that its command wrote."""

import tempfile
from contextlib import chdir
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

from job_examples import EYES, commands, lay_out
from pinray.cli import main as command_line
from pinray.formats.frames.colormaps import LABELS, colored

JOBS = ("depth", "labels", "bop", "composite", "projections")
_PROJECTIONS = ("perspective", "fisheye", "equirectangular", "isometric", "top", "cabinet")


@cache
def panels() -> dict[str, dict[str, np.ndarray]]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        lay_out(Path())
        *on_files, lesson = commands()
        for arguments in on_files:
            command_line(arguments, standalone_mode=False)
        return {
            "depth": {
                "photograph": _small(_read("images/south.jpg")),
                "depth": _small(colored("depth", _read("depth/depth/south.png"))[0]),
                "overlay": _small(_read("depth/overlay/south.jpg")),
            },
            "labels": {name: _labels(f"labelled/labels/label/{name}.png") for name in EYES},
            "bop": {
                "rgb": _small(_read("test/000001/rgb/000000.png")),
                **{kind: _small(_read(f"bop/{kind}/000000_000000.png")) for kind in ("mask", "mask_visib")},
            },
            "composite": {
                "photograph": _small(_read("images/south.jpg"), 600),
                "composite": _small(_read("over/composite/south.png"), 600),
            },
            "projections": {name: _projected(lesson, name) for name in _PROJECTIONS},
        }


def _projected(lesson: list[str], projection: str) -> np.ndarray:
    command_line([projection if word == "isometric" else word for word in lesson], standalone_mode=False)
    return _small(_read("lesson.png"))


def _labels(file: str) -> np.ndarray:
    labels = _read(file).astype(np.int32)
    return _small(colored(LABELS, np.where(labels, labels, -1))[0])


def _read(file: str) -> np.ndarray:
    return np.asarray(Image.open(file))


def _small(pixels: np.ndarray, width: int = 400) -> np.ndarray:
    height = round(width * len(pixels) / pixels.shape[1])
    return np.asarray(Image.fromarray(pixels).resize((width, height), Image.Resampling.LANCZOS))
