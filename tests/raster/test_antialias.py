"""Superpixels against exact coverage and a 256-sample reference."""

import numpy as np
import pytest

import pinray
from support import shapes
from support.lenses import example_cameras
from support.oracle import cast

CAMERAS = example_cameras((96, 72))
FLAT = pinray.Camera.orthographic((32, 32), height=32)


@pytest.fixture(scope="module")
def flat_shapes():
    random, scene = np.random.default_rng(8), pinray.Scene()
    for number in range(9):
        material = pinray.Material(random.random(3))
        mesh = shapes.sphere(1, material=material) if number % 3 == 0 else shapes.box(material=material)
        scene.add(mesh, shapes.transform(random.uniform(-0.9, 0.9, 3) - (0, 0, 2.2), random.normal(size=3) * 50, 0.45))
    return scene


@pytest.mark.parametrize("name", ["perspective", "oblique", "barrel", "EQUIRECTANGULAR", "magnified"])
def test_error_falls_to_a_quarter_and_geometry_does_not_change(renderer, flat_shapes, name):
    camera = CAMERAS[name].crop(24, 18, 72, 54) if name == "EQUIRECTANGULAR" else CAMERAS[name]
    palette = np.array([*(i.mesh.materials[0].base_color[:3] for i in flat_shapes.instances), (0, 0, 0)])
    offsets = np.stack(np.meshgrid(*[(np.arange(16) - 7.5) / 16] * 2), axis=-1)

    class Fine:
        center, shape, is_linear = camera.center, (*camera.shape, 16, 16), False

        def rays(self):
            return camera.rays(camera.pixel_centers()[:, :, None, None] + offsets)

    reference = palette[cast(flat_shapes, Fine()).instance_id].mean(axis=(2, 3))
    channels = ("radiance", "triangle_id", "depth", "superpixels")
    aliased, smooth = (
        renderer.render(flat_shapes, camera, channels, shading="unlit", antialias=a) for a in (False, True)
    )
    before, after = (np.sqrt(((frame.radiance - reference) ** 2).mean()) for frame in (aliased, smooth))
    assert after <= before / 4
    assert (smooth.triangle_id == aliased.triangle_id).all() and (smooth.depth == aliased.depth).all()
    assert (smooth.radiance == aliased.radiance)[~smooth.superpixels].all()
    assert 0 < smooth.superpixels.mean() < 0.4 and not aliased.superpixels.any()


def test_the_mask_is_the_pixels_beside_a_contrasting_edge(renderer):
    frame = renderer.render(shapes.square(4, material=shapes.unlit(shapes.RED)), FLAT, "superpixels")
    expected = np.zeros((32, 32), bool)
    expected[11:21, 11:21], expected[13:19, 13:19] = True, False  # the diagonal has no contrast
    assert (frame.superpixels == expected).all()


def test_contrast_within_one_triangle_makes_no_superpixel(renderer):
    noise = np.random.default_rng(9).integers(256, size=(32, 32), dtype=np.uint8)
    frame = renderer.render(shapes.square(16, material=pinray.Material(base_color_texture=noise)), FLAT, "superpixels")
    rows, columns = np.nonzero(frame.superpixels)
    assert len(rows) and np.abs(rows + columns - 31).max() <= 2


@pytest.mark.parametrize(
    ("antialias", "alpha"),
    [(True, 64), (pinray.Antialias(64), 64), (pinray.Antialias(9), 85), (pinray.Antialias(1), 0)],
)
def test_coverage_goes_to_alpha_and_colour_stays_straight(renderer, antialias, alpha):
    color = renderer.render(shapes.square(4.25, material=shapes.unlit((200, 90, 30))), FLAT, antialias=antialias).color
    assert color[16, 19].tolist() == [200, 90, 30, 255]
    assert color[16, 20].tolist() == ([200, 90, 30, alpha] if alpha else [0, 0, 0, 0])


def test_samples_average_in_linear_light(renderer):
    scene = pinray.Scene([shapes.square(4.5 - 1e-3, material=shapes.unlit((255, 255, 255)))], background=(0, 0, 0))
    assert renderer.render(scene, FLAT).color[16, 20].tolist() == [188, 188, 188, 255]


@pytest.mark.parametrize("camera", [FLAT, FLAT.sampled(FLAT.pixel_centers())])
def test_triangles_smaller_than_a_pixel_give_true_coverage(renderer, camera):
    scene = pinray.Scene()
    scene.add(shapes.sphere(6), shapes.transform((0.3, 0.1, -20), scale=9))
    alpha = renderer.render(scene, camera, shading="unlit").color[..., 3] / 255
    assert alpha.sum() == pytest.approx(np.pi * 81, rel=3e-3)


def test_edges_of_glass_and_behind_it_are_smoothed(renderer):
    glass = shapes.square(8.25, material=pinray.Material((1, 0, 0, 0.4), alpha_mode="blend"))
    scene = [glass, shapes.square(4.25, -2, material=pinray.Material(shapes.GREEN))]
    radiance = renderer.render(scene, FLAT, "radiance", shading="unlit").radiance
    np.testing.assert_allclose(radiance[18, [20, 24]], [[0.4, 0.15, 0], [0.1, 0, 0]], atol=1e-6)


def test_uniform_supersampling_finds_a_wire_between_pixel_centres(renderer):
    wire = pinray.Scene()
    wire.add(shapes.square(), shapes.transform((0.125, 0, 0), scale=(0.125, 99, 1)))
    assert not renderer.render(wire, FLAT, shading="unlit").color.any()
    frame = renderer.render(wire, FLAT, shading="unlit", antialias=pinray.Antialias(uniform=True))
    assert (frame.color[:, 16, 3] == 64).all() and not frame.mask.any()


@pytest.mark.parametrize("near", [None, 1.2])
def test_extra_samples_through_a_lens_are_clipped_as_its_rays_are(renderer, near):
    camera = CAMERAS["barrel"].clipped(near, 1.3)
    frame = renderer.render(shapes.square(9), camera, ("color", "superpixels"), shading="unlit")
    assert 0.05 < frame.mask.mean() < 0.98
    assert frame.color[..., 3].sum() / 255 == pytest.approx(frame.mask.sum(), rel=0.01)
    offsets = np.stack(np.meshgrid(*[(np.arange(8) - 3.5) / 8] * 2), axis=-1)
    distance = 1 / -camera.rays(camera.pixel_centers()[:, :, None, None] + offsets)[1][..., 2]
    coverage = ((distance > (near or 0)) & (distance < 1.3)).mean(axis=(2, 3))
    error = np.abs(frame.color[..., 3] / 255 - coverage)
    assert error.sum() < 0.02 * coverage.sum()
    # Across an edge, a grid of 4 × 4 samples errs by up to half a row, 1/8, and the grid of 8 × 8 above by 1/16.
    assert error[frame.superpixels].max() <= 3 / 16
    assert (frame.color[..., 3] == 255 * frame.mask)[~frame.superpixels].all()


def test_point_samples_are_never_antialiased(renderer, flat_shapes):
    frame = renderer.render(flat_shapes, CAMERAS["scattered"], ("color", "superpixels"), shading="unlit")
    assert (frame.color[..., 3] == 255 * frame.mask).all() and not frame.superpixels.any()


def textured_halves(shift=0.0, colors=None, bend=0.0, textures=None):
    """Two quads that meet along x = 0.25. Unless told otherwise, they are one smooth surface under one texture."""
    stripes = np.tile(np.uint8([[0, 255]]), (2, 4))
    scene = pinray.Scene()
    for side, texture in zip((-1, 1), textures or (stripes, stripes), strict=True):
        corners = np.array([(0.25, -16, -9), (20 * side, -16, -9), (20 * side, 16, -9), (0.25, 16, -9)])
        texcoords = corners[:, :2] / 400 + (shift * (side > 0), 0) + 1 / 16
        looks = {"texcoords": texcoords, "normals": [(bend * side, 0, 1)] * 4}
        looks |= {"face_colors": [colors[side > 0]] * 2} if colors else {}
        scene.add(
            pinray.Mesh(corners, shapes.QUAD_FACES, material=pinray.Material(base_color_texture=texture), **looks)
        )
    return scene.instances


def joined(instances):
    left, right = (each.mesh for each in instances)
    arrays = {
        name: np.concatenate([getattr(left, name), getattr(right, name)])
        for name in ("vertices", "texcoords", "normals", "face_colors")
        if getattr(left, name) is not None
    }
    materials = {"material": [*left.materials, *right.materials], "face_material": [0, 0, 1, 1]}
    is_alike = np.array_equal(*(each.materials[0].base_color_texture.pixels for each in (left, right)))
    faces = np.concatenate([left.faces, right.faces + 4])
    return pinray.Mesh(faces=faces, **arrays, **({"material": left.materials[0]} if is_alike else materials))


WHITE_MAP = np.full((2, 2), 255, np.uint8)


@pytest.mark.parametrize(
    "difference",
    [
        {"shift": 1 / 8},
        {"textures": (WHITE_MAP, WHITE_MAP // 4)},
        {"textures": (WHITE_MAP,) * 2, "colors": [(1.0, 0.3, 0.3), (0.3, 0.3, 1.0)]},
        {"textures": (WHITE_MAP,) * 2, "bend": 1.0},
    ],
    ids=["seam", "material", "colour", "crease"],
)
def test_edges_within_a_textured_mesh_get_true_coverage(renderer, difference):
    row = renderer.render(joined(textured_halves(**difference)), FLAT, "radiance").radiance[8]
    assert np.abs(row[15] - row[17]).max() > 0.1
    np.testing.assert_allclose(row[16], row[15] / 4 + 3 * row[17] / 4, atol=0.03)


def test_a_textures_own_contrast_on_a_smooth_surface_is_left_to_its_filter(renderer):
    noise = np.random.default_rng(9).integers(256, size=(32, 32), dtype=np.uint8)
    square = shapes.square(16, material=pinray.Material(base_color_texture=noise))
    smooth, aliased = (
        renderer.render(square, FLAT, ("color", "superpixels"), antialias=each) for each in (True, False)
    )
    assert smooth.superpixels.any() and np.array_equal(smooth.color, aliased.color)
