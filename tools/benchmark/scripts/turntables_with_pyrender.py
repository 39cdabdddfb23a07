"""What a user would write for models' turntables with trimesh, pyrender and Pillow, each at its defaults.

Arguments: FOLDER, and then MESH CAMERAS.npz for each model.
"""

import sys
from pathlib import Path

import numpy as np
import pyrender
import trimesh
from phases import phase
from PIL import Image

vars(np)["infty"] = np.inf  # pyrender uses this name, which NumPy 2 dropped

renderer = None
for mesh, cameras in zip(map(Path, sys.argv[2::2]), map(np.load, sys.argv[3::2]), strict=True):
    folder = Path(sys.argv[1], mesh.stem)
    folder.mkdir(parents=True)
    renderer = renderer or pyrender.OffscreenRenderer(*cameras["size"].tolist())
    with phase("loading"):
        loaded = trimesh.load(mesh, force="scene")
        scene = pyrender.Scene.from_trimesh_scene(loaded, bg_color=(0, 0, 0, 0), ambient_light=(0.3, 0.3, 0.3))
    (fx, _, cx), (_, fy, cy), _ = cameras["K"]
    camera = scene.add(pyrender.IntrinsicsCamera(fx, fy, cx, cy, loaded.scale / 100, loaded.scale * 100))
    scene.add(pyrender.DirectionalLight(intensity=3), parent_node=camera)
    for view, extrinsics in enumerate(cameras["camera_from_world"]):
        with phase("drawing"):
            scene.set_pose(camera, np.linalg.inv(extrinsics) * (1, -1, -1, 1))
            color, _ = renderer.render(scene, pyrender.RenderFlags.RGBA)
        with phase("writing"):
            Image.fromarray(color).save(folder / f"{view:06d}.png")
