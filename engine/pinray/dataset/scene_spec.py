"""What is rendered, described so that a worker can load it again."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageColor

from pinray.analysis.framing import upright
from pinray.arguments import Floats, finite_array, flag, is_array, number
from pinray.camera import Camera
from pinray.dataset.digest import VERSION, Digester, content_digest, counted_fields, json_digest, scene_digests
from pinray.dataset.messages import OptionError, option
from pinray.dataset.sketch import Sketch
from pinray.errors import FileError, PinrayWarning
from pinray.formats.images import read_upright
from pinray.formats.meshes import Sources
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.formats.meshes.images import files_staying
from pinray.scene import DirectionalLight, Environment, PointCloud, Scene
from pinray.scene.bounds import normalizing_transform
from pinray.scene.instance import in_world

_TIMES_FRAMED = 33


@dataclass(frozen=True, eq=False)
class SceneSpec:
    """Files or scenes to join, or none for the bundled scene, and what to change in them. None changes nothing."""

    meshes: tuple[Path | Scene, ...] = ()
    up: str | ArrayLike | None = None
    follows_cameras: bool = False  # Whether up is to be taken from how the cameras were held.
    needs_cameras: bool = False  # Whether that was asked for, and is not merely the default.
    cameras_up: tuple[float, ...] | None = None  # This is the up that was taken, if it is not the scene's own.
    background: Literal["environment"] | ArrayLike | None = None
    environment: Environment | Literal["none"] | None = None
    sun: tuple[float, ...] | None = None  # Degrees right of the front, degrees up, and perhaps the intensity.
    file_lights: bool = True
    point_radius: float | None = None
    animation: str | int | None = None
    time: float | None = None
    plays: bool = False  # Whether the views are at several times of the animation.
    joints: Mapping[str, float] | None = None
    variant: str | None = None
    normalize: bool = False
    world_from_model: Floats | None = None  # This is the transform that normalizes the scene, once that is known.

    @classmethod
    def checked(
        cls,
        scene: object,
        *,
        up: str | ArrayLike | None = None,
        background: str | os.PathLike[str] | ArrayLike | None = None,
        environment: str | os.PathLike[str] | Environment | ArrayLike | None = None,
        sun: ArrayLike | None = None,
        file_lights: bool = True,
        point_radius: float | None = None,
        animation: str | int | None = None,
        time: float | None = None,
        frames: int | None = None,
        joints: Mapping[str, float] | None = None,
        variant: str | None = None,
        normalize: bool = False,
    ) -> Self:
        """Check the arguments of `render_dataset` that have these names."""
        meshes, plays = _meshes_of(scene), animation is not None and frames is not None
        if plays and time is not None:
            reason = f"cannot be used with {option('frames')}, which plays the whole animation"
            raise OptionError(f"{option('time')} {reason}")
        asks_cameras = isinstance(up, str) and up == "cameras"
        # A scene in memory knows its own up, and so does the bundled one.
        are_files = bool(meshes) and all(isinstance(each, Path) for each in meshes)
        return cls(
            meshes,
            up=None if asks_cameras else up,
            follows_cameras=asks_cameras or (up is None and are_files),
            needs_cameras=asks_cameras,
            background=_background(background),
            environment=checked_environment(environment),
            sun=None if sun is None else tuple(finite_array(option("sun"), sun, (2,), (3,)).tolist()),
            file_lights=bool(file_lights),
            point_radius=None if point_radius is None else number(option("point_radius"), point_radius, at_least=0),
            animation=animation,
            time=None if time is None else number(option("time"), time),
            plays=plays,
            joints=joints,
            variant=variant,
            normalize=flag(option("normalize"), normalize),
        )

    @property
    def name(self) -> str:
        """The name of a view that has none of its own."""
        only = self.meshes[0] if len(self.meshes) == 1 else None
        return unpacked_name(only).stem if isinstance(only, Path) else "scene"

    @property
    def is_in_memory(self) -> bool:
        return any(isinstance(each, Scene) for each in self.meshes)

    def load(self) -> Scene:
        return self.applied_to(self.unchanged())

    def sources(self) -> Sources:
        meshes, is_timed = self.meshes or None, self.time is not None
        with files_staying():
            return Sources(meshes, self.point_radius, self.animation, self.joints, is_timed, self.variant)

    def unchanged(self) -> Scene:
        """The scene in its pose, before `applied_to` changes its size, up, light and background."""
        return AnimatedScene(self.sources()) if self.plays else self.sources().at(self.time or 0.0)

    def normalizing(self, scene: Scene) -> Self:
        """The same spec with `world_from_model`, if it is to normalize. One transform serves a whole animation."""
        if not self.normalize:
            return self
        bounds = scene.swept_bounds() if isinstance(scene, AnimatedScene) else scene.bounds
        return replace(self, world_from_model=normalizing_transform(bounds))

    def upright_for(self, scene: Scene, cameras: Collection[Camera]) -> Self:
        """The same spec with `cameras_up`, if it follows the cameras and they are not level with the scene's up."""
        if not (self.follows_cameras and cameras):
            return self
        up = upright(cameras, scene.up)
        return self if np.array_equal(up, scene.up) else replace(self, cameras_up=tuple(up.tolist()))

    def applied_to(self, scene: Scene) -> Scene:
        if isinstance(scene, AnimatedScene):
            scene.prepare = self.applied_to
        if self.world_from_model is not None:
            scene._transform(self.world_from_model)
        if not self.file_lights:
            scene.lights = []
        if (up := self.cameras_up or self.up) is not None:
            scene.up = up
        if self.background is not None:
            scene.background = self.background
        if self.environment is not None:
            scene.environment = None if self.environment == "none" else self.environment
        if self.sun is not None:
            azimuth, elevation, *intensity = self.sun
            seen_from = Camera.orthographic((1, 1), up=scene.up).orbit((0, 0, 0), azimuth, elevation, up=scene.up)
            sun = DirectionalLight(seen_from.view_direction, intensity=intensity[0] if intensity else np.pi)
            scene.lights = [sun, *(light for light in scene.lights if not isinstance(light, DirectionalLight))]
        return scene


class AnimatedScene(Scene):
    """As a scene, this is an animation's first moment. Every other moment has the same instances and triangles.

    `prepare` gives each moment the size, the up, the light and the background that were asked for.
    """

    def __init__(self, sources: Sources) -> None:
        self._sources, self._clip = sources, sources.clip
        first = sources.at(self._clip.start)
        super().__init__(first, environment=first.environment, up=first.up)
        self.background = first.background
        self.prepare: Callable[[Scene], Scene] = lambda scene: scene

    def at(self, time: float) -> Scene:
        return self.prepare(self._sources.at(time))

    def times(self, count: int) -> list[float]:
        """From the first key to the last. An animation that ends as it began stops one step short, so that it loops."""
        times = np.linspace(self._clip.start, self._clip.end, count, endpoint=not self._is_loop())
        return [float(time) for time in times]

    def swept(self) -> Scene:
        """The outlines of many moments at once, for a camera to frame. They do not depend on the number of views."""
        swept = Scene(environment=self.environment, up=self.up)
        for moment in self._moments():
            swept.add(PointCloud(moment._hull_points(), radius=0))
        return swept

    def swept_bounds(self) -> Floats:
        """The box around those moments, (2, 3)."""
        corners = np.concatenate([moment.bounds for moment in self._moments()] or [self.bounds])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @cached_property
    def fingerprints(self) -> list[tuple[str, int]]:
        return self._sources.fingerprints

    def _moments(self) -> Iterator[Scene]:
        moments = map(self.at, np.linspace(self._clip.start, self._clip.end, _TIMES_FRAMED))
        return (moment for moment in moments if any(each.visible for each in moment.instances))

    def _is_loop(self) -> bool:
        last, close = self.at(self._clip.end), 1e-4 * np.ptp(self.bounds, axis=0).max()
        return all(
            a.visible == b.visible
            and np.abs(in_world(a, a.mesh.vertices) - in_world(b, b.mesh.vertices)).max() <= close
            for a, b in zip(self.instances, last.instances, strict=True)
        )


class LoadedScene:
    """A scene, its digests and sketches. It pickles as its spec, from which each worker loads it once in a run."""

    def __init__(self, spec: SceneSpec, scene: Scene) -> None:
        self.spec = spec
        self._scene: Scene | None = scene
        digester = Digester(VERSION)
        self._digests = {VERSION: _digests(scene, VERSION, digester)}
        self.sketches = _sketches(scene, digester)
        self._model_digests: dict[int, list[str]] = {}

    @property
    def scene(self) -> Scene:
        if self._scene is None:
            self._scene = self._reloaded()
        return self._scene

    def digests(self, version: int = VERSION) -> tuple[str, str]:
        """The digest of the instances with their animation, and that of the lighting."""
        if version not in self._digests:
            self._digests[version] = _digests(self.scene, version, Digester(version))
        return self._digests[version]

    def model_digests(self, version: int = VERSION) -> list[str]:
        """Each instance's digest. In a BOP scene the instances are the models."""
        if version not in self._model_digests:
            self._model_digests[version] = [content_digest(instance, version) for instance in self.scene.instances]
        return self._model_digests[version]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_scene": None}

    def _reloaded(self) -> Scene:
        with warnings.catch_warnings(action="ignore", category=PinrayWarning):  # The first load gave them.
            scene = self.spec.load()
        if not self._is_of(scene):
            files = ", ".join(map(str, self.spec.meshes)) or "the bundled scene"
            raise FileError(f"{files}: a worker reads another scene than the run began with: did a file change?")
        return scene

    def _is_of(self, scene: Scene) -> bool:
        """A cluster's machines may round differently."""
        digester = Digester(VERSION)
        if _digests(scene, VERSION, digester) == self.digests():
            return True
        return all(a.matches(b.record) for a, b in zip(self.sketches, _sketches(scene, digester), strict=True))


def _meshes_of(scene: object) -> tuple[Path | Scene, ...]:
    """What `pinray.load` takes, as paths and scenes."""
    if scene is None:
        return ()
    if isinstance(scene, Mapping):
        raise OptionError("scene can be a dict only with bop_scene: give a Scene, or a list of meshes")
    sources = scene if isinstance(scene, Iterable) and not isinstance(scene, str | bytes) else [scene]
    if not (meshes := tuple(map(path_or_scene, sources))):
        raise OptionError("scene is an empty list: give at least one mesh, or None for the bundled scene")
    return meshes


def path_or_scene(source: object) -> Path | Scene:
    if isinstance(source, str | os.PathLike):
        return Path(os.fsdecode(source))
    return source.copy() if isinstance(source, Scene) else Scene([source])


def _background(value: str | os.PathLike[str] | ArrayLike | None) -> Literal["environment"] | ArrayLike | None:
    if isinstance(value, os.PathLike) or (isinstance(value, str) and Path(value).suffix[1:2].isalpha()):
        if Path(value).suffix.lower() in (".hdr", ".exr"):
            advice = f"give it as {option('environment')}, and the word environment as {option('background')}"
            raise OptionError(f"{value} is a panorama: {advice}")
        return read_upright(Path(value))
    if not isinstance(value, str) or value == "environment":
        return value
    try:
        color = ImageColor.getcolor("#0000" if value == "transparent" else value, "RGBA")
    except ValueError:
        color = None
    if not isinstance(color, tuple) or max(color) > 255:
        choices = "transparent, environment, an image file, or a colour such as '#204080'"
        raise OptionError(f"{option('background')} must be {choices}, not {value!r}")
    return np.array(color, np.uint8)


def checked_environment(value: Any, **settings: Any) -> Environment | Literal["none"] | None:
    """Take an environment, a preset's name, or a panorama. `settings` are further arguments for the last two."""
    if value is None or isinstance(value, Environment):
        return value
    if isinstance(value, str) and value in ("studio", "sky", "none"):
        return "none" if value == "none" else Environment(value, **settings)  # type: ignore[arg-type]
    is_file = isinstance(value, os.PathLike) or (isinstance(value, str) and ("." in value or Path(value).is_file()))
    if not (is_file or is_array(value) or hasattr(value, "mode")):
        raise OptionError(f"{option('environment')} must be studio, sky, none or a panorama's file, not {value!r}")
    return Environment.from_image(value, **settings)


def _digests(scene: Scene, version: int, digester: Digester) -> tuple[str, str]:
    meshes, lighting = scene_digests(scene, version, digester)
    return json_digest([meshes, scene.fingerprints]) if isinstance(scene, AnimatedScene) else meshes, lighting


def _sketches(scene: Scene, digester: Digester) -> tuple[Sketch, Sketch]:
    meshes, lighting = (counted_fields(scene, color_only=color_only) for color_only in (False, True))
    animation = {"animation": scene.fingerprints} if isinstance(scene, AnimatedScene) else {}
    return Sketch.of(meshes | animation, digester), Sketch.of(lighting, digester)
