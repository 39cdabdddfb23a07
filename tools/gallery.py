"""Make every picture in docs/images, or those that are named.

python tools/gallery.py [NAME ...]
"""

import re
import runpy
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image, ImageDraw, ImageFont

import job_pictures
import pinray
from pinray import Camera, render
from pinray.cli import main as command_line
from pinray.formats.frames.colormaps import colored

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
PANEL = (400, 260)
_GAP = 4

VIEWS = pinray.load_cameras()
COURTYARD = pinray.load()
EYE, FOUNTAIN = (2.75, 1.5, 4.9), (0, 1.6, 0)

Panels = Mapping[str, np.ndarray]


def sheet(panels: Panels, columns: int = 3, enlarge: int = 1) -> Image.Image:
    """Labelled pictures of one size, in rows."""
    height, width = (side * enlarge for side in next(iter(panels.values())).shape[:2])
    rows = -(-len(panels) // columns)
    canvas = Image.new("RGB", (columns * (width + _GAP) - _GAP, rows * (height + _GAP) - _GAP), "white")
    pen, font = ImageDraw.Draw(canvas), ImageFont.load_default(14)
    for index, (label, pixels) in enumerate(panels.items()):
        left, top = index % columns * (width + _GAP), index // columns * (height + _GAP)
        picture = Image.fromarray(pixels).convert("RGBA").resize((width, height), Image.Resampling.NEAREST)
        canvas.paste(picture, (left, top), picture)
        pen.rectangle((left, top, left + pen.textlength(label, font) + 10, top + 20), fill="#202020")
        pen.text((left + 5, top + 2), label, "white", font)
    return canvas


def color(camera: Camera, scene: pinray.Scene = COURTYARD, **options: object) -> np.ndarray:
    return render(scene, camera, "color", **options).color


def view(name: str, size: tuple[int, int] = PANEL) -> Camera:
    return Camera.perspective(size, VIEWS[name].hfov).with_pose(VIEWS[name].world_from_camera)


def placed(x: float, y: float, z: float, turn: float = 0.0) -> np.ndarray:
    return trimesh.transformations.compose_matrix(translate=(x, y, z), angles=(0, np.radians(turn), 0))


def solid(shape: trimesh.Trimesh, material: pinray.Material) -> pinray.Mesh:
    return pinray.Mesh(shape.vertices, shape.faces, material=material)


def hero() -> Image.Image:
    camera = VIEWS["courtyard"]
    frame = render(COURTYARD, camera, antialias=pinray.Antialias(32, uniform=True))
    small = (318, 180)
    geometry = render(COURTYARD, view("courtyard", small), ("depth", "triangle_id"))
    panels = {name: colored(name, geometry[name])[0] for name in geometry.channels}
    panels["fisheye"] = color(Camera.fisheye(small, 190).look_at((1.2, 1.6, 3.2), FOUNTAIN))
    canvas = Image.new("RGB", (960, 540 + _GAP + small[1]))
    canvas.paste("white", (0, 0, *canvas.size))
    canvas.paste(Image.fromarray(frame.color))
    canvas.paste(sheet(panels), (0, 540 + _GAP))
    return canvas


def projections() -> Image.Image:
    outside = pinray.Scene(COURTYARD, environment=COURTYARD.environment, background=(236, 238, 242))
    parallel = {
        "isometric": Camera.orthographic(PANEL, view="isometric"),
        "top": Camera.orthographic(PANEL, view="top"),
        "cavalier": Camera.cavalier(PANEL),
        "cabinet": Camera.cabinet(PANEL),
    }
    wide = Camera.perspective(PANEL, 75)
    panels = {
        "perspective, tilted up": color(wide.look_along(EYE, (-0.3, 0.35, -1))),
        "shifted": color(wide.shift(up=0.34).look_along(EYE, (-0.3, 0, -1))),
    }
    return sheet(panels | {name: color(camera.fit(outside), outside) for name, camera in parallel.items()})


def lenses() -> Image.Image:
    K = [[270, 0, 199.5], [0, 270, 129.5], [0, 0, 1]]
    cameras = {
        "pinhole": Camera.from_opencv(K, PANEL),
        "barrel": Camera.from_opencv(K, PANEL, dist=[-0.33, 0.09, 0, 0]),
        "pincushion": Camera.from_opencv(K, PANEL, dist=[0.6, 0, 0, 0]),
        "a calibration that folds": Camera.from_opencv(K, PANEL, dist=[-0.28, 0, 0, 0]),
        "fisheye, 220 degrees": Camera.fisheye(PANEL, 220),
        "equirectangular": Camera.equirectangular(PANEL),
    }
    return sheet({name: color(camera.look_at((1.2, 1.6, 3.2), FOUNTAIN)) for name, camera in cameras.items()})


def magnifier() -> Image.Image:
    plain = view("courtyard", (600, 338))
    loupe = plain.magnified((447, 163), 52, 4).magnified((90, 255), (50, 36), 2, transition=16, shape="rectangle")
    return sheet({"magnified": color(loupe), "the plain picture, resampled": loupe.resample(color(plain))}, 2)


def projectors(example: dict) -> Image.Image:
    """Throws both images on the screen, and looks from the viewer's place."""
    images = [np.asarray(Image.open(f"projector{index}.png")) for index in range(2)]
    viewer = example["viewer"].crop(0, 4, 480, 196)
    light = sum(viewer.resample((i / 255) ** 2.2, p) for i, p in zip(images, example["projectors"], strict=True))
    seen = (np.nan_to_num(light).clip(0, 1) ** (1 / 2.2) * 255).astype(np.uint8)
    canvas = Image.new("RGB", (2 * (256 + _GAP) + 480, 192), "white")
    canvas.paste(sheet({"left projector": images[0], "right projector": images[1]}, 2))
    canvas.paste(sheet({"what the viewer sees": seen}, 1), (2 * (256 + _GAP), 0))
    return canvas


def channels() -> Image.Image:
    names = ("color", "depth", "triangle_id", "instance_id", "normal", "shading_normal", "barycentric", "texcoord")
    frame = render(COURTYARD, view("table", (300, 195)), names)
    return sheet({name: frame.color if name == "color" else colored(name, frame[name])[0] for name in names}, 4)


def antialias() -> Image.Image:
    camera = VIEWS["courtyard"].crop(440, 20, 540, 110)
    frame = render(COURTYARD, camera, ("color", "superpixels"))
    panels = {
        "aliased": color(camera, antialias=False),
        "superpixels": frame.color,
        "their mask": frame.superpixels,
        "uniform": color(camera, antialias=pinray.Antialias(uniform=True)),
    }
    return sheet(panels, 4, enlarge=3).quantize(128, dither=Image.Dither.NONE)


def materials() -> Image.Image:
    scene, ball = pinray.Scene(background=(40, 42, 46)), trimesh.creation.icosphere(4)
    for row, (base, metallic) in enumerate([((190, 40, 35), 0), ((255, 205, 120), 1)]):
        for column, roughness in enumerate(np.linspace(0, 1, 7)):
            material = pinray.Material(base, metallic=metallic, roughness=roughness)
            scene.add(solid(ball, material), placed(2.2 * column, 2.2 * row, 0))
    return Image.fromarray(color(Camera.orthographic((960, 290)).fit(scene), scene)).convert("RGB")


def still_life() -> pinray.Scene:
    scene = pinray.Scene(background=(30, 30, 34))
    scene.add(solid(trimesh.creation.box((14, 0.1, 14)), pinray.Material((215, 210, 200))), placed(0, -0.05, 0))
    scene.add(solid(trimesh.creation.box((1, 1, 1)), pinray.Material((200, 70, 50))), placed(-1.2, 0.5, 0.3, 25))
    ball = solid(trimesh.creation.icosphere(4, 0.55), pinray.Material((60, 110, 200), roughness=0.25))
    scene.add(ball, placed(0.5, 0.55, 0.9))
    ring = solid(trimesh.creation.torus(0.6, 0.15), pinray.Material((255, 205, 120), metallic=1, roughness=0.35))
    scene.add(ring, placed(1, 0.75, -0.9, -20))
    return scene


STILL_LIFE_VIEW = Camera.perspective(PANEL, 48).look_at((1.5, 3.2, 5.2), (0, 0.3, 0))


def glass() -> Image.Image:
    scene = still_life()
    scene.lights = [pinray.DirectionalLight((1, -1.1, -0.4))]
    for index, tint in enumerate([(255, 255, 255), (255, 190, 70), (130, 200, 255)]):
        clear = pinray.Material(tint, roughness=0.05, transmission=1, double_sided=False)
        scene.add(solid(trimesh.creation.box((1.3, 1.5, 0.02)), clear), placed(index - 0.8, 0.75, 1.6 + 0.15 * index))
    frame = render(scene, STILL_LIFE_VIEW.resize(1.2), ("color", "depth"))
    return sheet({"color": frame.color, "depth": colored("depth", frame.depth)[0]}, columns=2)


def lights() -> Image.Image:
    scene, panels = still_life(), {}
    for name, light in {
        "directional": pinray.DirectionalLight((1, -1.1, -0.4), intensity=3.5),
        "spot": pinray.SpotLight((3, 4, 2), (-3, -4, -2), inner_angle=20, outer_angle=27, intensity=110),
        "point": pinray.PointLight((-0.1, 1.5, -0.1), color=(255, 225, 180), intensity=7),
    }.items():
        scene.lights = [light]
        panels[name] = color(STILL_LIFE_VIEW, scene)
    return sheet(panels)


def extensions() -> Image.Image:
    red, blue, ball = (150, 20, 20), (10, 15, 60), trimesh.creation.icosphere(4)
    materials = {
        "plain": pinray.Material(red, roughness=0.6),
        "clearcoat": pinray.Material(red, roughness=0.6, clearcoat=1),
        "sheen": pinray.Material(blue, roughness=1, sheen_color=(110, 150, 255), sheen_roughness=0.5),
        "ior, specular": pinray.Material(blue, roughness=0.2, ior=2.4, specular_color=(255, 190, 60)),
        "iridescence": pinray.Material((0, 0, 0), roughness=0.2, iridescence=1, iridescence_ior=2.2),
        "volume": pinray.Material(
            roughness=0, transmission=1, thickness=2, attenuation_color=(120, 220, 160), attenuation_distance=1.5
        ),
    }
    camera = Camera.perspective((200, 200), 26).look_at((0, 1, 5), (0, 0, 0))
    scenes = {name: pinray.Scene(solid(ball, each), background=(190, 192, 198)) for name, each in materials.items()}
    return sheet({name: color(camera, scene) for name, scene in scenes.items()}, columns=6)


def panorama(names: dict) -> Image.Image:
    scene, camera, panels = still_life(), Camera.perspective(PANEL, 55).look_at((1.5, 1.5, 5.2), (0, 0.7, 0)), {}
    scene.background = "environment"
    for label, options in {
        "from_image": {},
        "rotation=120": {"rotation": 120},
        "shadows=True": {"shadows": True},
    }.items():
        scene.environment = pinray.Environment.from_image(names["panorama"], **options)
        panels[label] = color(camera, scene)
    return sheet(panels)


def focus() -> Image.Image:
    camera = view("table")
    return sheet(
        {
            "pinhole": color(camera),
            "round aperture": color(camera.focused(1.5, aperture=0.06), samples=256),
            "six blades": color(camera.focused(1.5, aperture=0.1, blades=6), samples=256),
        }
    )


def motion() -> Image.Image:
    camera, scene = view("courtyard"), still_life()
    scene.lights = [pinray.DirectionalLight((1, -1.6, -0.8))]
    scene.set_motion(1, placed(-1.2, 0.5, 0.3, 5), placed(-1.2, 0.5, 0.3, 45))
    scene.set_motion(2, placed(0.2, 0.55, 0.9), placed(1, 0.55, 0.9))
    panels = {"the camera moves": color(camera.moving(camera.translate(forward=0.5)))}
    return sheet(panels | {"instances move": color(STILL_LIFE_VIEW, scene)}, 2)


def exposure() -> Image.Image:
    camera = view("arcade", (300, 195))
    panels = {f"{stops:+} stops": color(camera.exposed(stops)) for stops in (-2, 0, 2)}
    return sheet(panels | {"filmic": color(camera, tone_mapping="filmic")}, 4)


def sensor() -> Image.Image:
    camera = VIEWS["courtyard"].crop(70, 365, 170, 435)
    panels = {f"ISO {iso}": color(camera.with_sensor(pinray.Sensor(iso=iso))) for iso in (100, 25_600)}
    raw = render(COURTYARD, camera.with_sensor(pinray.Sensor()), "raw").raw
    panels["raw"] = ((raw / 4095) ** (1 / 2.2) * 255).astype(np.uint8)
    return sheet(panels, enlarge=3).quantize(256, dither=Image.Dither.NONE)


def recipes() -> Image.Image:
    ring = trimesh.creation.torus(0.22, 0.07, major_sections=64, minor_sections=32)
    mesh = solid(ring, pinray.Material((0.9, 0.3, 0.1), roughness=0.3))
    camera, scene = view("table", (300, 195)), pinray.Scene()
    for right, ahead, turn in (-0.1, 1.5, 30), (0.12, 1.2, -40):
        scene.add(mesh, camera.world_from_camera @ placed(right, 0, -ahead, turn))
    frame = render(scene, camera, ("color", "triangle_id", "instance_id", "barycentric"))
    behind = next(pinray.instance_masks(scene, camera))
    sectors = (np.arctan2(*ring.vertices[:, :2].T) // 0.8 + 4).astype(int)
    labels = pinray.interpolate_attribute(scene, frame, per_vertex={0: sectors, 1: sectors + 8}, nearest=True, fill=-1)
    later = scene.copy()
    later.set_mesh(1, mesh.with_vertices(mesh.vertices * (1.25, 0.8, 1)))
    flow, occluded = pinray.optical_flow(scene, camera, camera, scene1=later)
    flow_colors = np.dstack([np.nan_to_num(flow) * 12 + 128, np.where(occluded, 0, 200), frame.mask * 255])
    panels = {
        "over a photograph": frame.over(color(camera)),
        "a mask with its hidden part": (behind.full * 110 + behind.visible * 145).astype(np.uint8),
        "labels": colored("labels", labels)[0],
        "flow; occluded in olive": flow_colors.clip(0, 255).astype(np.uint8),
    }
    return sheet(panels, 4)


def points() -> Image.Image:
    """The courtyard as a scanner would record it from three places."""
    scanner = Camera.equirectangular((2000, 1000))
    scans = [
        render(COURTYARD, scanner.look_along(eye, (0, 0, -1)), ("color", "position"), antialias=False)
        for eye in (EYE, (-2, 1.6, 3.5), (0.8, 2.2, 5))
    ]
    positions = np.concatenate([scan.position[scan.mask] for scan in scans])
    cloud = pinray.PointCloud(positions, np.concatenate([scan.color[scan.mask] for scan in scans]))
    camera = Camera.perspective(PANEL, 65).look_at((1.9, 1.7, 4.4), FOUNTAIN)

    across, up = np.meshgrid(np.linspace(-180, 180, 1440, endpoint=False), np.linspace(-25, 25, 64))
    beams = np.stack([np.sin(np.radians(across)), np.tan(np.radians(up)), -np.cos(np.radians(across))], axis=-1)
    sweep = render(COURTYARD, Camera.from_rays(beams).look_along((2.1, 2, 4.4), (0, 0, -1)), "position")
    lidar = pinray.PointCloud(sweep.position[sweep.mask], radius=0)
    barrel = Camera.from_colmap("RADIAL", [250, 200, 130, -0.25, 0.06], PANEL).with_pose(camera.world_from_camera)
    sparse = colored("depth", render(lidar, barrel, "depth").depth)[0]
    panels = {
        "discs": render(cloud, camera).color,
        "with no colours": render(pinray.PointCloud(positions), camera).color,
        "radius 0: a lidar through a barrel lens": np.where(sparse[..., 3:], sparse, np.uint8([255] * 4)),
    }
    return sheet(panels)


def dataset(picture: str) -> Image.Image:
    """A file from a real run, whose photographs are renders through a barrel lens."""
    lens = Camera.from_colmap("RADIAL", [430, 320, 200, -0.25, 0.06], (640, 400))
    views = {f"{name}.png": lens.with_pose(VIEWS[name].world_from_camera) for name in ("courtyard", "table")}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        pinray.save_cameras(views, "sparse/0")
        for name, camera in views.items():
            render(COURTYARD, camera, "color").save(Path("images", name))
        command_line(["render", "--cameras", "sparse/0", "--overlay", "-o", "out"], standalone_mode=False)
        image = Image.open(next(Path("out").glob(picture))).convert("RGB")
    image.thumbnail((1200, 1200))
    return image


def job(name: str) -> Image.Image:
    panels = job_pictures.panels()[name]
    return sheet(panels, min(len(panels), 3))


def from_page(page: str, make: Callable[[dict], Image.Image]) -> Image.Image:
    """Run the examples of a page of the manual, and make a picture from the names that they leave."""
    blocks = re.findall(r"(?s)```python\n(?!import torch\n)(.*?)```", (ROOT / "docs" / page).read_text("utf-8"))
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        exec("\n".join(blocks), names := {})
        return make(names)


def lines(names: dict) -> Image.Image:
    scene, camera = names["scene"], names["camera"]
    fisheye = Camera.fisheye(PANEL, 200).look_at((1.1, 0.9, 2), (0.4, -0.1, 0))
    return sheet({"lines": color(camera, scene), "a fisheye": color(fisheye, scene), "edges": names["frame"].color})


_LESSONS = {
    "look-at": "look_at",
    "clipping": "clipping",
    "zoom-dolly": "zoom_dolly",
    "shift": "shift",
    "parallel": "parallel",
    "magnifier-samples": "samples",
}


def lesson(name: str, names: dict) -> Image.Image:
    return sheet(names[name], 3 if len(names[name]) == 3 else 2)


def detection(names: dict) -> Image.Image:
    panels, font = {}, ImageFont.load_default(12)
    for image in names["images"]:
        picture = Image.open(Path("detection", image["file_name"])).convert("RGB")
        pen = ImageDraw.Draw(picture)
        for each in (each for each in names["annotations"] if each["image_id"] == image["id"]):
            left, top, width, height = each["bbox"]
            pen.rectangle((left, top, left + width - 1, top + height - 1), outline="#40ff80")
            label = f"{each['category']} {each['visible_share']:.0%}"
            pen.text((left + 2, top + height - 15), label, "white", font, stroke_width=1, stroke_fill="black")
        panels[str(image["id"])] = np.asarray(picture)
    return sheet(panels)


def wrist(names: dict) -> Image.Image:
    outside = Camera.perspective((320, 240), 45).look_at((1.5, -1.2, 0.9), (0.4, 0, 0.2), up=(0, 0, 1))
    panels = {f"step {number}": color(outside, scene) for number, (scene, _) in enumerate(names["steps"])}
    return sheet(
        panels | {f"from the wrist, {number}": frame.color for number, (_, frame) in enumerate(names["steps"])}
    )


def rolling(names: dict) -> Image.Image:
    blades, still = names["blades"].copy(), names["still"]
    for number, instance in enumerate(blades.instances):
        blades.set_transform(number, instance.world_from_mesh)
    pan = sheet({"still": color(names["camera"]), "during a pan": names["skewed"].color}, 2)
    propeller = sheet({"at rest": color(still, blades), "turning": names["bent"].color}, 2)
    return Image.fromarray(np.hstack([pan, np.full((pan.height, _GAP, 3), 255, np.uint8), propeller]))


def sweep(names: dict) -> Image.Image:
    """Each point's colour is its time."""
    hit, times = names["sweep"].mask, names["lidar"].times()
    colors = colored("depth", (1 + times).astype(np.float32))[0][hit]
    above = Camera.orthographic((480, 380), height=14.5, view="top").translate(forward=-20)
    clouds = {"position": names["sweep"].position[hit], "raw": names["raw"][hit]}
    scenes = {name: pinray.PointCloud(points, colors, radius=0.03) for name, points in clouds.items()}
    panels = {name: color(above, pinray.Scene(each, background=(170, 170, 174))) for name, each in scenes.items()}
    return sheet(panels, 2).quantize(64, dither=Image.Dither.NONE)


def mirror(names: dict) -> Image.Image:
    tube = trimesh.creation.cylinder(0.3, 2, sections=256).apply_transform(
        trimesh.geometry.align_vectors([0, 0, 1], [0, 1, 0])
    )
    cylinder = names["seen_in"](pinray.Mesh(tube.vertices, tube.faces, normals=tube.vertices * (1, 0, 1)))
    pose = names["reflection"].camera.world_from_camera
    return sheet({"a ball": names["reflection"].color, "a cylinder": color(cylinder.with_pose(pose))}, 2)


def layers(names: dict) -> Image.Image:
    distances = np.vstack([names[each].distance for each in ("front", "back", "last")])
    panels = dict(zip(("layer 0", "layer 1", "layer -1"), np.split(colored("depth", distances)[0], 3), strict=True))
    return sheet(
        panels | {"thickness": (255 - 255 * names["thickness"] / names["thickness"].max()).astype(np.uint8)}, 4
    )


def baking(names: dict) -> Image.Image:
    painted, new = names["painted"], names["lens"].look_at((2.2, 1.4, 3), (0, 0, 0))
    atlas = Image.fromarray(painted.materials[0].base_color_texture.pixels).resize((240, 240), Image.Resampling.BOX)
    panels = {"a photograph": names["photographs"][3], "the mesh": color(new, names["mesh"])}
    return sheet(panels | {"the atlas": np.pad(atlas, ((0,), (40,), (0,))), "baked": color(new, painted)}, 4)


def orthophoto(names: dict) -> Image.Image:
    top = names["top"]
    return sheet({"color": top.color, "height": colored("depth", top.depth)[0]}, 2)


def window() -> Image.Image:
    with tempfile.TemporaryDirectory() as folder:
        runpy.run_path(str(ROOT / "tools" / "window_docs.py"))["screenshot"](Path(folder, "window.png"))
        return Image.open(Path(folder, "window.png")).convert("RGB")


PICTURES: dict[str, Callable[[], Image.Image]] = {
    **{f"{make.__name__}.png": make for make in (antialias, sensor)},
    **{f"{make.__name__}.jpg": make for make in (hero, projections, lenses, magnifier, channels)},
    **{f"{make.__name__}.jpg": make for make in (materials, lights, focus, motion, exposure, recipes, points, window)},
    **{f"job-{name}.jpg": partial(job, name) for name in job_pictures.JOBS},
    **{f"{make.__name__}.jpg": partial(from_page, "objects.md", make) for make in (detection, wrist)},
    **{f"{make.__name__}.jpg": partial(from_page, "tracing.md", make) for make in (rolling, mirror, layers)},
    **{f"{make.__name__}.jpg": partial(from_page, "baking.md", make) for make in (baking, orthophoto)},
    "sweep.png": partial(from_page, "tracing.md", sweep),
    "projectors.jpg": partial(from_page, "rays.md", projectors),
    "panorama.jpg": partial(from_page, "materials.md", panorama),
    "lines.jpg": partial(from_page, "lines.md", lines),
    **{
        f"{file}.png": partial(from_page, "how-cameras-work.md", partial(lesson, name))
        for file, name in _LESSONS.items()
    },
    "glass.jpg": glass,
    "extensions.jpg": extensions,
    "overlay.jpg": lambda: dataset("overlay/table.*"),
    "preview.jpg": lambda: dataset("preview.png"),
}

if __name__ == "__main__":
    for file, make in PICTURES.items():
        if Path(file).stem in sys.argv[1:] or not sys.argv[1:]:
            make().save(IMAGES / file, quality=84, optimize=True)
            print(f"{file}: {(IMAGES / file).stat().st_size // 1000} kB")
