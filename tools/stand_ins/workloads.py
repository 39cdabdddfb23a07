"""Frames that between them use each shader that a GPU runs. As a script, it draws them all."""

from contextlib import closing

import numpy as np

import pinray
from pinray.channels import CHANNELS
from pinray.raster.overlays.lines import strokes_of
from pinray.raster.screen import Layers, Look, Panel, PictureRequest, Screen
from pinray.raster.screen.picture import MODES

_SIZE = (160, 120)
_MAPS = "base_color", "metallic_roughness", "normal", "occlusion", "emissive"
_SUN = pinray.DirectionalLight((0.2, -1, -0.3))


def default_frames(renderer: pinray.Renderer) -> None:
    """The bundled scene, and a material with five maps under a sun. Each is seen with and without a lens."""
    courtyard, view = pinray.load(), next(iter(pinray.load_cameras().values()))
    # The size decides which rasterizer draws a scene, so both a small and a large frame are drawn.
    for camera in view.resize(1 / 6), view.resize(2), _through_a_lens(view):
        renderer.render(courtyard, camera)
    for cells in 1, 40:
        for camera in _onlooker(), _through_a_lens(_onlooker()):
            renderer.render(pinray.Scene(_hills(cells, _mapped(*_MAPS)), lights=[_SUN]), camera)


def other_frames(renderer: pinray.Renderer) -> None:
    """Every channel and camera kind, blending, glass, points, batches, optics, panoramas, and the window's modes."""
    pinhole = _onlooker()
    lens = _through_a_lens(pinhole)
    opaque = _hills(40, _mapped(*_MAPS))
    materials = _mapped(*_MAPS, alpha_mode="mask"), _mapped(*_MAPS, alpha_mode="blend"), _mapped(transmission=0.9)
    lights = [_SUN, pinray.PointLight((0, 2, 0)), pinray.SpotLight((1, 2, 0), (0, -1, 0))]
    cloud = pinray.PointCloud(opaque.vertices + 0.2, radius=np.arange(len(opaque.vertices)) % 2 * 0.02)
    mixed = pinray.Scene([opaque, cloud, *(_hills(3, material) for material in materials)], lights=lights)
    plain = pinray.Scene(opaque, lights=[_SUN])
    huge = pinray.Scene([opaque, pinray.Mesh([(-1e7, -1, 1e7), (1e7, -1, 1e7), (0, -1, -1e7)], [(0, 1, 2)])])

    for camera in pinhole, lens:
        renderer.render(mixed, camera, [name for name in CHANNELS if name != "raw"])
        renderer.render(huge, camera)
        renderer.render(plain, camera.focused(2, 0.1).moving(camera.pan(3)), samples=2, tone_mapping="filmic")
        pinray.render_batch(plain, [camera, camera.pan(5)], renderer=renderer)
    for camera in pinray.Camera.orthographic(_SIZE, height=3), pinray.Camera.equirectangular(_SIZE):
        renderer.render(plain, camera.with_pose(pinhole.world_from_camera), shading="unlit")
    renderer.render(plain, pinhole.sampled([(1, 2), (80, 60)]), "distance")
    renderer.render(plain, pinhole.with_sensor(pinray.Sensor()), "raw")

    layers = {"clearcoat": 1, "iridescence": 1, "sheen_color": (1.0, 1.0, 1.0), "ior": 2}
    coated = _hills(3, _mapped("clearcoat_normal", "sheen_color", **layers))
    for shadows in False, True:
        panorama = pinray.Environment.from_image(np.eye(4, 8), shadows=shadows)
        for meshes in [opaque, cloud], coated:
            renderer.render(pinray.Scene(meshes, environment=panorama, background="environment"), pinhole, samples=1)

    axes = pinray.Lines.axes(length=2)
    renderer.render(pinray.Scene(plain, lines=[axes]), pinhole, wireframe=True)
    strokes, panel = strokes_of(pinhole, (axes,), are_guides=True), Panel(np.zeros((2, 2, 4), np.uint8), (0, 0))
    with closing(Screen(renderer._context.route)) as screen:
        for mode in MODES:
            screen.draw(PictureRequest(plain, pinhole, mode))
            screen.capture(_SIZE, Layers((0, 0), _SIZE, strokes=strokes, panels=(panel,)))
        screen.draw(PictureRequest(pinray.Scene(cloud), pinhole, look=Look(point_size=3)))


def _onlooker() -> pinray.Camera:
    return pinray.Camera.perspective(_SIZE, hfov=60).look_at((0.5, 1.5, 2.5), (0, 0, 0))


def _through_a_lens(camera: pinray.Camera) -> pinray.Camera:
    lens = pinray.Camera.from_opencv([[140, 0, 80], [0, 140, 60], [0, 0, 1]], _SIZE, dist=[-0.1, 0, 0, 0])
    return lens.with_pose(camera.world_from_camera)


def _mapped(*maps: str, **options: object) -> pinray.Material:
    random = np.random.default_rng(0)
    images = {f"{name}_texture": random.integers(0, 256, (8, 8, 4), np.uint8) for name in maps}
    return pinray.Material(emissive=(0.1, 0.1, 0.1), **images, **options)


def _hills(cells: int, material: pinray.Material) -> pinray.Mesh:
    """A square of so many cells a side. It is not flat, so it shadows itself."""
    u, v = np.mgrid[: cells + 1, : cells + 1].reshape(2, -1) / cells
    corners = np.arange(u.size).reshape(cells + 1, -1)[:-1, :-1].reshape(-1, 1, 1)
    faces = (corners + np.array([[0, 1, cells + 2], [0, cells + 2, cells + 1]])).reshape(-1, 3)
    vertices = np.column_stack([2 * u - 1, 0.3 * np.sin(8 * u) * np.sin(8 * v), 2 * v - 1])
    return pinray.Mesh(vertices, faces, texcoords=np.column_stack([u, v]), material=material)


if __name__ == "__main__":
    with pinray.Renderer() as renderer:
        default_frames(renderer)
        other_frames(renderer)
