"""pinray. Timed: posing the camera and `Renderer.render`, whose arrays need no decoding."""

import os
import warnings

from contender import Arrays, Contender
from plan import Job
from view import Floats, Lens, Lidar

import pinray
from pinray import Camera, Renderer


def camera_for(lens: Lens) -> Camera:
    if isinstance(lens, Lidar):
        return Camera.from_rays(lens.directions())
    width, height = lens.size
    matrix = [[lens.focal, 0, (width - 1) / 2], [0, lens.focal, (height - 1) / 2], [0, 0, 1]]
    return Camera.from_opencv(matrix, lens.size, dist=(lens.k1, 0, 0, 0) if lens.k1 else None)


class Entry(Contender):
    def __init__(self, scene: pinray.Scene, lens: Lens, job: Job) -> None:
        self.scene, self.job, self.camera = scene, job, camera_for(lens)
        self.options = {"antialias": job.antialias, "cull": job.cull}
        with warnings.catch_warnings(action="ignore", category=pinray.PinrayWarning):
            # A driver that draws nothing is used only if it is asked for by number.
            self.renderer = Renderer(0 if os.environ.get("GALLIUM_NOOP") else None)
        self.device = f"{self.renderer.device.name}, OpenGL {self.renderer.device.version}"

    def draw(self, world_from_camera: Floats) -> Arrays:
        camera = self.camera.with_pose(world_from_camera=world_from_camera, axes="opengl")
        frame = self.renderer.render(self.scene, camera, self.job.channels, **self.options)
        return {name: getattr(frame, name) for name in self.job.channels}

    def draw_many(self, world_from_camera: Floats) -> Arrays:
        cameras = pinray.CameraBatch(self.camera, world_from_camera=world_from_camera)
        frames = pinray.render_batch(self.scene, cameras, self.job.channels, renderer=self.renderer, **self.options)
        return {name: frames[name] for name in self.job.channels}
