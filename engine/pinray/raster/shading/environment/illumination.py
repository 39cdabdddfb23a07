"""A scene's environment as shaders read it (shaders/shading/environment.glsl)."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl import textures
from pinray.raster.gl.bindings import Bindings, UniformBlock
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import LIGHT, Attachment
from pinray.raster.sampling.shutter import ExposurePass
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.shading.environment import prefiltering
from pinray.raster.shading.environment.importance import ImportanceMap
from pinray.scene import Environment, Scene
from pinray.scene.panorama import Panorama

_FILL_INTENSITY = 0.25
_BRIGHT = 8  # A direction with this many times the mean radiance is a lamp or a sun.
_BAKED_SIZE = 256, 128
_ENVIRONMENT = UniformBlock("shading/environment.glsl", "Environment")
_KEY_LIGHTS = UniformBlock("shading/panorama.glsl", "KeyLights")
_SKY_SAMPLES = UniformBlock("shading/shadow_rays.glsl", "SkySamples")

# All renderers share these, and they last as long as their panoramas.
_prefiltered: WeakKeyDictionary[Panorama, prefiltering.Prefiltered] = WeakKeyDictionary()
_importance: WeakKeyDictionary[Panorama, ImportanceMap] = WeakKeyDictionary()


class Illumination:
    """It owns the GPU's copies of panoramas. Each is made when a pass first reads it, and kept within the budget."""

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._atlases: dict[tuple[int, str], moderngl.Texture] = {}
        self._bilinear = textures.sampler(gpu.context, (moderngl.LINEAR, moderngl.LINEAR), ("clamp", "clamp"))
        self._presets: dict[str, ImportanceMap] = {}
        self._baked = ScratchTarget(gpu)

    def of(self, scene: Scene, lights_surfaces: bool) -> Bindings:
        environment, is_behind, up = scene.environment, scene._shows_environment, tuple(scene.up.tolist())
        if not isinstance(environment, Environment):
            intensity = 0.0 if environment is None else _FILL_INTENSITY if scene.lights else 1.0
            return _placed("studio", intensity, is_behind, up, 0.0)
        bindings = _placed(environment.name, environment.intensity, is_behind, up, environment.rotation)
        if panorama := environment._panorama:
            self._scene.light_with(panorama)
            if lights_surfaces:
                bindings |= self._for_surfaces(panorama, _from_eye(up, environment.rotation))
            if is_behind:
                reduced = partial(prefiltering.backdrop, panorama.radiance, self._gpu.context.largest_texture)
                bindings |= Bindings(BACKDROP=True, backdrop=self._atlas(panorama, "backdrop", reduced))
        return bindings

    def sky_samples(self, request: TileRequest, through: ExposurePass) -> Bindings:
        """The directions among which one pass chooses its shadow rays."""
        environment = request.scene.environment
        assert isinstance(environment, Environment)
        importance = self._importance_of(environment)
        directions, radiances = importance.samples(through.shadow_strata[0])
        directions = directions @ _from_eye(tuple(request.scene.up.tolist()), environment.rotation)
        brightness = radiances.mean(axis=1)
        order = np.argsort(brightness < _BRIGHT, kind="stable")
        packed = _SKY_SAMPLES.pack(
            directions=np.column_stack([directions, brightness])[order],
            radiances=np.column_stack([radiances, brightness * (brightness >= _BRIGHT)])[order],
            strata=through.shadow_strata,
            tile_origin=request.tile.box[:2],
            mean=np.clip(importance.mean * environment.intensity, 1e-30, 1e37),
        )
        return Bindings(sky_samples=packed)

    def _for_surfaces(self, panorama: Panorama, from_eye: Floats) -> Bindings:
        if panorama not in _prefiltered:
            _prefiltered[panorama] = prefiltering.Prefiltered.of(panorama.radiance)
        filtered = _prefiltered[panorama]
        key_lights = _KEY_LIGHTS.pack(
            directions=(filtered.directions @ from_eye).T,
            irradiances=filtered.irradiances.T,
            variances=filtered.variances,
            first_levels=filtered.first_levels,
        )
        atlas = self._atlas(panorama, "prefiltered", lambda: filtered.atlas)
        return Bindings(PANORAMA=True, prefiltered=(atlas, self._bilinear), key_lights=key_lights)

    def _importance_of(self, environment: Environment) -> ImportanceMap:
        if panorama := environment._panorama:
            if panorama not in _importance:
                _importance[panorama] = ImportanceMap(panorama.radiance)
            return _importance[panorama]
        if environment.name not in self._presets:
            target, radiance = self._baked.sized(_BAKED_SIZE, LIGHT), np.empty((*_BAKED_SIZE[::-1], 3), np.float32)
            unturned = _placed(environment.name, 1.0, False, (0.0, 1.0, 0.0), 0.0)
            self._gpu.fill(target.framebuffer, "shading/bake_preset.frag", unturned, Bindings(size=_BAKED_SIZE))
            Attachment(target).read_into(radiance)
            self._presets[environment.name] = ImportanceMap(radiance)
        return self._presets[environment.name]

    def _atlas(self, panorama: Panorama, kind: str, make: Callable[[], Floats32]) -> moderngl.Texture:
        if (key := (id(panorama), kind)) not in self._atlases:
            texels, budget = make(), self._scene.budget
            uploaded = budget.making_room(partial(textures.float_texture, self._gpu.context, texels))
            budget.charge(id(panorama), texels.nbytes, partial(self._drop, key))
            self._atlases[key] = uploaded
        return self._atlases[key]

    def _drop(self, key: tuple[int, str]) -> None:
        if key in self._atlases:
            self._atlases.pop(key).release()


@lru_cache(maxsize=16)
def _placed(name: str, intensity: float, is_behind: bool, up: tuple[float, ...], rotation: float) -> Bindings:
    packed = _ENVIRONMENT.pack(from_eye=_from_eye(up, rotation), intensity=intensity)
    return Bindings(SKY=name == "sky", ENVIRONMENT_BEHIND=is_behind, environment=packed)


@lru_cache(maxsize=16)
def _from_eye(up: tuple[float, ...], rotation: float) -> Floats:
    """The rotation into the environment's own frame. Its rows are the environment's right, up and front."""
    front = np.cross((1, 0, 0) if abs(up[0]) < 0.9 else (0, 1, 0), up)
    front /= np.linalg.norm(front)
    turn = math.radians(rotation % 360)
    front = math.cos(turn) * front + math.sin(turn) * np.cross(up, front)
    return np.array([np.cross(up, front), up, front])
