"""What a user would write for depth PNGs with Open3D and Pillow. Arguments: MESH CAMERAS.npz FOLDER SCALE"""

import sys
from pathlib import Path

import numpy as np
import open3d as o3d
from phases import phase
from PIL import Image

mesh, cameras, folder, scale = sys.argv[1], np.load(sys.argv[2]), Path(sys.argv[3]), float(sys.argv[4])
folder.mkdir()
with phase("loading"):
    scene = o3d.t.geometry.RaycastingScene()
    scene.add_triangles(o3d.t.io.read_triangle_mesh(mesh))

K, (width, height) = o3d.core.Tensor(cameras["K"]), cameras["size"].tolist()
for view, extrinsics in enumerate(cameras["camera_from_world"]):
    with phase("drawing"):
        rays = scene.create_rays_pinhole(K, o3d.core.Tensor(extrinsics), width, height)
        depth = scene.cast_rays(rays)["t_hit"].numpy()
    with phase("writing"):
        steps = np.rint(np.nan_to_num(depth, posinf=0) * scale).astype(np.uint16)
        Image.fromarray(steps).save(folder / f"{view:06d}.png")
