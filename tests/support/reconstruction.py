"""A small COLMAP model as they come: upside down, and with strays far from the rest."""

import numpy as np

import pinray

UP = np.array([0.0, -1, 0])
BULK = np.random.default_rng(2).uniform(-1, 1, (600, 3))
STRAYS = [(300, 0, 0), (0, -200, 90), (40, 500, -700)]


def write_reconstruction(folder):
    """Returns its views."""
    lens = pinray.Camera.from_colmap("SIMPLE_RADIAL", (300, 120, 160, -0.05), (240, 320))
    views = {f"{x + 2}.jpg": lens.look_at((x, -0.5, -4), (0, 0, 0), UP) for x in range(-2, 3)}
    pinray.save_cameras(views, folder, format="colmap-text")
    rows = (f"{row} {x} {y} {z} 200 90 30 0.5\n" for row, (x, y, z) in enumerate([*BULK, *STRAYS], 1))
    (folder / "points3D.txt").write_text("".join(rows))
    return views
