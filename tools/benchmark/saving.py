"""Saving: its speed beside trimesh's, and whether Open3D reads the same geometry back."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import scenes
import trimesh
from report import Rows, seconds
from workloads import ratio

import pinray

_SITE = np.array([512_345.678, 5_403_210.987, 312.5])


def beside_trimesh(frames: int) -> Rows:
    large, small = scenes.bumpy_globe(1_000_000), scenes.bumpy_globe(2_000)
    colors = np.random.default_rng(0).integers(256, size=large.vertices.shape, dtype=np.uint8)
    ours = pinray.Mesh(large.vertices, large.faces, vertex_colors=colors)
    theirs = trimesh.Trimesh(large.vertices, large.faces, vertex_colors=colors, process=False)
    paint = {
        "texcoords": small.vertices[small.faces, :2],
        "material": pinray.Material(base_color_texture=colors[:64, None]),
    }
    shapes = (
        pinray.Mesh(small.vertices, small.faces, **paint),
        small.with_vertices(20 * small.vertices + _SITE),
        pinray.PointCloud(20 * small.vertices + _SITE),
    )
    with tempfile.TemporaryDirectory() as folder:
        for file in (Path(folder, f"saved.{suffix}") for suffix in ("glb", "ply", "obj")):
            pairs = [(seconds(theirs.export, file), seconds(pinray.save, ours, file)) for _ in range(frames)]
            kind = file.suffix[1:].upper()
            yield (
                f"{kind} of 1M coloured triangles: trimesh's time over pinray's",
                ratio(*map(median, zip(*pairs, strict=True))),
            )
            errors = "; ".join(_error_in_open3d(each, file) for each in shapes)
            yield f"{kind} in Open3D, largest error: a textured mesh; a mesh and a cloud at map coordinates", errors


def _error_in_open3d(shape: pinray.Mesh | pinray.PointCloud, file: Path) -> str:
    import open3d

    pinray.save(shape, file)
    with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
        if isinstance(shape, pinray.PointCloud):
            wanted, got = shape.points, np.asarray(open3d.io.read_point_cloud(file).points)
        else:
            mesh = open3d.io.read_triangle_mesh(file)
            wanted, got = shape.vertices[shape.faces], np.asarray(mesh.vertices)[np.asarray(mesh.triangles)]
    return f"{np.abs(wanted - got).max():.1g}" if wanted.shape == got.shape else f"{len(got):,} of {len(wanted):,} read"
