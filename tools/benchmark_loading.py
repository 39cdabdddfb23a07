"""Time `pinray.load` against `trimesh.load` on one large mesh in each format, and print a Markdown table.

    python tools/benchmark_loading.py [--triangles 1000000] [--repeats 3] [--clock wall|cpu]

trimesh writes the files. It is timed with `process=False`, its fastest, and as it is usually called.
"""

import argparse
import gc
import math
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image

import pinray

CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}
# The row's label, the file's name, and trimesh's export options.
CASES = (
    ("OBJ", "plain.obj", {"include_normals": False}),
    ("OBJ, textured, with normals", "textured.obj", {"include_normals": True}),
    ("PLY, binary", "binary.ply", {"vertex_normal": False}),
    ("PLY, text", "text.ply", {"vertex_normal": False, "encoding": "ascii"}),
    ("STL, binary", "binary.stl", {}),
    ("STL, text", "text.stl", {"file_type": "stl_ascii"}),
    ("OFF", "plain.off", {}),
    ("GLB", "plain.glb", {"include_normals": False}),
)


def torus(triangles: int, *, textured: bool) -> trimesh.Trimesh:
    sections = max(round(math.sqrt(triangles / 4)), 3)
    mesh = trimesh.creation.torus(1.0, 0.3, 2 * sections, sections)
    if textured:
        texcoords = mesh.vertices[:, :2] / 2.6 + 0.5
        mesh.visual = trimesh.visual.TextureVisuals(texcoords, image=Image.new("RGB", (256, 256), "teal"))
    return mesh


def best_times(loaders: list[Callable[[], object]], repeats: int, clock: Callable[[], float]) -> list[float]:
    """The loaders take turns, so that a busy moment does not favour one."""
    times = np.empty((repeats, len(loaders)))
    for repeat, index in np.ndindex(times.shape):
        gc.collect()
        start = clock()
        loaders[index]()
        times[repeat, index] = clock() - start
    return times.min(axis=0).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--triangles", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--clock", choices=CLOCKS, default="wall")
    parser.add_argument("--only", default="", help="only the rows whose label holds this text")
    options = parser.parse_args()

    print(f"trimesh {trimesh.__version__}, best of {options.repeats}, {options.clock} time\n")
    print("| format | triangles | pinray, s | trimesh `process=False`, s | ratio | trimesh default, s | ratio |")
    print("|---|---|---|---|---|---|---|")
    for label, name, export_options in CASES:
        if options.only.lower() not in label.lower():
            continue
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / name
            mesh = torus(options.triangles, textured="textured" in name)
            mesh.export(path, **export_options)
            if not np.allclose(pinray.load(path).bounds, mesh.bounds, atol=1e-5):
                raise SystemExit(f"{label}: pinray did not read the mesh that was written")
            loaders = [
                partial(pinray.load, path),
                partial(trimesh.load, path, process=False),
                partial(trimesh.load, path),
            ]
            ours, raw, default = best_times(loaders, options.repeats, CLOCKS[options.clock])
        cells = f"{ours:.3f} | {raw:.3f} | {raw / ours:.1f}× | {default:.3f} | {default / ours:.1f}×"
        print(f"| {label} | {len(mesh.faces):,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
