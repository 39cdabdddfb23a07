"""Shadows against their geometry, and what drawing them costs."""

import numpy as np
import pytest

import pinray
from pinray.raster.visibility import selection
from pinray.raster.visibility.selection import SourceSelector
from support import shapes
from support.lenses import example_cameras

ABOVE = pinray.Camera.perspective((96, 96), hfov=60).look_at((0, 6, 0), (0, 0, 0), up=(0, 0, -1))
LIGHTS = {
    "sun": pinray.DirectionalLight((-1, -1.5, 0.3)),
    "low sun": pinray.DirectionalLight((-1, -0.3, 0.2)),
    "point": pinray.PointLight((3, 4, -1), intensity=80),
    "near point": pinray.PointLight((1.3, 0.9, 0.2), intensity=20),
    "spot": pinray.SpotLight((3, 4, -1), (-3, -4, 1), intensity=80),
}


def lit(renderer, meshes, lights, camera=ABOVE):
    scene = pinray.Scene(meshes, lights=lights, environment=None)
    return renderer.render(scene, camera, ("radiance", "position", "instance_id"), antialias=False)


def box_blocks(light, points, half):
    """Whether a cube about the origin stands between each point and the light."""
    toward = (-light.direction if isinstance(light, pinray.DirectionalLight) else light.position - points) + 1e-12
    slabs = np.array([(-half - points) / toward, (half - points) / toward])
    return np.maximum(slabs.min(axis=0).max(axis=-1), 0) < slabs.max(axis=0).min(axis=-1)


def shadow_lights(scale):
    place = np.array([1.5, 3, 0]) * scale
    return {
        "directional": pinray.DirectionalLight((-1, -2, 0)),
        "spot": pinray.SpotLight(place, -place, inner_angle=50, outer_angle=55, intensity=30 * scale**2),
        "distant spot": pinray.SpotLight(place * 50, -place, inner_angle=40, intensity=7e4 * scale**2),
        "point": pinray.PointLight(place, intensity=30 * scale**2),
    }


@pytest.mark.parametrize("kind", shadow_lights(1))
@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_a_boxs_shadow_lies_where_its_rays_are_blocked(renderer, kind, scale):
    light, box = shadow_lights(scale)[kind], shapes.box(np.ones(3) * scale)
    floor = shapes.floor(3 * scale, -0.5 * scale)
    camera = ABOVE.resize(2).look_at(np.array([-2, 3, 1.5]) * scale, np.array([-0.5, -0.5, 0]) * scale)
    frame, open_floor = lit(renderer, [floor, box], [light], camera), lit(renderer, [floor], [light], camera)
    seen = (frame.instance_id == 0) & (open_floor.radiance[..., 0] > 0.01)
    share, points = frame.radiance[seen][:, 0] / open_floor.radiance[seen][:, 0], frame.position[seen] / scale

    def blocked(half):
        return box_blocks(light, points * scale, half * scale)

    assert blocked(0.485).sum() > 500
    assert share[blocked(0.485)].max() < 0.01
    assert share[~blocked(0.515)].min() > 0.99


@pytest.mark.parametrize("elevation", [5, 40, 90])
def test_surfaces_do_not_shadow_themselves(renderer, elevation):
    direction = -np.array([np.cos(np.radians(elevation)), np.sin(np.radians(elevation)), 0.1])
    for mesh in (shapes.floor(), shapes.sphere(5)):
        shadowed, plain = (
            lit(renderer, [mesh], [pinray.DirectionalLight(direction, shadows=s)]) for s in (True, False)
        )
        assert plain.radiance.max() > 0.04
        np.testing.assert_allclose(shadowed.radiance, plain.radiance, atol=0.01)


@pytest.mark.parametrize(
    "camera",
    [
        ABOVE.translate(forward=3),
        ABOVE.translate(forward=-150).zoom(50),
        pinray.Camera.orthographic((96, 96), height=4).with_pose(ABOVE.translate(forward=-150).world_from_camera),
    ],
    ids=["close", "telephoto", "parallel"],
)
def test_a_small_thing_on_a_vast_floor_has_a_sharp_shadow(renderer, camera):
    frame = lit(renderer, [shapes.floor(300, -0.5), shapes.box()], [pinray.DirectionalLight((-1, -1, 0))], camera)
    x, z = frame.position[..., 0], np.abs(frame.position[..., 2])
    on_floor = frame.instance_id == 0
    assert frame.radiance[on_floor & (x > -1.42) & (x < 0) & (z < 0.42)].max() < 0.01
    assert frame.radiance[on_floor & ((x < -1.58) | (z > 0.58))].min() > 0.35


def test_shadows_follow_a_moved_instance(renderer):
    scene = pinray.Scene(
        [shapes.floor(), shapes.box()], lights=[pinray.DirectionalLight((-1, -1, 0))], environment=None
    )
    assert renderer.render(scene, ABOVE, "radiance").radiance[48, 34, 0] == 0
    scene.set_transform(1, shapes.transform((0, 0, 3)))
    assert renderer.render(scene, ABOVE, "radiance").radiance[48, 34, 0] > 0.3


@pytest.mark.parametrize("light", LIGHTS.values(), ids=LIGHTS)
@pytest.mark.parametrize("name", ["perspective", "orthographic", "barrel"])
@pytest.mark.parametrize("eye", [(-0.5, 5, 0.3), (-2.5, 0.8, 2.5), (-1.2, 0.3, 1)])
@pytest.mark.filterwarnings("ignore:this parallel camera starts inside")
def test_a_shadows_edge_is_within_a_pixel_of_the_true_one(renderer, light, name, eye):
    camera, floor = example_cameras((160, 160))[name].look_at(eye, (-0.8, -0.5, 0)), shapes.floor(6, -0.5)
    frame, open_floor = lit(renderer, [floor, shapes.box()], [light], camera), lit(renderer, [floor], [light], camera)
    around = []
    for offset in np.ndindex(3, 3):
        origins, directions = camera.rays(camera.pixel_centers() + np.subtract(offset, 1))
        around.append(
            box_blocks(light, origins + directions * ((-0.5 - origins[..., 1:2]) / directions[..., 1:2]), 0.5)
        )
    seen = (frame.instance_id == 0) & (open_floor.radiance[..., 0] > 0.01)
    share = frame.radiance[..., 0] / np.where(seen, open_floor.radiance[..., 0], 1)
    dark, bright = seen & np.all(around, axis=0), seen & ~np.any(around, axis=0)
    assert dark.sum() > 100
    assert share[dark].max() < 0.1 and share[bright].min() > 0.9


@pytest.mark.parametrize("ground", [shapes.floor(3, 0.0), shapes.box((6, 0.2, 6))], ids=["plane", "slab"])
@pytest.mark.parametrize("light", [LIGHTS["sun"], LIGHTS["point"]], ids=["sun", "point"])
def test_a_ground_shadows_what_is_beneath_it_and_its_own_underside(renderer, ground, light):
    scene = pinray.Scene([ground], lights=[light], environment=None)
    scene.add(shapes.sphere(2), shapes.transform((0, -1.5, 0), scale=0.4))
    frame = renderer.render(scene, shapes.onlooker((64, 48), (2.5, -2.5, 1)), ("radiance", "instance_id"))
    assert (frame.instance_id == 1).sum() > 50 and not frame.radiance[frame.instance_id == 1].any()
    assert (frame.instance_id == 0).sum() > 500 and np.median(frame.radiance[frame.instance_id == 0]) == 0


def test_a_flat_box_shadows_itself_from_inside_or_without_its_lid(renderer):
    room, sun = shapes.box((20, 3, 20)), pinray.DirectionalLight((-1, -0.5, 0))
    inside = lit(renderer, [room], [sun], shapes.onlooker((64, 48)))
    assert inside.mask.all() and np.percentile(inside.radiance, 99) == 0

    tray = pinray.Mesh(room.vertices, room.faces[room.vertices[room.faces][..., 1].min(axis=1) < 0])
    frame = lit(renderer, [tray], [sun], ABOVE.translate(forward=-14))
    x, on_floor = frame.position[..., 0], np.abs(frame.position[..., 1] + 1.5) < 1e-3
    assert (
        frame.radiance[on_floor & (x > 4.5) & (x < 9.9) & (np.abs(frame.position[..., 2]) < 9.5)].max() == 0
        and frame.radiance[on_floor & (x < 3.5)].min() > 0.1
    )


def hills():
    """A ground that is not flat, so that the maps cover it all."""
    return pinray.Mesh(shapes.bumpy_sphere(3).vertices * (9, 0.6, 9) - (0, 1.5, 0), shapes.bumpy_sphere(3).faces)


@pytest.mark.parametrize("light", ["sun", "near point"])
@pytest.mark.parametrize("pixels_a_triangle", [1, 10**9], ids=["hardware", "compute"])
def test_shadows_do_not_depend_on_what_was_rendered_before(renderer, monkeypatch, light, pixels_a_triangle):
    monkeypatch.setattr(selection, "_FEWEST_PIXELS_A_TRIANGLE", pixels_a_triangle)
    scene, ball = pinray.Scene([hills()], lights=[LIGHTS[light]]), shapes.bumpy_sphere(2)
    scene.add(shapes.box((0.3, 4, 0.3)), shapes.transform((-2, 0, -1)))
    moved = scene.add(ball, shapes.transform(scale=0.4))
    near, far = shapes.onlooker((64, 48)), shapes.onlooker((24, 18), (9, 4, 5))
    changes = [
        (near, lambda: scene.set_transform(moved, shapes.transform((0.5, -0.2, 0.4), (20, 0, 50), 0.4))),
        (far, lambda: scene.set_transform(moved, shapes.transform((-1, 0, 0.3), scale=0.5))),
        (near, lambda: scene.set_transform(moved, shapes.transform((1.2, 0.2, 0), scale=0.3))),
        (near, lambda: scene.set_mesh(moved, ball.with_vertices(ball.vertices * (3, 1, 0.5)))),
        (near, lambda: scene.set_visible(moved, False)),
        (far, lambda: scene.set_visible(moved, True)),
        (near, lambda: scene.set_transform(moved, shapes.transform((0, 3, 0), scale=0.4))),
    ]
    with pinray.Renderer() as forgetful:
        last = renderer.render(scene, near, "radiance")
        for camera, change in changes:
            change()
            frame = renderer.render(scene, camera, "radiance")
            forgetful._pipeline.shadows.invalidate()
            np.testing.assert_array_equal(frame.radiance, forgetful.render(scene, camera, "radiance").radiance)
            assert not np.array_equal(frame.radiance, last.radiance)
            last = frame


@pytest.mark.parametrize("light", ["sun", "point", "spot"])
@pytest.mark.parametrize("ground", [shapes.floor(), shapes.floor(2000), shapes.box((12, 0.2, 12)), hills()])
def test_a_moving_object_costs_a_small_frame_few_texels(renderer, monkeypatch, light, ground):
    scene = pinray.Scene(lights=[LIGHTS[light]])
    scene.add(ground, shapes.transform((0, -0.6, 0)))
    scene.add(shapes.box((0.2, 2, 0.2)), shapes.transform((0.6, 0, 0)))
    moved, camera = scene.add(shapes.sphere(2), shapes.transform(scale=0.3)), shapes.onlooker((160, 160))
    renderer.render(scene, camera)
    boxes, draw = [], SourceSelector.draw

    def counting(source, query, into):
        boxes.extend([query.view.scissor or query.view.window] * query.view.passes_glass)
        return draw(source, query, into)

    monkeypatch.setattr(SourceSelector, "draw", counting)
    renderer.render(scene, camera)
    assert not boxes
    scene.set_transform(moved, shapes.transform((0.1, 0, 0.1), scale=0.3))
    renderer.render(scene, camera)
    assert 0 < sum((right - left) * (bottom - top) for left, top, right, bottom in boxes) <= 512**2
