"""PyVista on VTK, off screen, with one light and no anti-aliasing. Instances are merged, as PyVista's `glyph` does.

Timed: moving the camera, one render, and reading colour and the raw depth buffer into kept arrays, which skips the
copies and the filter in `screenshot` and `get_image_depth`. It is excused the triangle IDs, which would take
vtkHardwareSelector further passes, and making depth linear.
"""

import numpy as np
import pyvista as pv
from contender import SUN, Arrays, Contender, Part, moved, parts
from plan import Job
from view import Floats, Lens
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkFloatArray, vtkUnsignedCharArray

import pinray


class Entry(Contender):
    def __init__(self, scene: pinray.Scene, lens: Lens, job: Job) -> None:
        self.lens, self.color, self.depth = lens, vtkUnsignedCharArray(), vtkFloatArray()
        self.plotter = pv.Plotter(off_screen=True, window_size=list(lens.size), lighting="none")
        self.plotter.disable_anti_aliasing()
        self.plotter.set_background("black")
        self.plotter.add_light(pv.Light(position=SUN, light_type="scene light"))
        textures: dict[int, pv.Texture | None] = {id(None): None}
        for part in parts(scene):
            if id(part.texture) not in textures:
                textures[id(part.texture)] = pv.Texture(part.texture.copy(), mipmap=True, interpolate=True)
            color, texture = [float(each) for each in part.material.base_color[:3]], textures[id(part.texture)]
            actor = self.plotter.add_mesh(_merged(part), color=color, texture=texture, ambient=0.2, render=False)
            actor.prop.interpolation = "flat" if part.normals is None else "phong"
            actor.mapper.StaticOn()
        self.plotter.camera.view_angle = lens.vfov
        self.window = self.plotter.render_window
        self.window.SetMultiSamples(0)

    @property
    def device(self) -> str:
        lines = self.window.ReportCapabilities().splitlines()
        return next((line.split(":", 1)[1].strip() for line in lines if "renderer string" in line), "unknown")

    def draw(self, world_from_camera: Floats) -> Arrays:
        _, up, back, eye = world_from_camera[:3].T
        camera, (width, height) = self.plotter.renderer.GetActiveCamera(), self.lens.size
        camera.SetPosition(eye)
        camera.SetFocalPoint(eye - back)
        camera.SetViewUp(up)
        camera.SetClippingRange(self.lens.near, self.lens.far)
        self.window.Render()
        self.window.GetRGBACharPixelData(0, 0, width - 1, height - 1, 0, self.color, 0)
        self.window.GetZbufferData(0, 0, width - 1, height - 1, self.depth)
        return {
            "color": vtk_to_numpy(self.color).reshape(height, width, 4)[::-1],
            "depth": vtk_to_numpy(self.depth).reshape(height, width)[::-1],
        }

    def decode(self, drawn: Arrays) -> Arrays:
        return {"color": drawn["color"], "depth": self.lens.linear_depth(drawn["depth"])}


def _merged(part: Part) -> pv.PolyData:
    copies = range(len(part.transforms))
    data = pv.PolyData.from_regular_faces(
        np.concatenate([moved(part.vertices, transform) for transform in part.transforms]),
        np.concatenate([part.faces + copy * len(part.vertices) for copy in copies]),
    )
    if part.normals is not None:
        normals = [part.normals @ np.linalg.inv(transform[:3, :3]) for transform in part.transforms]
        data.point_data.active_normals = np.concatenate(normals, dtype=np.float32)
    if part.texcoords is not None:
        data.active_texture_coordinates = np.concatenate([part.texcoords * (1, -1) + (0, 1) for _ in copies])
    return data
