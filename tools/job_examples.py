"""Files on which to try the commands of docs/recipes.md, made from the bundled scene.

python tools/job_examples.py FOLDER
"""

import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import trimesh
from trimesh.transformations import compose_matrix

import pinray

PAGE = Path(__file__).resolve().parents[1] / "docs" / "recipes.md"
EYES = {"south": (2.75, 1.5, 4.9), "west": (-3.6, 1.7, 3.4), "above": (4.2, 3.4, 3.2)}


def commands() -> list[list[str]]:
    """The arguments of each command that stands alone in a block on the page. The others need real datasets."""
    return [shlex.split(line) for line in re.findall(r"```sh\npinray (.*)\n```", PAGE.read_text(encoding="utf-8"))]


def lay_out(folder: Path, scale: float = 1.0, **looks: object) -> None:
    """`scale` and `looks`, which are options of `render`, are for the photographs."""
    courtyard = pinray.load()
    lens = pinray.Camera.from_colmap("RADIAL", [430, 320, 200, -0.25, 0.06], (640, 400)).resize(scale)
    views = {f"{name}.jpg": lens.look_at(eye, (0.3, 1.3, 0)) for name, eye in EYES.items()}
    pinray.save_cameras(views, folder / "sparse/0")
    for name, camera in views.items():
        pinray.render(courtyard, camera, "color", **looks).save(folder / "images" / name)
    _labelled_scan(courtyard).export(folder / "scan.ply")

    ring = trimesh.creation.torus(0.6, 0.15, major_sections=64).apply_transform(
        compose_matrix(translate=(1.2, 1.4, 2.2), angles=(-0.5, 0.9, 0))
    )
    paint = trimesh.visual.material.PBRMaterial(baseColorFactor=(20, 60, 200), metallicFactor=0, roughnessFactor=0.25)
    ring.visual = trimesh.visual.TextureVisuals(material=paint)
    ring.export(folder / "model.glb", include_normals=True)
    _bop_scene(folder, scale, looks)


def _labelled_scan(scene: pinray.Scene) -> trimesh.Trimesh:
    """One mesh. Instances whose names start with the same word share a label, counted from 1."""
    kinds = [re.split(r"[ _]", each.name)[0] for each in scene.instances]
    parts = [
        trimesh.Trimesh(each.mesh.vertices, each.mesh.faces, process=False).apply_transform(each.world_from_mesh)
        for each in scene.instances
    ]
    scan = trimesh.util.concatenate(parts)
    labels = np.unique(kinds, return_inverse=True)[1] + 1
    scan.face_attributes["label"] = np.repeat(labels, [len(part.faces) for part in parts]).astype(np.int32)
    return scan


def _bop_scene(folder: Path, scale: float, looks: dict[str, object]) -> None:
    """Three objects in millimetres, of which the first is partly hidden."""
    shapes = trimesh.creation.torus(70, 25), trimesh.creation.box((90, 60, 60)), trimesh.creation.cone(45, 120)
    places = (0, 0, 620), (70, 35, 480), (-105, 55, 520)
    turns = (0.6, 0.3, 0), (0.5, 0.6, 0), (1.8, 0, 0)
    K = np.array([[600 * scale, 0, 320 * scale - 0.5], [0, 600 * scale, 200 * scale - 0.5], [0, 0, 1]])
    scene, objects = pinray.Scene(up="-y", background=(60, 64, 72)), []
    (folder / "models").mkdir(exist_ok=True)
    for obj_id, (shape, place, turn) in enumerate(zip(shapes, places, turns, strict=True), 1):
        shape.export(folder / f"models/obj_{obj_id:06d}.ply")
        pose = compose_matrix(translate=place, angles=turn)
        scene.add(pinray.Mesh(shape.vertices, shape.faces), pose)
        objects.append({"obj_id": obj_id, "cam_R_m2c": pose[:3, :3].ravel().tolist(), "cam_t_m2c": place})

    test = folder / "test/000001"
    camera = pinray.Camera.from_opencv(K, (round(640 * scale), round(400 * scale)))
    pinray.render(scene, camera, "color", **looks).save(test / "rgb/000000.png")
    (test / "scene_camera.json").write_text(json.dumps({"0": {"cam_K": K.ravel().tolist(), "depth_scale": 0.1}}))
    (test / "scene_gt.json").write_text(json.dumps({"0": objects}))


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    if any(Path(sys.argv[1]).glob("*")):
        sys.exit(f"{sys.argv[1]} is not empty: name a new folder")
    lay_out(Path(sys.argv[1]))
