from types import SimpleNamespace

import numpy as np
import pytest

import pinray
from pinray.analysis import masks
from pinray.raster.sampling.layout import Layout
from support.lenses import example_cameras
from support.oracle import cast
from support.shapes import box, bumpy_sphere, sphere_over_floor, square, transform

CAMERAS = example_cameras((160, 120))
LENSES = ["perspective", "oblique", "barrel", "folding", "fisheye 220", "EQUIRECTANGULAR", "magnified twice"]
HEAD_ON = pinray.Camera.perspective((64, 48), hfov=90)


def alone(instance):
    scene = pinray.Scene()
    scene.add(instance.mesh, instance.world_from_mesh)
    return scene


def test_masks_boxes_and_shares_of_squares(renderer):
    scene = pinray.Scene([square(0.5, -2), square(0.25, -1, (0.25, 0)), square(0.1, -3), square(z=5), square()])
    scene.set_visible(4, False)
    found = list(pinray.instance_masks(scene, HEAD_ON, renderer=renderer))
    assert [(m.instance_id, m.box, m.visible_box, m.visible_share) for m in found] == [
        (0, (24, 16, 40, 32), (24, 16, 32, 32), 0.5),
        (1, (32, 16, 48, 32), (32, 16, 48, 32), 1),
        (2, (31, 23, 33, 25), None, 0),
        (3, None, None, 0),
    ]
    wanted = np.zeros((48, 64), bool)
    wanted[16:32, 24:40] = True
    assert np.array_equal(found[0].full, wanted)
    assert np.array_equal(found[0].visible, wanted & (np.arange(64) < 32))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*LENSES, "pixel map", "ray image", "parallel magnified"])
def test_each_mask_is_the_ray_casters_of_that_instance_alone(renderer, name):
    scene, camera = sphere_over_floor(2), CAMERAS[name].look_at((2.9, 1, 1.3), (0, 0, 0))
    for place in (-1, 0.2, -1.2), (1.3, 0.5, 1), (3.6, 1.2, 1.6):  # The last is behind the camera.
        scene.add(box(), transform(place, (20, 30, 0), (0.6, -0.3, 0.9)))
    truth = cast(scene, camera)
    found = list(pinray.instance_masks(scene, camera, renderer=renderer))
    assert sum(0 < mask.visible_share < 1 for mask in found) >= 1
    for mask, instance in zip(found, scene.instances, strict=True):
        own = cast(alone(instance), camera)
        assert own.passes_an_edge(mask.full != own.mask).all()
        assert truth.passes_an_edge(mask.visible != (truth.instance_id == mask.instance_id)).all()
        assert not (mask.visible & ~mask.full).any()


def test_what_nothing_hides_is_wholly_visible_whichever_rasterizer_drew_it(renderer):
    scene = pinray.Scene([bumpy_sphere(5)])
    scene.add(box(), transform((0, 0, 1.6), (20, 30, 10), 0.7))
    for turn in range(8):
        camera = pinray.Camera.perspective((400, 300), 40).look_at((0.05 * turn, 0.1, 4), (0, 0, 0))
        assert list(pinray.instance_masks(scene, camera, renderer=renderer))[1].visible_share == 1


@pytest.fixture
def row_of_squares():
    scene = pinray.Scene([square(9, -3)])
    for step in range(12):
        scene.add(square(0.1, -2), transform((0.1 * step - 0.6, 0, 0.01 * step)))
    return scene


@pytest.fixture
def sizes(renderer, monkeypatch):
    """Of each frame or batch that is rendered."""
    found, render = [], renderer._frames_for
    monkeypatch.setattr(renderer, "_frames_for", lambda request: found.append(request.cameras.size) or render(request))
    return found


def test_each_is_drawn_lazily_within_its_own_box(renderer, row_of_squares, sizes):
    found = pinray.instance_masks(row_of_squares, CAMERAS["perspective"].resize(3), renderer=renderer)
    row_of_squares.set_visible(1, False)  # It is too late to count.
    assert not sizes
    assert [next(found).instance_id, next(found).instance_id] == [0, 1]
    assert len(list(found)) == 11
    assert sum(max(size) > 48 for size in sizes) == 2  # These are the whole scene and the wall.
    assert len(sizes) == (3 if renderer._context.computes else 14)


@pytest.mark.parametrize("name", ["perspective", "oblique"])
def test_instances_that_share_a_batch_do_not_show_in_one_anothers_masks(renderer, name):
    def crowd(scale):
        random, scene = np.random.default_rng(3), pinray.Scene()
        for mesh in [bumpy_sphere(3)] * 30 + [pinray.PointCloud(bumpy_sphere(3).vertices, radius=0)]:
            scene.add(mesh, transform(random.uniform(-0.4, 0.4, 3) * scale, scale=random.uniform(0.1, 0.3) * scale))
        camera = CAMERAS[name].look_at(np.multiply((0.3, 0.2, 2), scale), (0, 0, 0))
        return scene, camera.zoom(0.6 / scale).clipped(near=-3 * scale) if camera.is_parallel else camera

    scene, camera = crowd(1)
    truths = [cast(alone(instance), camera) for instance in scene.instances[:-1]]
    assert all(truth.mask.any() for truth in truths)
    # Anything with a `render` method may stand in for a renderer, and is asked for one frame at a time.
    for scale, drawing in (
        (1, renderer),
        (1e-12, renderer),
        (1e9, renderer),
        (1, SimpleNamespace(render=renderer.render)),
    ):
        *of_meshes, of_cloud = pinray.instance_masks(*crowd(scale), renderer=drawing)
        for mask, truth in zip(of_meshes, truths, strict=True):
            assert truth.passes_an_edge(mask.full != truth.mask).all()
        assert np.array_equal(of_cloud.full, renderer.render(alone(scene.instances[-1]), camera, "mask").mask)


def test_through_a_lens_crops_and_shared_frames_give_the_same_masks(renderer, row_of_squares, sizes, monkeypatch):
    camera, made, make = CAMERAS["barrel"], [], Layout.__init__
    shared = [mask.full for mask in pinray.instance_masks(row_of_squares, camera, renderer=renderer)]
    assert len(sizes) < 10
    monkeypatch.setattr(masks, "_PIXELS_A_TABLED_RAY", 0)
    cropped = [mask.full for mask in pinray.instance_masks(row_of_squares, camera, renderer=renderer)]
    assert np.array_equal(cropped, shared)
    assert max(max(size) for size in sizes[-12:]) <= 32

    monkeypatch.setattr(Layout, "__init__", lambda *arguments: made.append(arguments) or make(*arguments))
    renderer.render(row_of_squares, camera, "depth")
    assert not made  # The crops did not push the whole image's rays out.


@pytest.mark.parametrize("name", ["oblique", "parallel magnified"])
def test_a_negative_near_finds_instances_behind_the_image_plane(renderer, name):
    scene, camera = pinray.Scene([square(0.2, 0.4), square(0.3, 0.1)]), CAMERAS[name].clipped(near=-5)
    front, back = pinray.instance_masks(scene, camera, renderer=renderer)
    assert front.visible_share == 1 > back.visible_share > 0
    assert np.array_equal(back.full, renderer.render(alone(scene.instances[1]), camera, "mask").mask)


def test_bad_arguments_are_refused_at_the_call():
    with pytest.raises(pinray.InputError, match="must be an image"):
        pinray.instance_masks(square(), HEAD_ON.sampled([(1, 1)]))
