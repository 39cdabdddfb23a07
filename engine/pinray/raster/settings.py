"""What frames are asked to be, checked once."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np

from pinray.arguments import Floats, described, finite_array, is_array, number, one_of, whole_number
from pinray.camera import Camera, CameraBatch
from pinray.camera.batch import Views, common_length
from pinray.channels import CHANNELS
from pinray.errors import InputError
from pinray.limits import MAX_LAYERS, MAX_SAMPLES_PER_PIXEL, check_limit
from pinray.scene import Scene
from pinray.scene.instance import check_affine
from pinray.scene.objects import find_object

Shading = Literal["lit", "unlit"]
Cull = Literal["material", "none", "back"]
ToneMapping = Literal["neutral", "filmic", "reinhard", "none"]

DEFAULT_SAMPLES = 64
DEFAULT_MIN_OPACITY = 0.5


@dataclass(frozen=True)
class Antialias:
    """How colour is anti-aliased, for `render(..., antialias=...)`. The geometry channels never are.

    By default the supersampling is adaptive: only the pixels on visible edges, the superpixels, get more samples.

    Args:
        samples: The least number of samples in a superpixel. They lie on a square grid, so 10 gives 16.
        contrast: A pixel is a superpixel if one of its 8 neighbours shows another triangle and differs from it by this
            much or more, on a display scale of 0 to 1.
        uniform: Whether every pixel gets `samples` samples. That is slower, and also finds wires that pass between
            pixel centres.
    """

    samples: int = 16
    contrast: float = 0.05
    uniform: bool = False

    def __post_init__(self) -> None:
        check_limit("samples a pixel", whole_number("samples", self.samples, 1), MAX_SAMPLES_PER_PIXEL)
        number("contrast", self.contrast, 0, 1)


def grid_side(antialias: Antialias) -> int:
    return math.isqrt(antialias.samples - 1) + 1


_DEFAULT_ANTIALIAS = Antialias()


@dataclass(frozen=True)
class Settings:
    """The arguments of `Renderer.render`, other than its scene and camera, once they have been checked."""

    channels: tuple[str, ...]
    shading: Shading
    antialias: Antialias | None
    cull: Cull
    tone_mapping: ToneMapping
    samples: int
    seed: int
    min_opacity: float = DEFAULT_MIN_OPACITY
    layer: int = 0
    wireframe: bool = False

    @classmethod
    def checked(
        cls,
        channels: str | Iterable[str],
        shading: Shading = "lit",
        antialias: bool | Antialias = True,
        cull: Cull = "material",
        tone_mapping: ToneMapping = "neutral",
        samples: int = DEFAULT_SAMPLES,
        seed: int = 0,
        min_opacity: float = DEFAULT_MIN_OPACITY,
        layer: int = 0,
        wireframe: bool = False,
    ) -> "Settings":
        names = (channels,) if isinstance(channels, str) or not isinstance(channels, Iterable) else tuple(channels)
        arguments = names, shading, antialias, cull, tone_mapping, samples, seed, min_opacity, layer, wireframe
        try:
            return cls._remembered(*arguments)
        except TypeError:  # An argument that cannot be hashed still deserves its own message.
            return cls._remembered.__wrapped__(*arguments)

    @staticmethod
    @lru_cache(maxsize=16, typed=True)
    def _remembered(
        names: tuple[str, ...],
        shading: Shading,
        antialias: bool | Antialias,
        cull: Cull,
        tone_mapping: ToneMapping,
        samples: int,
        seed: int,
        min_opacity: float,
        layer: int,
        wireframe: bool,
    ) -> "Settings":
        """Check the options. A loop of small frames gives the same ones again and again."""
        if not names:
            raise InputError(f"channels is empty: choose from {', '.join(CHANNELS)}")
        if not isinstance(antialias, Antialias) and (is_array(antialias) or antialias not in (True, False)):
            raise InputError(f"antialias must be True, False or an Antialias, not {described(antialias)}")
        check_limit("samples a pixel", whole_number("samples", samples, 1), MAX_SAMPLES_PER_PIXEL)
        layer = whole_number("layer", layer, -MAX_LAYERS)
        check_limit("layers", layer + 1, MAX_LAYERS)
        return Settings(
            tuple(dict.fromkeys(one_of("a channel", name, CHANNELS) for name in names)),
            one_of("shading", shading, get_args(Shading)),
            antialias if isinstance(antialias, Antialias) else _DEFAULT_ANTIALIAS if antialias else None,
            one_of("cull", cull, get_args(Cull)),
            one_of("tone_mapping", tone_mapping, get_args(ToneMapping)),
            int(samples),
            whole_number("seed", seed),
            number("min_opacity", min_opacity, 0, 1),
            layer,
            bool(one_of("wireframe", wireframe, (False, True))),
        )


@dataclass(frozen=True)
class BatchRequest:
    """Views of one scene to render. A single frame is a batch of one.

    Args:
        transforms: For some instances, by `instance_id`, each view's `world_from_mesh`, (N, 4, 4).
        seeds: Each view's seed, in place of the one in `settings`.
        is_users_batch: The views' numbers mean something to the user, so warnings give them.
        rigged_objects: For the objects that move and have lights or lines, each view's `world_from_object`. Their
            instances are among `transforms` too.
    """

    scene: Scene
    cameras: CameraBatch
    settings: Settings
    transforms: Mapping[int, Floats] = field(default_factory=dict)
    seeds: Sequence[int] | None = None
    is_users_batch: bool = False
    rigged_objects: Mapping[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, scene: Scene, camera: Camera, settings: Settings) -> "BatchRequest":
        """The request for a single frame."""
        if not isinstance(camera, Camera):
            advice = ": use render_batch" if isinstance(camera, CameraBatch | list) else ""
            raise InputError(f"camera must be a pinray.Camera, not {type(camera).__name__}{advice}")
        return cls(scene, CameraBatch(camera), settings)

    @classmethod
    def checked(
        cls, scene: Scene, cameras: Any, settings: Settings, transforms: Any, seeds: Any, object_transforms: Any = None
    ) -> "BatchRequest":
        """Check the arguments of `render_batch`. A single camera serves as many views as the others have."""
        is_shared = isinstance(cameras, Camera)
        batch = cameras if isinstance(cameras, CameraBatch) else CameraBatch(cameras)
        lengths = {} if is_shared else {"cameras": len(batch)}
        of_objects, of_instances = dict[int, Floats](), dict[int, Floats]()
        for key, name, matrices in _checked_transforms("object_transforms", "object_id", object_transforms):
            if (object_id := find_object(scene.objects, key)) in of_objects:
                raise InputError(f"object_transforms has object {object_id} twice, by its ID and by its name")
            of_objects[object_id], lengths[name] = matrices, len(matrices)
        for key, name, matrices in _checked_transforms("transforms", "instance_id", transforms):
            scene._instance(key)
            of_instances[int(key)], lengths[name] = matrices, len(matrices)
        if seeds is not None:
            seeds = [whole_number(f"seed[{view}]", seed) for view, seed in enumerate(seeds)]
            lengths["seed"] = len(seeds)
        count = common_length(lengths)
        placed, rigged = dict[int, Floats](), {}
        for object_id, matrices in of_objects.items():
            moved = scene.objects[object_id]
            placed |= {each: matrices @ moved._object_from(scene.instances[each]) for each in moved.instance_ids}
            if moved._has_lights or moved._has_lines:
                rigged[object_id] = matrices
        batch = batch[np.zeros(count, np.intp)] if is_shared else batch
        request = cls(scene, batch, settings, placed | of_instances, seeds, True, rigged)
        # The scene stands as in the first view, which also clears those instances' motion.
        return replace(request, scene=request.scene_of(0)) if count else request

    @property
    def moves_anything(self) -> bool:
        return bool(self.transforms or self.rigged_objects)

    def scene_of(self, view: int) -> Scene:
        """The scene with its instances, lights and lines where that view has them."""
        scene = self.scene.copy() if self.moves_anything else self.scene
        for object_id, matrices in self.rigged_objects.items():
            scene.set_object_transform(object_id, matrices[view])
        for instance_id, matrices in self.transforms.items():
            scene.set_transform(instance_id, matrices[view])
        return scene

    def part(self, views: Views) -> "BatchRequest":
        """The request for some views, which take the seed of the first of them. A single view gets its own scene."""
        if len(self.cameras) == 1 and self.seeds is None and not self.moves_anything:
            return self
        settings = self.settings if self.seeds is None else replace(self.settings, seed=self.seeds[views[0]])
        if len(views) == 1:
            return BatchRequest(self.scene_of(views[0]), self.cameras[views], settings)
        transforms = {instance_id: matrices[views] for instance_id, matrices in self.transforms.items()}
        return BatchRequest(self.scene, self.cameras[views], settings, transforms)


def _checked_transforms(argument: str, key_name: str, value: object) -> Iterator[tuple[Any, str, Floats]]:
    """Yield each key of a dict of transforms, what messages call its entry, and its (N, 4, 4) matrices."""
    if not isinstance(value, Mapping | None):
        raise InputError(f"{argument} must be a dict from {key_name} to (N, 4, 4) matrices, not {type(value).__name__}")
    for key, each in (value or {}).items():
        name = f"{argument}[{key!r}]" if isinstance(key, str) else f"{argument}[{key}]"
        check_affine(name, matrices := finite_array(name, each, (None, 4, 4)))
        yield key, name, matrices
