"""Colours, textures and alpha."""

import numpy as np
import pytest

import pinray
from pinray.limits import MAX_BLENDED_LAYERS
from support import shapes
from support.oracle import GEOMETRY

FLAT = pinray.Camera.orthographic((32, 32), height=2)
RANDOM = np.random.default_rng(7)
EVERY_BYTE = np.stack([RANDOM.permutation(1024).reshape(32, 32) % 256 for _ in range(3)], axis=-1).astype(np.uint8)
CHECKS = (np.indices((256, 256)).sum(axis=0) % 2 * 255).astype(np.uint8)


def textured(texture, **options):
    return shapes.square(material=pinray.Material(base_color_texture=texture, **options))


def unlit(renderer, scene, camera=FLAT, channel="color"):
    return renderer.render(scene, camera, channel, shading="unlit", antialias=False)[channel]


def pixel_triangles(**colors):
    """One small triangle on each pixel centre of FLAT."""
    centers = FLAT.unproject(None, 1.0).reshape(-1, 1, 3)
    vertices = centers + np.array([[-1, -1, 0], [1, -1, 0], [0, 1, 0]]) / 40
    return pinray.Mesh(vertices.reshape(-1, 3), np.arange(3072).reshape(-1, 3), **colors)


@pytest.mark.parametrize(
    "mesh",
    [
        textured(EVERY_BYTE),
        pixel_triangles(face_colors=EVERY_BYTE.reshape(-1, 3)),
        pixel_triangles(vertex_colors=EVERY_BYTE.reshape(-1, 3).repeat(3, axis=0)),
        pixel_triangles(
            material=[pinray.Material(c) for c in EVERY_BYTE.reshape(-1, 3)], face_material=np.arange(1024)
        ),
    ],
    ids=["texture", "face", "vertex", "material"],
)
def test_unlit_returns_the_given_colour_byte_for_byte(renderer, mesh):
    color = unlit(renderer, mesh)
    assert (color[..., :3] == EVERY_BYTE).all() and (color[..., 3] == 255).all()


def test_float_colours_are_linear_and_multiply(renderer):
    mesh = shapes.square(
        vertex_colors=np.full((4, 3), 0.5), face_colors=[[1, 0.5, 0.0]] * 2, material=pinray.Material((1, 1, 1.0))
    )
    assert (unlit(renderer, mesh) == (188, 137, 0, 255)).all()


def test_vertex_colours_blend_in_linear_light(renderer):
    radiance = unlit(renderer, shapes.square(vertex_colors=np.outer([0, 1, 1, 0.0], [1, 1, 1])), channel="radiance")
    np.testing.assert_allclose(radiance[5, :, 0], (np.arange(32) + 0.5) / 32, atol=1e-5)


@pytest.mark.parametrize("tone_mapping", ["neutral", "filmic"])
def test_tone_mapping_leaves_unlit_materials_and_the_background_alone(renderer, tone_mapping):
    glowing = pinray.Material((0.0, 0.0, 0.0), emissive=(0.9, 0.9, 0.9))
    meshes = [
        shapes.square(0.3, center=(-0.5, 0), material=shapes.unlit((250, 128, 3))),
        shapes.square(0.3, center=(0.5, 0), material=glowing),
    ]
    scene = pinray.Scene(meshes, environment=None, background=(255, 240, 1))
    color = renderer.render(scene, FLAT, "color", tone_mapping=tone_mapping).color
    assert color[16, 8].tolist() == [250, 128, 3, 255] and color[0, 0].tolist() == [255, 240, 1, 255]
    assert 200 < color[16, 24, 0] < 240  # 0.9 alone would be 243


@pytest.mark.parametrize(("wrap", "expected"), [("repeat", "0101"), ("clamp", "0111"), ("mirror", "0110")])
def test_wrap_modes(renderer, wrap, expected):
    texture = pinray.Texture(
        np.array([[0, 255]], np.uint8), wrap=wrap, filter="nearest", transform=[[2, 0, 0], [0, 1, 0]]
    )
    assert unlit(renderer, textured(texture))[9, 4::8, 0].tolist() == [255 * int(bit) for bit in expected]


def test_a_texture_may_use_the_second_coordinates(renderer):
    material = pinray.Material(base_color_texture=pinray.Texture(EVERY_BYTE, texcoord_set=1))
    mesh = shapes.square(second_texcoords=1 - shapes.QUAD_TEXCOORDS, material=material)
    assert (unlit(renderer, mesh)[..., :3] == EVERY_BYTE[::-1, ::-1]).all()


def test_each_material_reads_its_own_texture(renderer):
    colors = RANDOM.integers(2, 256, (8, 3)).astype(np.uint8)
    materials = [pinray.Material(base_color_texture=color[None, None]) for color in colors]
    mesh = pixel_triangles(material=materials, face_material=np.arange(1024) % 8, texcoords=np.zeros((3072, 2)))
    assert (unlit(renderer, mesh)[..., :3].reshape(-1, 8, 3) == colors).all()


PERSPECTIVE = pinray.Camera.perspective((48, 48), hfov=80)


@pytest.mark.parametrize(
    "camera",
    [PERSPECTIVE, pinray.Camera.fisheye((48, 48), 80), PERSPECTIVE.sampled(RANDOM.random((500, 2)) * 48, footprint=1)],
    ids=["pinhole", "fisheye", "points"],
)
def test_a_texture_finer_than_the_samples_averages_in_linear_light_with_no_seams(renderer, camera):
    frame = renderer.render(textured(CHECKS), camera, "radiance", shading="unlit", antialias=False)
    assert frame.mask.mean() > 0.9
    np.testing.assert_allclose(frame.radiance[frame.mask], 0.5, atol=0.01)


def test_a_magnifier_shows_detail_that_the_rest_filters_away(renderer):
    radiance = unlit(renderer, textured(CHECKS), PERSPECTIVE.magnified((24, 24), 8, 16, transition=4), "radiance")
    assert radiance[20:28, 20:28].std() > 0.1
    assert radiance[:8].std() < 0.01


def test_stripes_along_a_grazing_view_stay_sharp(renderer):
    stripes = np.tile(np.repeat([0, 255], 4), (256, 32)).astype(np.uint8)
    camera = pinray.Camera.orthographic((256, 16), width=2).look_from((0, 0, -1), (0, 1, -0.17), 3, up=(0, 0, 1))
    row = unlit(renderer, textured(stripes), camera, "radiance")[8, :, 0]
    np.testing.assert_allclose(row, stripes[0] / 255, atol=0.05)


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("mirror", [1, -1])
def test_a_normal_maps_green_points_up_the_image(renderer, given, mirror):
    bump = np.array([[[170, 200, 230]]], np.uint8)
    tangents = np.tile([1.0, 0, 0, 1], (4, 1)) if given else None
    scene = pinray.Scene()
    scene.add(
        shapes.square(material=pinray.Material(normal_texture=bump), tangents=tangents),
        shapes.transform(scale=(mirror, 1, 1)),
    )
    expected = (bump[0, 0] / 127.5 - 1) * (mirror, 1, 1)
    np.testing.assert_allclose(
        unlit(renderer, scene, channel="shading_normal")[9, 9], expected / np.linalg.norm(expected), atol=1e-4
    )


CAMERAS = {"linear": FLAT, "tabled": FLAT.sampled(FLAT.pixel_centers())}
each_camera = pytest.mark.parametrize("camera", CAMERAS.values(), ids=CAMERAS)


@each_camera
@pytest.mark.parametrize(("mode", "threshold"), [("mask", 0.3), ("blend", 0.5), ("opaque", 0)])
def test_alpha_cuts_the_geometry_channels(renderer, camera, mode, threshold):
    pixels = np.dstack([EVERY_BYTE, EVERY_BYTE[..., 0].T])
    frame = renderer.render(
        [textured(pixels, alpha_mode=mode, alpha_cutoff=0.3), shapes.square(z=-2)], camera, GEOMETRY
    )
    assert ((frame.instance_id == 0) == (pixels[..., 3] / 255 >= threshold)).all()


def test_a_mask_cuts_colour_too(renderer):
    pixels = np.dstack([EVERY_BYTE, EVERY_BYTE[..., 0].T])
    assert (unlit(renderer, textured(pixels, alpha_mode="mask"))[..., 3] == 255 * (pixels[..., 3] >= 128)).all()


@each_camera
def test_blended_layers_composite_in_depth_order(renderer, camera):
    layers = {2: (0, 1, 0, 0.25), 4: (1, 1, 1, 0.9), 1: (1, 0, 0, 0.4)}
    sheets = [shapes.square(z=-z, material=pinray.Material(color, alpha_mode="blend")) for z, color in layers.items()]
    wall = shapes.square(z=-3, material=pinray.Material(shapes.BLUE))
    radiance = unlit(renderer, [*sheets, wall], camera, "radiance")
    np.testing.assert_allclose(radiance, np.broadcast_to([0.4, 0.6 * 0.25, 0.6 * 0.75], radiance.shape), atol=1e-6)


def test_a_blended_decal_shows_on_the_wall_it_lies_in(renderer):
    decal = shapes.square(0.4, center=(0.1, 0), material=pinray.Material((1, 0, 0, 0.5), alpha_mode="blend"))
    camera = PERSPECTIVE.look_at((0.5, 0.3, 0), (0, 0, -1))
    alone, on_wall = (
        unlit(renderer, [decal, *rest], camera, "radiance")
        for rest in ([], [shapes.square(3, material=pinray.Material(shapes.BLUE))])
    )
    assert alone.any() and (on_wall[..., 0] == alone[..., 0]).all()


def test_alpha_is_straight_and_layers_stop_at_the_stated_limit(renderer):
    glass = pinray.Material((200, 100, 50, 51), alpha_mode="blend")
    color = unlit(renderer, [shapes.square(z=-z, material=glass) for z in range(1, 20)])
    assert (color == (200, 100, 50, round(255 * (1 - 0.8**MAX_BLENDED_LAYERS)))).all()


def test_occlusion_in_the_metallic_roughness_map_equals_a_map_of_its_own(renderer):
    pixels = np.random.default_rng(3).integers(256, size=(16, 16, 3), dtype=np.uint8)
    shared, camera = pinray.Texture(pixels), pinray.Camera.perspective((32, 32), hfov=100)
    radiances = [
        renderer.render(
            shapes.square(material=pinray.Material(metallic_roughness_texture=shared, occlusion_texture=occlusion)),
            camera,
            "radiance",
        ).radiance
        for occlusion in (shared, pinray.Texture(pixels.copy()), None)
    ]
    np.testing.assert_allclose(radiances[0], radiances[1], atol=1e-6)
    assert np.abs(radiances[0] - radiances[2]).max() > 0.1
