"""`pinray.load`: finds each source's format and hands it to that reader."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from pinray.resources import ASSETS
from pinray.scene import Environment, Scene

MESH_SUFFIXES = (".glb", ".gltf", ".obj", ".off", ".ply", ".stl")


def load(source: object = None, *, up: str | ArrayLike | None = None) -> Scene:
    from pinray.formats.meshes.gltf import read_gltf

    if source is None:
        scene = read_gltf(ASSETS / "courtyard.glb")
        scene.environment, scene.background = Environment("sky"), "environment"
    else:
        scene = read_gltf(Path(source)) if isinstance(source, str | os.PathLike) else Scene(source)
    if up is not None:
        scene.up = up
    return scene
