"""What is rendered, in a form that is cheap to send to a worker."""

import warnings
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from pinray.camera import Camera
from pinray.dataset.digest import content_digest, json_digest, lighting_digest, meshes_digest
from pinray.dataset.playing import Playing
from pinray.errors import FileError, PinrayWarning
from pinray.formats.meshes import Sources
from pinray.formats.meshes.images import files_staying
from pinray.scene import DirectionalLight, Environment, Scene


@dataclass(frozen=True)
class Recipe:
    """Mesh files, or none for the bundled scene, and what to change in them. None changes nothing."""

    meshes: tuple[Path, ...] = ()
    up: str | tuple[float, ...] | None = None
    background: str | tuple[int, ...] | None = None  # "environment", or sRGB bytes with alpha
    environment: str | None = None  # a name, or "none"
    sun: tuple[float, ...] | None = None  # degrees right of the front, degrees up, and perhaps the intensity
    cameras_up: tuple[float, ...] | None = None  # in place of `up`, as the cameras were held
    point_radius: float | None = None
    animation: str | None = None
    time: float | None = None
    plays: bool = False  # whether views are at several times of the animation
    joints: tuple[tuple[str, float], ...] = ()
    has_file_lights: bool = True

    def load(self) -> Scene:
        return self.applied_to(self.as_in_files())

    def sources(self) -> Sources:
        with files_staying():
            is_timed = self.time is not None
            return Sources(self.meshes or None, self.point_radius, self.animation, dict(self.joints), is_timed)

    def as_in_files(self) -> Scene:
        sources = self.sources()
        return Playing(sources) if self.plays else sources.at(self.time or 0.0)

    def applied_to(self, scene: Scene) -> Scene:
        if isinstance(scene, Playing):
            scene.dress = self.applied_to
        if not self.has_file_lights:
            scene.lights = []
        if (up := self.cameras_up or self.up) is not None:
            scene.up = up
        if self.background is not None:
            scene.background = self.background if isinstance(self.background, str) else np.uint8(self.background)  # type: ignore[arg-type]
        if self.environment is not None:
            scene.environment = None if self.environment == "none" else Environment(self.environment)  # type: ignore[arg-type]
        if self.sun is not None:
            azimuth, elevation, *intensity = self.sun
            seen_from = Camera.orthographic((1, 1), up=scene.up).orbit((0, 0, 0), azimuth, elevation, up=scene.up)
            sun = DirectionalLight(seen_from.view_direction, intensity=intensity[0] if intensity else np.pi)
            scene.lights = [sun, *(light for light in scene.lights if not isinstance(light, DirectionalLight))]
        return scene


class Subject:
    """A loaded scene that pickles as its recipe. Each process that gets it loads the files once."""

    def __init__(self, recipe: Recipe, scene: Scene) -> None:
        self.digests = _digests(scene)
        self.recipe = recipe
        self._scene: Scene | None = scene

    @property
    def scene(self) -> Scene:
        return self._scene or _reloaded(self.recipe, self.digests)

    @cached_property
    def model_digests(self) -> list[str]:
        return [content_digest(instance) for instance in self.scene.instances]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_scene": None}


@lru_cache(maxsize=1)
def _reloaded(recipe: Recipe, digests: tuple[str, str]) -> Scene:
    with warnings.catch_warnings(action="ignore", category=PinrayWarning):  # The first load gave them.
        scene = recipe.load()
    if _digests(scene) != digests:
        files = ", ".join(map(str, recipe.meshes)) or "the bundled scene"
        raise FileError(f"{files}: a worker reads another scene than the run began with: did a file change?")
    return scene


def _digests(scene: Scene) -> tuple[str, str]:
    meshes = meshes_digest(scene)
    return json_digest([meshes, scene.fingerprints]) if isinstance(scene, Playing) else meshes, lighting_digest(scene)
