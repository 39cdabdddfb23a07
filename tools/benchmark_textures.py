"""What six 8K atlases cost `pinray render`, in time and peak memory, against the same mesh with none.

python tools/benchmark_textures.py [jpg|png]
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ATLASES, SIDE, ROUNDS = 6, 8192, 3


def write_scan(folder: Path, suffix: str) -> None:
    """A square for each atlas, as textured.obj and as bare.obj. The atlases are as hard to pack as photographs."""
    import numpy as np
    from PIL import Image

    random = np.random.default_rng(0)
    lines, materials = ["vt 0 0", "vt 1 0", "vt 1 1", "vt 0 1"], []
    for n in range(ATLASES):
        coarse = Image.fromarray(random.integers(64, 192, (SIDE // 8, SIDE // 8, 3), np.uint8))
        coarse.resize((SIDE, SIDE), Image.Resampling.BICUBIC).save(folder / f"{n}.{suffix}", quality=90)
        materials += [f"newmtl m{n}", f"map_Kd {n}.{suffix}"]
        lines += [f"v {n + x} {y} 0" for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
        lines += [f"usemtl m{n}", "f -4/1 -3/2 -2/3 -1/4"]
    (folder / "atlases.mtl").write_text("\n".join(materials))
    (folder / "textured.obj").write_text("\n".join(["mtllib atlases.mtl", *lines]))
    (folder / "bare.obj").write_text("\n".join(line for line in lines if not line.startswith("usemtl")))


def cost(mesh: Path, channel: str) -> tuple[float, float]:
    """Seconds and megabytes."""
    command = [sys.executable, "-m", "pinray", "render", str(mesh), "--channels", channel, "--overwrite"]
    started = time.perf_counter()
    process = subprocess.Popen([*command, "-o", str(mesh.with_suffix(""))], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    suffix = sys.argv[1] if len(sys.argv) > 1 else "jpg"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In another process, since a child's peak memory starts from its parent's.
        writer = multiprocessing.Process(target=write_scan, args=(folder, suffix))
        writer.start()
        writer.join()
        print(f"{sum(file.stat().st_size for file in folder.glob(f'*.{suffix}')) / 2**20:.0f} MB of .{suffix} files")
        for channel in "depth", "color":
            bare, textured = (
                min(cost(folder / f"{each}.obj", channel) for _ in range(ROUNDS)) for each in ("bare", "textured")
            )
            figures = (
                f"{a:.4g} {unit} against {b:.4g}: {a / b:.2f}×"
                for a, b, unit in zip(textured, bare, ("s", "MB"), strict=True)
            )
            print(f"{channel}: {'; '.join(figures)}")


if __name__ == "__main__":
    main()
