"""The renderer's life: uploads, threads, forks, closing, and bad requests."""

import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pinray
from pinray.raster.geometry.cluster_table import ClusterTable
from pinray.raster.geometry.heap import Heap
from pinray.raster.gl.buffers import TexelBuffer
from pinray.raster.gl.scratch import UploadBuffer
from support import shapes
from support.oracle import GEOMETRY, assert_exact, cast
from support.processes import run_python
from support.robots import write_robot

CAMERA = pinray.Camera.perspective((32, 24), hfov=60)


def wall_depth(renderer, z):
    return np.unique(renderer.render(shapes.square(99, -z), CAMERA, "depth").depth).tolist()


@pytest.fixture
def uploads(monkeypatch):
    """The bytes of each write of vertex data and transforms. Small lists that are written whole are left out."""
    sizes, write = [], TexelBuffer.write

    def unnoted(upload):
        def run(self, values):
            before = len(sizes)
            result = upload(self, values)
            del sizes[before:]
            return result

        return run

    def write_noted(self, at, values):
        sizes.append(values.nbytes)
        write(self, at, values)

    monkeypatch.setattr(TexelBuffer, "write", write_noted)
    monkeypatch.setattr(UploadBuffer, "holding", unnoted(UploadBuffer.holding))
    monkeypatch.setattr(Heap, "write_table", unnoted(Heap.write_table))
    return sizes


def test_later_frames_upload_only_the_transforms_that_changed(renderer, uploads):
    scene, camera = pinray.Scene([shapes.sphere() for _ in range(20)]), shapes.onlooker((32, 24))
    renderer.render(scene, camera)
    assert sum(uploads) > 20 * 1280 * 16
    uploads.clear()
    renderer.render(scene, camera)
    assert not uploads
    scene.set_transform(7, shapes.transform((1, 0, 0)))
    assert 7 in renderer.render(scene, camera, GEOMETRY).instance_id
    assert uploads == [64]
    renderer.render(scene, camera.pan(3).translate(right=0.1))
    assert uploads == [64, 20 * 64]


def test_adding_a_mesh_or_switching_between_two_scenes_keeps_what_is_there(renderer, uploads):
    first, second, camera = (
        pinray.Scene([shapes.sphere(5)]),
        pinray.Scene([shapes.sphere(5)]),
        shapes.onlooker((32, 24)),
    )
    for scene in (first, second):
        renderer.render(scene, camera)
    uploads.clear()
    first.add(shapes.floor())
    for scene in (first, second, first):
        renderer.render(scene, camera)
    assert sum(uploads) < 2000


def test_scenes_stay_right_as_the_heap_moves(renderer):
    scene, camera = pinray.Scene(), shapes.onlooker((64, 48))
    for step in range(6):
        scene.add(shapes.sphere(5), shapes.transform((0, 0, step * 0.4 - 1), scale=0.4))
        wall_depth(renderer, 1)
        assert_exact(renderer.render(scene, camera, GEOMETRY), cast(scene, camera))


def test_an_interrupted_frame_spoils_nothing(renderer, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    scene = pinray.Scene([shapes.square(99, -1)])
    for z in (2, 4):
        scene.set_transform(0, shapes.transform((0, 0, 1 - z)))
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(ClusterTable, "move", interrupt)
            renderer.render(scene, CAMERA, "depth")
        assert (renderer.render(scene, CAMERA, "depth").depth == z).all()


def test_a_frame_owns_its_arrays(renderer):
    depth = renderer.render(shapes.square(99, -1), CAMERA, "depth").depth
    wall_depth(renderer, 2)
    assert (depth == 1).all()


def test_two_renderers_interleave(renderer):
    with pinray.Renderer() as other:
        assert [wall_depth(each, z) for each, z in zip([renderer, other] * 2, (1, 2, 4, 8), strict=True)] == [
            [1],
            [2],
            [4],
            [8],
        ]
    assert wall_depth(renderer, 16) == [16]


def test_threads_get_their_own_pixels(renderer):
    depths = [2.0**power for power in range(-6, 6)] * 3
    with pinray.Renderer() as other, ThreadPoolExecutor(4) as pool:
        results = pool.map(wall_depth, [renderer, other, renderer] * 12, depths)
        assert list(results) == [[z] for z in depths]


def test_one_call_rendering():
    assert (pinray.render(shapes.square(99, -2), CAMERA).depth == 2).all()


def test_a_closed_renderer_says_so():
    renderer = pinray.Renderer()
    renderer.close()
    renderer.close()
    with pytest.raises(pinray.ContextError, match="closed"):
        wall_depth(renderer, 1)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_child_is_refused_and_the_parent_goes_on():
    result = run_python("""
        import os, pinray
        scene = pinray.Mesh([[-9, -9, -2], [9, -9, -2], [0, 9, -2]], [[0, 1, 2]])
        camera = pinray.Camera.perspective((8, 8), hfov=40)
        renderer = pinray.Renderer()
        renderer.render(scene, camera, "depth")
        if os.fork() == 0:
            for attempt in (renderer.render, pinray.render, lambda *_: pinray.Renderer()):
                try:
                    attempt(scene, camera)
                except pinray.ContextError as error:
                    print("spawn" in str(error), flush=True)
            renderer.close()
            os._exit(0)
        os.wait()
        print(renderer.render(scene, camera, "depth").depth.max())
    """)
    assert result.stdout.split() == ["True", "True", "True", "2.0"], result.stderr


def test_importing_pinray_loads_no_window_gl_or_file_library():
    code = (
        "import pinray, sys; pinray.Camera, pinray.Scene; print({'glfw', 'moderngl', 'PIL', 'yaml'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)  # A disguise would load GL.
    assert result.stdout.strip() == "set()", result.stderr


def test_a_scene_behind_the_camera_suggests_flipped_axes(renderer):
    with pytest.warns(pinray.PinrayWarning, match="axes flipped"):
        renderer.render(shapes.square(z=3), CAMERA)
    with warnings.catch_warnings(action="error"):
        renderer.render(shapes.square(z=-3, center=(50, 0)), CAMERA)
        renderer.render(shapes.square(z=3), pinray.Camera.equirectangular((32, 16)), GEOMETRY)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"channels": ("colour",)}, "'colour'"),
        ({"channels": ()}, "channels"),
        ({"shading": "flat"}, "shading"),
        ({"antialias": 4}, "antialias"),
        ({"cull": "front"}, "cull"),
        ({"tone_mapping": "aces"}, "tone_mapping"),
        ({"samples": 0}, "samples"),
        ({"samples": 10**6}, "limit"),
        ({"seed": -1}, "seed"),
        ({"camera": np.eye(4)}, "camera"),
        ({"scene": "statue.glb"}, "pinray.load"),
    ],
)
def test_a_bad_request_names_its_fault_and_spoils_nothing(renderer, options, named):
    with pytest.raises(pinray.PinrayError, match=named):
        renderer.render(**{"scene": shapes.square(), "camera": CAMERA} | options)
    assert wall_depth(renderer, 2) == [2]


def test_a_frames_memory_is_used_again_only_when_no_view_of_it_is_left(renderer):
    scene, cameras = shapes.sphere_over_floor(1), [shapes.onlooker((256, 256), (3, 1, z)) for z in (1, -2, 0)]
    first = renderer.render(scene, cameras[0], "depth")
    corner, address = first.depth[100:, ::2].T, first.depth.ctypes.data
    expected = corner.copy()
    del first
    second = renderer.render(scene, cameras[1], "depth")
    np.testing.assert_array_equal(corner, expected)
    assert second.depth.ctypes.data != address and second.depth.flags.writeable
    del corner
    held = [renderer.render(scene, cameras[2], "depth") for _ in range(8)]
    assert address in [frame.depth.ctypes.data for frame in held]


def test_flipped_axes_are_not_suggested_where_flipping_shows_nothing(renderer):
    with pytest.warns(pinray.PinrayWarning, match="behind the camera: check where it stands"):
        renderer.render(shapes.square(z=1, center=(30, 0)), pinray.Camera.perspective((8, 6)), "depth")


def test_a_robots_step_uploads_only_the_transforms_of_the_links_that_moved(renderer, uploads, tmp_path):
    scene = pinray.load(path := write_robot(tmp_path))
    camera = pinray.Camera.perspective((320, 240)).look_along((0, 0, 0), (-1, 0.5, -0.4), up=(0, 0, 1)).fit(scene)
    before = renderer.render(scene, camera)
    uploads.clear()
    scene.set_pose(0, {"knee": -0.5})
    frame = renderer.render(scene, camera)
    assert sum(uploads) <= 64 * len(scene.instances)
    afresh = renderer.render(pinray.load(path, joints={"knee": -0.5}), camera)
    assert all(np.array_equal(frame[name], afresh[name]) for name in frame)
    assert not np.array_equal(frame.depth, before.depth)
