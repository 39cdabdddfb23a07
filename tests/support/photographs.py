"""Photographs whose colours are a closed form of the place that each pixel shows."""

import numpy as np

import pinray

BACKGROUND = (255, 0, 255)


def waves(points, frequency=2.0):
    """Smooth sRGB colours from 48 to 208, so none is near the background's."""
    x, y, z = np.moveaxis(points * frequency, -1, 0)
    return 128 + 80 * np.stack([np.sin(x + 2 * y), np.cos(2 * z - y), np.sin(2 * x - z)], axis=-1)


def photograph(scene, camera, paint=waves):
    frame = pinray.render(scene, camera, "position", cull="none")
    colors = paint(np.nan_to_num(frame.position))
    return np.where(frame.mask[..., None], colors, BACKGROUND).round().astype(np.uint8)


def all_around(count=8, size=(200, 150), distance=3.6):
    camera = pinray.Camera.perspective(size, hfov=55).look_at((0, 0, distance), (0, 0, 0))
    return pinray.CameraPath.sphere(camera, (0, 0, 0), count).cameras()


def errors_in(baked, camera, paint=waves):
    """How far each pixel of a baked model is from the closed form, in sRGB steps, and NaN for a miss."""
    frame = pinray.render(baked, camera, ("color", "position"), shading="unlit", antialias=False, cull="none")
    return np.abs(frame.color[..., :3] - paint(frame.position)).max(axis=2)
