"""llvmpipe passed off as hardware, with Mesa logging every call that reaches the driver."""

import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.processes import run_python

pytestmark = pytest.mark.usefixtures("llvmpipe")

# Each frame is drawn twice, so that the second has no first-time work. Buffers of telling sizes, from MARK up, show in
# the log where that second frame starts and ends.
MARK = 77_000
CODE = f"""
    import os, numpy as np, pinray
    from support import shapes
    from support.lenses import example_cameras

    renderer = pinray.Renderer()
    camera = shapes.onlooker((64, 48))
    barrel = example_cameras((64, 48))["barrel"].with_pose(camera.world_from_camera)
    dense, sparse = shapes.sphere_over_floor(6), pinray.Scene([shapes.box(), shapes.floor()])
    glass = pinray.Scene([shapes.box(material=pinray.Material((1, 0, 0, 0.4), alpha_mode="blend")), shapes.floor()])
    sheet = pinray.Material((1, 0, 0, 0.2), alpha_mode="blend")
    deep = pinray.Scene([shapes.square(z=n / 9, material=sheet) for n in range(5)])
    lit = pinray.Scene([shapes.box(), shapes.floor()], lights=[pinray.DirectionalLight((1, -2, 0))])
    cloud = pinray.PointCloud(shapes.sphere(3).vertices, radius=np.arange(642) % 3 * 0.2)
    scan = pinray.Scene([cloud, shapes.floor()])
    orbit = pinray.CameraBatch([camera.orbit((0, 0, 0), 50 * n) for n in range(6)])
    places, coarse = [shapes.transform((0, n / 10, 0)) for n in range(6)], shapes.sphere_over_floor(1)
    frames = dict(
        points=lambda: renderer.render(scan, barrel, antialias=False),
        geometry=lambda: renderer.render(dense, camera, ("depth", "triangle_id", "normal")),
        lens=lambda: renderer.render(dense, barrel, "depth"),
        aliased=lambda: renderer.render(dense, camera, antialias=False),
        sparse=lambda: renderer.render(sparse, camera, antialias=False),
        glass=lambda: renderer.render(glass, camera, antialias=False),
        deep=lambda: renderer.render(deep, camera, antialias=False),
        shadows=lambda: lit.set_transform(0, shapes.transform(np.ones(3) * len(results) / 99))
        or renderer.render(lit, camera, antialias=False),
        background=lambda: renderer.render(
            pinray.Scene(sparse, background=np.full((4, 4, 3), len(results), np.uint8)), camera, antialias=False
        ),
        smooth=lambda: renderer.render(dense, camera),
        smooth_lens=lambda: renderer.render(dense, barrel),
        focus=lambda: renderer.render(dense, camera.focused(3, aperture=0.1), samples=5),
        motion=lambda: renderer.render(sparse, camera.moving(camera.pan(3)), samples=5),
    )
    batches = dict(
        stack=lambda: pinray.render_batch(dense, orbit, antialias=False, renderer=renderer),
        smooth_stack=lambda: pinray.render_batch(dense, orbit, transforms={{0: places}}, renderer=renderer),
        smooth_sparse_stack=lambda: pinray.render_batch(sparse, orbit, renderer=renderer),
        three_chunks=lambda: pinray.render_batch(coarse, [*orbit] * 125, "depth", renderer=renderer)[::100],
    )
    frames |= batches if renderer._context.computes else {{}}  # Without compute shaders, a batch is a loop.

    def mark(number):
        with renderer._context.current():
            renderer._context.gl.buffer(reserve={MARK} + number).release()

    results = {{}}
    for number, (name, draw) in enumerate(frames.items()):
        draw()
        results[name] = None
        mark(2 * number)
        frame = draw()
        mark(2 * number + 1)
        results[name] = frame
    images = {{f"{{name}} {{key}}": frame[key] for name, frame in results.items() for key in frame.channels}}
    np.savez(os.environ["IMAGES"], **images)
    print("software" if renderer.device.software else "hardware")
    renderer.close()
"""
CALL = re.compile(r"<call [^>]*method='(\w+)'>(.*?)</call>", re.DOTALL)


def draw_frames(folder, **environment):
    """What pinray took the device for, and every image by its frame's name and its channel's."""
    result = run_python(CODE, IMAGES=str(folder / "images.npz"), **environment)
    assert result.returncode == 0, result.stderr
    with np.load(folder / "images.npz") as images:
        return result.stdout.strip(), dict(images)


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    """The images, and each frame's calls as (method, arguments)."""
    log = tmp_path_factory.mktemp("trace") / "calls.xml"
    kind, images = draw_frames(log.parent, force_gl_renderer="A Card", GALLIUM_TRACE=str(log))
    if not log.exists():
        pytest.skip("this driver is not Mesa's")
    assert kind == "hardware", "Mesa ignored force_gl_renderer"
    names = dict.fromkeys(key.split()[0] for key in images)
    calls = CALL.findall(log.read_text(errors="replace"))
    made = {index: arguments for index, (method, arguments) in enumerate(calls) if method == "resource_create"}
    marks = [next(index for index in made if f">{MARK + n}<" in made[index]) for n in range(2 * len(names))]
    return images, {name: calls[marks[2 * number] : marks[2 * number + 1]] for number, name in enumerate(names)}


def reads_back(method, arguments):
    # The lowest bit of a mapping's usage is PIPE_MAP_READ.
    return method.endswith("_map") and int(re.search(r"name='usage'><uint>(\d+)", arguments)[1]) & 1


def waits(calls):
    """How often the CPU asks for a result while there is work in the queue."""
    count, is_busy = 0, False
    for method, arguments in calls:
        is_busy |= method in ("draw_vbo", "launch_grid")
        if is_busy and (reads_back(method, arguments) or method in ("get_query_result", "fence_finish")):
            count, is_busy = count + 1, False
    return count


def test_a_frame_or_a_chunk_waits_once_or_with_superpixels_twice(traced):
    counts = {name: waits(calls) for name, calls in traced[1].items()}
    assert counts == {name: 3 if name == "three_chunks" else 2 if name.startswith("smooth") else 1 for name in counts}


def test_every_image_is_the_same_as_in_software(traced, tmp_path):
    kind, images = draw_frames(tmp_path, force_gl_renderer="llvmpipe")
    assert kind == "software" and images.keys() == traced[0].keys()
    for name, image in images.items():
        assert_array_equal(traced[0][name], image, err_msg=name, strict=True)


def test_no_texture_is_uploaded_to_once_queued_work_could_read_it(traced):
    for name, calls in traced[1].items():
        untouched, is_busy = set(), False
        for method, arguments in calls:
            if method == "resource_create":
                untouched.add(re.findall(r"<ptr>(\w+)</ptr>", arguments)[-1])
            elif method in ("draw_vbo", "launch_grid"):
                untouched, is_busy = set(), True
            elif reads_back(method, arguments):
                is_busy = False
            elif method == "texture_subdata":
                assert not is_busy or re.search(r"name='resource'><ptr>(\w+)", arguments)[1] in untouched, name


def test_a_barrier_follows_every_dispatch_and_parts_it_from_the_draws_before(traced):
    letters = {"launch_grid": "C", "draw_vbo": "D", "memory_barrier": "|"}
    for name, calls in traced[1].items():
        order = "".join(letters.get(method, "") for method, _ in calls)
        assert "D" in order and not re.search(r"C(?!\|)|DC", order), name
