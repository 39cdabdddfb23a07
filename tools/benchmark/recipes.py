"""The jobs of docs/recipes.md, each against the plain frame that it should cost little more than."""

import time
from functools import partial
from statistics import median

import environment
import numpy as np
import scenes
from plan import JOBS, VGA
from report import Rows, seconds
from view import Lens, orbit
from with_pinray import camera_for

import pinray

_CROP = (224, 224)  # what body-pose networks take
_ROBOT = "meshes/urdf_hyq/example-robot-data/robots/hyq_description/robots/hyq_no_sensors.urdf"
_STEPS = 200
_IDS = ("triangle_id", "instance_id")


def deforming(frames: int) -> Rows:
    body = pinray.Mesh(*scenes.bumpy_sphere(5))
    shapes = [body.vertices * (1 + 0.1 * np.sin(5 * body.vertices[:, 1:2] + step)) for step in range(8 * frames)]
    in_scan = pinray.Scene([body])
    in_scan.add(scenes.bumpy_globe(1_000_000), scenes.placement((0, 0, 0), 6))
    with pinray.Renderer() as renderer:
        for place, scene in ("alone", pinray.Scene([body])), ("inside a scan of 1M", in_scan):
            for size in VGA, _CROP:
                ratios = []
                for job in JOBS["ids"], JOBS["color"], JOBS["default"]:
                    draw = partial(renderer.render, scene, channels=job.channels, antialias=job.antialias)
                    pairs = []
                    for vertices, camera in zip(shapes, _orbit(size, len(shapes)), strict=True):
                        start = time.perf_counter()
                        scene.set_mesh(0, body.with_vertices(vertices))
                        draw(camera)
                        pairs.append((time.perf_counter() - start, seconds(draw, camera.pan(0.01))))
                    ratios.append(_ratio(pairs))
                what = f"A 20k body that changes every frame over a still one, {place}, {size[0]}×{size[1]}"
                yield f"{what}: IDs; aliased colour; default", "; ".join(ratios)


def in_turn(frames: int) -> Rows:
    globe, random = scenes.bumpy_globe(20_000), np.random.default_rng(0)
    images = (random.integers(256, size=(2048, 2048, 3), dtype=np.uint8) for _ in range(12))
    paints = ({"texcoords": globe.vertices[:, :2], "material": pinray.Material(base_color_texture=i)} for i in images)
    dozen = [pinray.Scene(pinray.Mesh(globe.vertices, globe.faces, **paint)) for paint in paints]
    with pinray.Renderer() as renderer:
        for size in VGA, _CROP:
            pairs = [
                [seconds(renderer.render, scene, each) for each in (camera, camera.pan(0.01))]
                for camera in _orbit(size, frames + 1)
                for scene in dozen
            ]
            what = f"A dozen scenes with a 2048² texture in turn over one alone, {size[0]}×{size[1]}"
            yield what, _ratio(pairs[len(dozen) :])


def lifting(frames: int) -> Rows:
    random = np.random.default_rng(0)
    with pinray.Renderer() as renderer:
        for name in "1k", "82k", "82k-hd", "1m-hd":
            subject = scenes.build(name, frames, {})
            cameras = [camera_for(subject.lens).with_pose(pose) for pose in subject.poses]
            views = [renderer.render(subject.scene, camera, _IDS) for camera in cameras]
            rows, columns = np.indices(views[0].mask.shape)
            # Regions that stay put in the image, so that a face's label changes from view to view.
            regions, noise = (columns // 50 + rows // 70 * 3) % 40, random.integers(40, size=rows.shape)
            render = partial(_render_all, renderer, subject.scene, cameras)
            lifts = (
                partial(pinray.lift_labels, subject.scene, [(v, image) for v in views]) for image in (regions, noise)
            )
            ratios = (_ratio([(seconds(lift), seconds(render)) for _ in range(3)]) for lift in lifts)
            yield f"`lift_labels` over the render of {frames} views, {subject.label}: regions; noise", "; ".join(ratios)


def masks(frames: int) -> Rows:
    scene, mesh = pinray.Scene(), pinray.Mesh(*scenes.bumpy_sphere(4))
    for turn, place in enumerate(np.random.default_rng(0).uniform(-1, 1, (20, 3))):
        scene.add(mesh, scenes.placement(place, 0.25, turn))
    with pinray.Renderer() as renderer:

        def each_alone(camera: pinray.Camera) -> None:
            renderer.render(scene, camera, "instance_id")
            for instance in scene.instances:
                alone = pinray.Scene()
                alone.add(instance.mesh, instance.world_from_mesh)
                renderer.render(alone, camera, "mask")

        def by_boxes(camera: pinray.Camera) -> None:
            list(pinray.instance_masks(scene, camera, renderer=renderer))

        for name, lens in ("a pinhole", Lens(VGA)), ("a barrel lens", Lens(VGA, k1=-0.28)):
            cameras = (camera_for(lens).with_pose(pose) for pose in orbit(frames + 1))
            pairs = [[seconds(way, camera) for way in (by_boxes, each_alone)] for camera in cameras]
            yield f"`instance_masks` of 20 objects over a whole frame of each, 640×480, {name}", _ratio(pairs[1:])


def posing(frames: int) -> Rows:
    """Each step sets every joint and renders. The still frame that follows it has the same pose and the same camera."""
    scene = pinray.load(environment.corpus_file(_ROBOT))
    limits = scene.objects[0].joint_limits
    shares = 0.5 + 0.3 * np.sin(np.arange(_STEPS)[:, None] / 20 + np.arange(len(limits)))
    low, high = np.transpose(list(limits.values()))
    poses = [dict(zip(limits, values, strict=True)) for values in low + shares * (high - low)]
    with pinray.Renderer() as renderer:
        for size, has_sun in (VGA, False), ((320, 240), False), ((128, 128), False), (VGA, True):
            scene.lights = [pinray.DirectionalLight((1, 1, -2))] * has_sun
            camera = pinray.Camera.perspective(size, hfov=50).look_at((1.5, 1.2, 0.5), (0, 0, -0.25), up=scene.up)
            ratios = []
            for job in JOBS["ids"], JOBS["color"], JOBS["default"]:
                draw = partial(renderer.render, scene, camera, job.channels, antialias=job.antialias)
                draw()
                times = [(seconds(scene.set_pose, 0, pose) + seconds(draw), seconds(draw)) for pose in poses]
                ratios.append(_ratio([np.mean(times, axis=0)]))
            what = f"{_STEPS} steps of a robot over as many still frames, {size[0]}×{size[1]}{', in sun' * has_sun}"
            yield f"{what}: IDs; aliased colour; default", "; ".join(ratios)


def _render_all(renderer: pinray.Renderer, scene: pinray.Scene, cameras: list[pinray.Camera]) -> None:
    for camera in cameras:
        renderer.render(scene, camera, _IDS)


def _orbit(size: tuple[int, int], count: int) -> list[pinray.Camera]:
    return [camera_for(Lens(size)).with_pose(pose) for pose in orbit(count)]


def _ratio(pairs: list) -> str:
    ours, plain = (median(times) for times in zip(*pairs, strict=True))
    return f"{ours / plain:.2f}× ({ours * 1e3:.1f} ms, {plain * 1e3:.1f} ms)"
