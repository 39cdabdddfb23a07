"""Frames of every kind whose right values are known in closed form, for `Renderer.check` and `pinray doctor`.

Most show one stage: a card before a wall, both facing the camera, under a sun that throws the card's shadow aside.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.channels import DEFAULT_CHANNELS, channels_for
from pinray.errors import ContextError, LimitError
from pinray.frame import Frame, FrameBatch
from pinray.raster.settings import BatchRequest, Settings
from pinray.scene import DirectionalLight, Material, Mesh, PointCloud, Scene, Texture
from pinray.scene.color import srgb_from_linear

SIZE = 320, 240
_K = (300, 0, 158.7), (0, 300, 119.2), (0, 0, 1)
_BARREL = (-0.2, 0.05, 0, 0)
_TIMED_FRAMES = 3

_CARD_DEPTH, _WALL_DEPTH, _CARD_HALF, _WALL_HALF = 3, 4, 0.5, 8
_CARD_CELLS = 24  # The card's triangles are small and the wall's large, and those are rasterized differently.
_SUN, _SUN_INTENSITY = np.array([0.7, 0.4, 1]), 2
_PLAIN_COLOR, _ROUGHNESS = (0.6, 0.3, 0.1), 0.6
_QUADRANTS = np.array([[(1, 0, 0), (0, 1, 0)], [(0, 0, 1), (1, 1, 0)]])  # These are a texture's colours.
_TINT, _GLOW = 0.5, 0.1  # These are the factors of the base colour and emissive maps.
_MARGIN = 0.06  # Pixels that see a point this close to an edge or a shadow's are not judged.
_COLOR_SLACK, _COVERAGE_SLACK, _DEPTH_SLACK = 2, 0.15 * 255, 1e-4


@dataclass(frozen=True)
class Check:
    """What came of drawing one kind of frame.

    Args:
        kind: "lit", "textured", "anti-aliased", "translucent", "lens", "batch" or "cloud".
        fault: What was wrong, or "" if the frame was right.
        first_seconds: The time of the first frame, which includes compiling its shaders. It is NaN if none was drawn.
        seconds: The least time of three more frames, or NaN.
    """

    kind: str
    fault: str
    first_seconds: float
    seconds: float


class _Answer(NamedTuple):
    """A channel's right values, how far off they may be, and the pixels that are judged."""

    channel: str
    values: Floats
    slack: float | list[float]
    judged: NDArray[np.bool_]


class _Case(NamedTuple):
    scene: Scene
    cameras: list[Camera]
    answers: Callable[[Camera], Iterator[_Answer]]


def run_check(kind: str, draw: Callable[[BatchRequest], FrameBatch]) -> Check:
    """Draw the frame with the default options, judge it each time, and time it."""
    scene, cameras, answers = KINDS[kind]()
    request = BatchRequest.checked(scene, cameras, Settings.checked(channels_for(scene, DEFAULT_CHANNELS)), None, None)
    right, seconds, faults = [list(answers(camera)) for camera in cameras], list[float](), list[str]()
    try:
        for _ in range(1 + _TIMED_FRAMES):
            start = time.perf_counter()
            frames = draw(request)
            seconds.append(time.perf_counter() - start)
            faults = faults or [fault for view, known in enumerate(right) for fault in _faults(frames[view], known)]
    except (ContextError, LimitError) as error:
        return Check(kind, " ".join(str(error).split()), np.nan, np.nan)
    return Check(kind, "; ".join(faults), seconds[0], min(seconds[1:]))


def _faults(frame: Frame, answers: list[_Answer]) -> Iterator[str]:
    for channel, values, slack, judged in answers:
        with np.errstate(all="ignore"):  # The frame may hold any bits at all.
            is_right = np.atleast_3d(abs(frame[channel] - values) <= slack).all(axis=-1)
        if len(wrong := np.argwhere(judged & ~is_right)):
            row, column = wrong[0]
            got, expected = frame[channel][row, column].tolist(), np.round(values[row, column], 4).tolist()
            yield f"{channel} is wrong in {len(wrong):,} pixels, and at ({column}, {row}) is {got}, not {expected}"


def _camera(distortion: tuple[float, ...] | None = None) -> Camera:
    """It stands at the origin and looks along z, with x to the right and y down."""
    return Camera.from_opencv(_K, SIZE, dist=distortion)


def _square(half: float, depth: float, material: Material, cells: int = 1) -> Mesh:
    """A square that faces the camera. Each cell has two triangles, of which the first lies towards its top left."""
    texcoords = np.indices((cells + 1, cells + 1))[::-1].reshape(2, -1).T / cells
    corners = np.arange(cells)[:, None] * (cells + 1) + np.arange(cells)
    faces = corners.reshape(-1, 1) + np.array([0, cells + 1, 1, 1, cells + 1, cells + 2])
    vertices = np.pad((2 * texcoords - 1) * half, ((0, 0), (0, 1)), constant_values=depth)
    return Mesh(vertices, faces.reshape(-1, 3), texcoords=texcoords, material=material)


def _met_at(camera: Camera, depth: float) -> Floats:
    """The x and y at which each pixel's ray reaches the plane of that z."""
    origins, directions = camera.rays()
    return np.asarray(origins[..., :2] + directions[..., :2] * (depth - origins[..., 2:]) / directions[..., 2:])


def _bytes_of(light: Floats, alpha: Floats | float = 1) -> Floats:
    """The colour of pixels whose light is too dim to be tone mapped."""
    return np.asarray(255 * np.dstack([srgb_from_linear(light), np.broadcast_to(alpha, light.shape[:2])]))


def _material(is_textured: bool) -> Material:
    if not is_textured:
        return Material((*_PLAIN_COLOR, 1), metallic=0, roughness=_ROUGHNESS)
    image = (255 * _QUADRANTS).repeat(512, axis=0).repeat(512, axis=1).astype(np.uint8)
    return Material(
        (_TINT, _TINT, _TINT, 1),
        emissive=(_GLOW, _GLOW, _GLOW),
        metallic=1,
        roughness=1,
        base_color_texture=Texture(image, wrap="clamp"),
        emissive_texture=Texture(image[::-1], wrap="clamp"),
        metallic_roughness_texture=np.full((4, 4, 3), (0, round(255 * _ROUGHNESS), 0), np.uint8),
        normal_texture=np.full((4, 4, 3), (128, 128, 255), np.uint8),
        occlusion_texture=np.full((4, 4, 3), 255, np.uint8),
    )


def _sunlit(*meshes: Mesh) -> Scene:
    return Scene(list(meshes), lights=[DirectionalLight(_SUN, intensity=_SUN_INTENSITY)], environment=None)


def _stage(cameras: list[Camera], is_textured: bool) -> _Case:
    material = _material(is_textured)
    card, wall = _square(_CARD_HALF, _CARD_DEPTH, material, _CARD_CELLS), _square(_WALL_HALF, _WALL_DEPTH, material)
    return _Case(_sunlit(card, wall), cameras, partial(_stage_answers, is_textured=is_textured))


def _stage_answers(camera: Camera, is_textured: bool) -> Iterator[_Answer]:
    on_card, on_wall = _met_at(camera, _CARD_DEPTH), _met_at(camera, _WALL_DEPTH)
    off_card = abs(on_card).max(axis=-1) - _CARD_HALF
    off_shadow = abs(on_wall - _SUN[:2] * (_WALL_DEPTH - _CARD_DEPTH)).max(axis=-1) - _CARD_HALF
    is_card, is_clear = off_card < 0, abs(off_card) > _MARGIN
    yield _Answer("depth", np.where(is_card, _CARD_DEPTH, _WALL_DEPTH), _DEPTH_SLACK, is_clear)

    cell, within = np.divmod((on_card / _CARD_HALF + 1) / 2 * _CARD_CELLS, 1)
    gaps = np.dstack([within, 1 - within, abs(within.sum(axis=-1) - 1)]).min(axis=-1)
    yield _Answer("triangle_id", cell @ (2, 2 * _CARD_CELLS) + (within.sum(axis=-1) > 1), 0, is_card & (gaps > 0.01))

    place = np.where(is_card[..., None], on_card, on_wall)
    light = _light_at(place, camera, is_textured, is_shadowed=~is_card & (off_shadow < 0))
    is_clear &= (abs(place).min(axis=-1) > _MARGIN) & (is_card | (abs(off_shadow) > _MARGIN))
    yield _Answer("color", _bytes_of(light), _COLOR_SLACK, is_clear)


def _light_at(
    place: Floats, camera: Camera, is_textured: bool, is_shadowed: NDArray[np.bool_] | bool = False
) -> Floats:
    """The light from the point of the card or the wall that each pixel sees, whose x and y are given."""
    column, row = np.moveaxis(place > 0, -1, 0).astype(int)
    color = _TINT * _QUADRANTS[row, column] if is_textured else np.array(_PLAIN_COLOR)
    reflected = np.where(np.atleast_3d(is_shadowed), 0, _reflected(color, -camera.rays()[1]))
    return np.asarray(reflected + _GLOW * _QUADRANTS[1 - row, column] * is_textured)


def _reflected(color: Floats, to_eye: Floats) -> Floats:
    """The sun's light off a dielectric that faces -z, by the BRDF in appendix B of glTF 2.0."""
    to_eye, to_sun = to_eye / np.linalg.norm(to_eye, axis=-1, keepdims=True), -_SUN / np.linalg.norm(_SUN)
    halfway = (to_eye + to_sun) / np.linalg.norm(to_eye + to_sun, axis=-1, keepdims=True)
    alpha2, cos_eye, cos_sun, cos_half = _ROUGHNESS**4, -to_eye[..., 2:], -to_sun[2], -halfway[..., 2:]
    specular = alpha2 / (np.pi * (cos_half**2 * (alpha2 - 1) + 1) ** 2)
    for cosine in cos_eye, cos_sun:
        specular = specular / (cosine + np.sqrt(alpha2 + (1 - alpha2) * cosine**2))
    fresnel = 0.04 + 0.96 * (1 - (halfway @ to_sun)[..., None]) ** 5
    return np.asarray(((1 - fresnel) * color / np.pi + fresnel * specular) * cos_sun * _SUN_INTENSITY)


def _batch() -> _Case:
    camera = _camera()
    poses = np.tile(camera.world_from_camera, (4, 1, 1))
    poses[:, :3, 3] = np.outer(range(4), (0.1, -0.05, 0))
    return _stage([camera.with_pose(pose) for pose in poses], is_textured=True)


def _anti_aliased() -> _Case:
    """The textured card before nothing. A pixel's alpha is the share of it that the card covers."""
    card = _square(_CARD_HALF, _CARD_DEPTH, _material(is_textured=True), _CARD_CELLS)

    def answers(camera: Camera) -> Iterator[_Answer]:
        place = _met_at(camera, _CARD_DEPTH)
        coverage = np.clip((_CARD_HALF - abs(place)) * _K[0][0] / _CARD_DEPTH + 0.5, 0, 1).prod(axis=-1)
        color = _bytes_of(_light_at(place, camera, is_textured=True), coverage)
        slack = [_COLOR_SLACK] * 3 + [_COVERAGE_SLACK]
        yield _Answer("color", color, slack, (coverage > 0.15) & (abs(place).min(axis=-1) > _MARGIN))

    return _Case(_sunlit(card), [_camera()], answers)


def _translucent() -> _Case:
    """A red, a green and a blue sheet, each half opaque, before a black wall."""
    sheets = [Material((*color, 0.5), alpha_mode="blend", unlit=True) for color in np.eye(3)]
    meshes = [_square(_WALL_HALF, 1 + place, material) for place, material in enumerate(sheets)]
    wall = _square(_WALL_HALF, _WALL_DEPTH, Material((0.0, 0.0, 0.0, 1.0), unlit=True))

    def answers(camera: Camera) -> Iterator[_Answer]:
        light = np.broadcast_to([1 / 2, 1 / 4, 1 / 8], (*SIZE[::-1], 3))
        yield _Answer("color", _bytes_of(light), _COLOR_SLACK, np.ones(SIZE[::-1], bool))

    return _Case(Scene([*meshes, wall]), [_camera()], answers)


def _cloud() -> _Case:
    """A grid of discs that do not touch, each of its own colour."""
    side, spacing, radius = 16, 0.15, 0.05
    cells = np.indices((side, side))[::-1].reshape(2, -1).T
    points = np.pad((cells - side // 2) * spacing, ((0, 0), (0, 1)), constant_values=_WALL_DEPTH)
    colors = np.pad(16 * cells, ((0, 0), (0, 2)), constant_values=255).astype(np.uint8)

    def answers(camera: Camera) -> Iterator[_Answer]:
        nearest = np.clip(np.round(_met_at(camera, _WALL_DEPTH) / spacing) + side // 2, 0, side - 1).astype(int)
        row, directions = nearest @ (1, side), camera.rays()[1]
        aside = np.linalg.norm(np.cross(points[row], directions), axis=-1) / np.linalg.norm(directions, axis=-1)
        is_clear = abs(aside - radius) > 0.01 * radius
        yield _Answer("point_id", np.where(aside < radius, row, -1), 0, is_clear)
        yield _Answer("color", colors[row].astype(float), _COLOR_SLACK, is_clear & (aside < radius))

    return _Case(Scene(PointCloud(points, colors=colors[:, :3], radius=radius)), [_camera()], answers)


KINDS: dict[str, Callable[[], _Case]] = {
    "lit": lambda: _stage([_camera()], is_textured=False),
    "textured": lambda: _stage([_camera()], is_textured=True),
    "anti-aliased": _anti_aliased,
    "translucent": _translucent,
    "lens": lambda: _stage([_camera(_BARREL)], is_textured=True),
    "batch": _batch,
    "cloud": _cloud,
}
