"""Ten million points at 1080p, beside Open3D's `project_to_depth_image`."""

from statistics import median

import numpy as np
from plan import FULL_HD
from report import Rows, seconds
from view import GL_FROM_CV, Floats, Lens, orbit
from with_pinray import camera_for

import pinray

_COUNT = 10_000_000


def ten_million(frames: int) -> Rows:
    points, poses = _scan(), orbit(frames + 1)
    cloud = pinray.PointCloud(points, np.uint8(127 + 100 * points), points, radius=0)
    pinhole, barrel = ([camera_for(Lens(FULL_HD, k1=k1)).with_pose(pose) for pose in poses] for k1 in (0, -0.28))
    theirs = _Open3d(points)
    with pinray.Renderer() as renderer:
        renderer.render(pinray.PointCloud(points[:9], radius=0), pinhole[0], "depth")  # compiles the shaders
        first = seconds(renderer.render, cloud, pinhole[0], "depth")
        pairs = [
            (seconds(theirs.depth, pose), seconds(renderer.render, cloud, camera, ("depth", "point_id")))
            for pose, camera in zip(poses, pinhole, strict=True)
        ]
        other, ours = (median(times) for times in zip(*pairs[1:], strict=True))
        frame, depth = renderer.render(cloud, pinhole[-1]), theirs.depth(poses[-1])
        same = np.isclose(frame.depth, depth, rtol=1e-5, atol=0)[frame.mask | (depth > 0)].mean()
        yield (
            "10M points of radius 0 at 1080p: Open3D's time over pinray's",
            f"{other / ours:.2f} ({other * 1e3:.0f} ms, {ours * 1e3:.0f} ms); {same:.2%} of depths agree",
        )
        yield "Its first frame", f"{first:.1f} s"
        yield "Its bytes a point on the GPU, with colours and normals", f"{_table_bytes(renderer) / _COUNT:.1f}"

        for what, subject, cameras, channels in (
            ("The same through a barrel lens", cloud, barrel, ("depth", "point_id")),
            ("As discs of the default radius, with colour", cloud.with_radius(None), pinhole, ("color", "depth")),
        ):
            first, *times = (seconds(renderer.render, subject, camera, channels) for camera in cameras)
            yield what, f"{median(times) * 1e3:.0f} ms (the first: {first:.1f} s)"


def _scan() -> Floats:
    """A bumpy sphere, ring by ring as a scanner would take it. Open3D is quicker in this order than in a random one."""
    steps = np.arange(_COUNT) + 0.5
    height, turn = 1 - 2 * steps / _COUNT, np.sqrt(np.pi * _COUNT) * np.arccos(1 - 2 * steps / _COUNT)
    x, y, z = np.sqrt(1 - height**2) * np.cos(turn), height, np.sqrt(1 - height**2) * np.sin(turn)
    return np.column_stack([x, y, z]) * (1 + 0.15 * np.sin(7 * x) * np.sin(6 * y) * np.sin(8 * z))[:, None]


def _table_bytes(renderer: pinray.Renderer) -> int:
    """All that grows with the points, spare room included."""
    scene = renderer._pipeline.scene
    return 16 * (scene._geometry.buffer.capacity + scene._attributes.buffer.capacity)


class _Open3d:
    def __init__(self, points: Floats) -> None:
        import open3d

        self._tensor = open3d.core.Tensor
        self._cloud = open3d.t.geometry.PointCloud(self._tensor(points.astype(np.float32)))

    def depth(self, world_from_camera: Floats) -> Floats:
        (width, height), focal = FULL_HD, Lens(FULL_HD).focal
        # It rounds to the nearest pixel, so its centres are at whole numbers.
        intrinsic = self._tensor(np.array([[focal, 0, width / 2 - 0.5], [0, focal, height / 2 - 0.5], [0, 0, 1]]))
        extrinsic = self._tensor(np.linalg.inv(world_from_camera @ GL_FROM_CV))
        image = self._cloud.project_to_depth_image(width, height, intrinsic, extrinsic, depth_scale=1, depth_max=1e3)
        return image.as_tensor().numpy()[..., 0]
