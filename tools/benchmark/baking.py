"""Baking: its speed beside Open3D's, its memory, and how close a baked model comes to the one that was photographed."""

import multiprocessing
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import scenes
from environment import corpus_file
from PIL import Image
from plan import TEXTURED_MODELS
from report import Rows
from worker import peak_bytes

import pinray

_TRIANGLES, _PHOTOGRAPHS, _TEXELS, _SIZE = 300_000, 50, 2048, (1920, 1440)
_NEW_EYES = np.array([(1.2, 0.7, 1.3), (-1.5, 0.3, -1.1)])

Way = Callable[[pinray.Mesh, list[pinray.Camera], list[Path]], pinray.Mesh]


def beside_open3d(frames: int) -> Rows:
    """Each bakes once, from the same JPEG files, in a new process. Open3D takes only pinholes."""
    globe, lens = _textured_globe(), pinray.Camera.perspective(_SIZE, hfov=60)
    cameras = pinray.CameraPath.sphere(lens.look_at((0, 0, 3), (0, 0, 0)), (0, 0, 0), _PHOTOGRAPHS).cameras()
    mapped = pinray.Mesh(globe.vertices, globe.faces, texcoords=globe.texcoords)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.jpg") for number in range(len(cameras))]
        for camera, file in zip(cameras, files, strict=True):
            pinray.render(globe, camera, "color").save(file)

        def measured(way: Way, mesh: pinray.Mesh, step: int = 1) -> tuple[float, str]:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                took, peak, baked = fresh.submit(_timed, way, mesh, cameras[::step], files[::step]).result()
            return took, f"{took:.1f} s, {peak / 1e6:,.0f} MB, {_psnr(globe, baked, lens, 1.6):.1f} dB"

        (ours, our_figures), (theirs, their_figures) = (measured(way, mapped) for way in (_by_pinray, _by_open3d))
        yield f"Baking {_PHOTOGRAPHS} photographs onto 300k triangles at 2048²: time, peak memory, PSNR", our_figures
        yield "The same by Open3D's `project_images_to_albedo`", their_figures
        yield "Open3D's time over pinray's", f"{theirs / ours:.2f}"
        yield "pinray, with a fifth of the photographs", measured(_by_pinray, mapped, step=5)[1]
        yield "pinray, making the atlas too", measured(_by_pinray, pinray.Mesh(globe.vertices, globe.faces))[1]


def fidelity(frames: int) -> Rows:
    """20 renders through a barrel lens, on a background that would show if it bled, are baked onto the bare shape."""
    for name in TEXTURED_MODELS:
        path = corpus_file(name)
        model, figures = pinray.load(path).normalized(), []
        bare = pinray.Scene(background=(255, 0, 255))
        model.background = bare.background
        for each in model.instances:
            bare.add(pinray.Mesh(each.mesh.vertices, each.mesh.faces), each.world_from_mesh)
        for width, height, texels in (640, 480, 1024), (1280, 960, 2048):
            matrix = [[0.9 * width, 0, width / 2], [0, 0.9 * width, height / 2], [0, 0, 1]]
            lens = pinray.Camera.from_opencv(matrix, (width, height), dist=[-0.28, 0.07, 0.001, 0.001])
            cameras = pinray.CameraPath.sphere(lens.look_at((0, 0, 1.9), (0, 0, 0)), (0, 0, 0), 20).cameras()
            photographs = [pinray.render(model, camera, "color", shading="unlit").color for camera in cameras]
            with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
                figures.append(f"{_psnr(model, pinray.bake(bare, cameras, photographs, texels), lens):.1f} dB")
        yield f"{path.stem}, baked from 640×480 at 1024²; from 1280×960 at 2048²", "; ".join(figures)


def _psnr(truth: object, baked: object, lens: pinray.Camera, distance: float = 1.0) -> float:
    """Compare two new views, over the model's own pixels alone."""
    errors = []
    for eye in distance * _NEW_EYES:
        wanted, got = (pinray.render(each, lens.look_at(eye, (0, 0, 0)), shading="unlit") for each in (truth, baked))
        errors.append((wanted.color.astype(float) - got.color)[wanted.mask, :3])
    return float(10 * np.log10(255**2 / np.mean(np.concatenate(errors) ** 2)))


def _textured_globe() -> pinray.Mesh:
    """It has latitude and longitude as coordinates, and noise of several sizes as its texture."""
    globe, random = scenes.bumpy_globe(_TRIANGLES), np.random.default_rng(0)
    corners = globe.vertices[globe.faces]
    x, y, z = np.moveaxis(corners / np.linalg.norm(corners, axis=2, keepdims=True), 2, 0)
    middles = np.arctan2(z.sum(1, keepdims=True), x.sum(1, keepdims=True)) / (2 * np.pi) % 1
    offsets = (np.arctan2(z, x) / (2 * np.pi) - middles + 0.5) % 1 - 0.5
    u = middles + np.where(np.hypot(x, z) > 1e-9, offsets, 0)
    texcoords = np.stack([u, np.arccos(y.clip(-1, 1)) / np.pi], axis=2).clip(0, 1)
    octaves = (Image.fromarray(random.integers(256, size=(n, n, 3), dtype=np.uint8)) for n in (16, 64, 512))
    image = np.mean([each.resize((_TEXELS, _TEXELS), Image.Resampling.BICUBIC) for each in octaves], axis=0)
    return _painted(globe, texcoords, image.astype(np.uint8))


def _painted(mesh: pinray.Mesh, texcoords: np.ndarray, image: np.ndarray) -> pinray.Mesh:
    material = pinray.Material(base_color_texture=pinray.Texture(image, wrap="clamp"), unlit=True)
    return pinray.Mesh(mesh.vertices, mesh.faces, texcoords=texcoords, material=material)


def _timed(
    way: Way, mesh: pinray.Mesh, cameras: list[pinray.Camera], files: list[Path]
) -> tuple[float, int, pinray.Mesh]:
    if way is _by_open3d:
        import open3d  # noqa: F401 (Its import is not to be timed.)
    start = time.perf_counter()
    baked = way(mesh, cameras, files)
    return time.perf_counter() - start, peak_bytes(), baked


def _by_pinray(mesh: pinray.Mesh, cameras: list[pinray.Camera], files: list[Path]) -> pinray.Mesh:
    with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
        return pinray.bake(mesh, cameras, files, _TEXELS)


def _by_open3d(mesh: pinray.Mesh, cameras: list[pinray.Camera], files: list[Path]) -> pinray.Mesh:
    import open3d

    tensor = open3d.core.Tensor
    theirs = open3d.t.geometry.TriangleMesh(tensor(mesh.vertices.astype(np.float32)), tensor(mesh.faces.copy()))
    theirs.triangle.texture_uvs = tensor(np.float32(mesh.texcoords * (1, -1) + (0, 1)))
    images = [open3d.t.io.read_image(str(file)) for file in files]
    intrinsics = [tensor(np.array(camera.to_opencv().K)) for camera in cameras]
    extrinsics = [tensor(np.array(camera.pose_matrix("camera_from_world", axes="opencv"))) for camera in cameras]
    albedo = theirs.project_images_to_albedo(images, intrinsics, extrinsics, _TEXELS, False)
    return _painted(mesh, mesh.texcoords, albedo.as_tensor().numpy())
