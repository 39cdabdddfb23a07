"""`pinray.orthophoto` against a closed form, and the command's files against rasterio."""

from pathlib import Path

import numpy as np
import pytest
import rasterio

import pinray
from support.command import contents, refusal, run, write_obj
from support.shapes import QUAD_FACES, floor, square

WEST, SOUTH = 512_300.1, 5_403_200.2
CORNERS = np.array([(0, 0), (40, 0), (40, 30), (0, 30)])
MAST = WEST + 31.2, SOUTH + 22.3


def ground_at(east, north):
    return 300 + 0.1 * (east - WEST) - 0.05 * (north - SOUTH)


def site():
    """A blue slope, with a red roof of 2 by 2 at a height of 310 in its north-east."""
    ground = CORNERS + np.array((WEST, SOUTH))
    roof = (CORNERS / (20, 15) - 1) + MAST
    vertices = np.vstack([np.column_stack([ground, ground_at(*ground.T)]), np.column_stack([roof, np.full(4, 310)])])
    colors = np.repeat(np.array([(0, 0, 255), (255, 0, 0)], np.uint8), 4, axis=0)
    labels = {"class": np.array([2, 2, 6, 6])}
    return pinray.Mesh(vertices, [*QUAD_FACES, *QUAD_FACES + 4], vertex_colors=colors, face_attributes=labels)


def assert_is_placed(color_file, height_file):
    with rasterio.open(color_file) as colors, rasterio.open(height_file) as heights:
        assert colors.transform == heights.transform == rasterio.Affine(0.5, 0, 512_300, 0, -0.5, 5_403_230.5)
        assert (colors.shape, heights.dtypes, np.isnan(heights.nodata)) == ((61, 81), ("float32",), True)
        assert next(colors.sample([MAST])).tolist() == [255, 0, 0, 255]
        assert next(colors.sample([(WEST + 5, SOUTH + 22)])).tolist() == [0, 0, 255, 255]
        values = heights.read(1, masked=True)
        east, north = (np.reshape(each, values.shape) for each in heights.xy(*np.indices(values.shape).reshape(2, -1)))
    is_roof = (np.abs(east - MAST[0]) < 1) & (np.abs(north - MAST[1]) < 1)
    assert np.array_equal(values.mask, (east > WEST + 40) | (north > SOUTH + 30))
    assert np.abs(values - np.where(is_roof, 310, ground_at(east, north))).max() < 1e-4


@pytest.fixture
def line():
    pinray.save(site(), "site.ply")
    return "render site.ply --up z --orthophoto 0.5 --shading unlit"


def test_each_pixel_is_a_cell_of_the_map_with_north_up():
    frame = pinray.orthophoto(pinray.Scene(site(), up="z"), 0.25)
    rows, columns = np.indices((121, 161))
    east, north = 512_300 + (columns + 0.5) / 4, 5_403_230.25 - (rows + 0.5) / 4
    assert frame.mask.shape == rows.shape
    assert np.nanmax(np.abs(frame.position[..., :2] - np.dstack([east, north]))) < 1e-4
    assert frame.channels == ("color", "depth", "position")


def test_with_y_up_north_is_minus_z():
    frame = pinray.orthophoto(floor(half=2), 0.5, "position")
    assert frame.mask.shape == (8, 8)
    assert frame.position[0, 0] == pytest.approx((-1.75, -1.2, -1.75), abs=1e-5)


def test_any_up_is_looked_down():
    up = np.array([1, 2, 2]) / 3
    frame = pinray.orthophoto(pinray.Scene(square(), up=up), 0.05)
    assert frame.camera.view_direction == pytest.approx(-up)
    assert frame.mask.sum() * 0.05**2 == pytest.approx(4 * up[2], rel=0.01)


@pytest.mark.parametrize("radius", [0, 0.8])
def test_no_point_of_a_cloud_falls_outside(radius):
    points = np.array([(x, y, x / 10) for x in range(0, 12, 2) for y in range(0, 8, 2)], float)
    scene = pinray.Scene(pinray.PointCloud(points, normals=np.tile((0.8, 0, 0.6), (24, 1)), radius=radius), up="z")
    assert set(np.unique(pinray.orthophoto(scene, 0.25, "point_id").point_id)) == {-1, *range(24)}


def test_a_survey_that_was_loaded_with_y_up_is_warned_of():
    assert "seems to have z up: give --up z" in run(f"render {pinray.save(site(), 'a.ply')[0]} --orthophoto 1").stderr
    with pytest.warns(pinray.PinrayWarning, match="z up"):
        pinray.orthophoto(site().with_vertices((site().vertices - (WEST, SOUTH, 300)) * (1, 1, 0.2)), 1)


@pytest.mark.parametrize(
    ("scene", "size", "message"),
    [(floor(), 0, "pixel_size"), (floor(), 1e-5, "1,200,000×1,200,000 pixels"), (pinray.Scene(), 1, "shows something")],
)
def test_python_refuses(scene, size, message):
    with pytest.raises(pinray.PinrayError, match=message):
        pinray.orthophoto(scene, size)


def test_a_gis_places_a_folder(line):
    run(f"{line} -o out --labels class --labels-png 0 --previews")
    assert_is_placed("out/color/site.png", "out/height/site.tif")
    with rasterio.open("out/labels/class/site.png") as labels:
        assert [each.item() for each in labels.sample([MAST, (WEST + 1, SOUTH + 1)])] == [6, 2]


@pytest.mark.parametrize("picture", ["map.png", "map.v2.PNG"])
def test_a_gis_places_one_picture(line, picture):
    for _ in range(2):
        run(f"{line} -o {picture}")
    assert_is_placed(picture, f"{Path(picture).stem}_height.tif")


def test_a_gis_places_a_jpeg(line):
    run(f"{line} -o map.jpg")
    with rasterio.open("map.jpg") as colors:
        assert tuple(colors.bounds) == (512_300, 5_403_200, 512_340.5, 5_403_230.5)


def test_python_writes_the_same_folder_and_a_damaged_file_is_written_again(line):
    run(f"{line} -o out")
    before = contents("out")
    assert not pinray.render_dataset("site.ply", None, "out", up="z", orthophoto=0.5, shading="unlit").files
    damaged = "color/site.pgw", "height/site.tfw", "height/site.tif"
    for file in damaged:
        Path("out", file).write_bytes(before[file][:-3])
    with pytest.warns(pinray.PinrayWarning, match="wrong length"):
        report = pinray.render_dataset("site.ply", None, "out", up="z", orthophoto=0.5, shading="unlit")
    assert set(damaged) <= set(report.files)
    assert contents("out") == before


def test_tiles_are_rendered_each_on_the_same_grid():
    for name, east in ("a", 0.3), ("b", 40.3):
        write_obj(f"tiles/{name}.obj", np.column_stack([CORNERS + np.array((east, 0)), np.zeros(4)]), QUAD_FACES)
    run("render tiles --each --up z --orthophoto 2 -o out")
    assert [Path(f"out/{name}/height/{name}.tfw").read_text().split()[4] for name in "ab"] == ["1.0", "41.0"]


def test_a_world_file_that_outlives_its_orthophoto_is_warned_of(line):
    run(f"{line} -o map.png")
    assert (
        "map.pgw: is kept, so a GIS will take map.png for a map" in run("render box.obj --size 8x8 -o map.png").stderr
    )


def test_pixels_that_miss_everything_are_said_to_be_too_large():
    assert "Give --orthophoto a smaller pixel size" in run("render box.obj --orthophoto 100 -o map.png").stderr


@pytest.mark.parametrize("file", ["map.pgw", "map_height.tif", "map_height.tfw"])
def test_other_peoples_files_are_kept(line, file):
    Path(file).write_text("mine")
    assert f"{file}: pinray did not write this file" in refusal(f"{line} -o map.png")
    assert Path(file).read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--size 64x64", "--size cannot be used with --orthophoto"),
        ("--turntable 4", "--turntable cannot be used with --orthophoto"),
        ("--normalize", "--normalize cannot be used with --orthophoto"),
        ("-o map.gif", "is a video"),
        ("-o map.png --channels depth", "a preview with a legend"),
        ("--orthophoto 0", "--orthophoto must be"),
    ],
)
def test_the_command_refuses(flags, message):
    assert message in refusal(f"render box.obj --orthophoto 1 {flags}")


def test_it_takes_the_place_of_cameras():
    with pytest.raises(pinray.InputError, match="cameras must be None"):
        pinray.render_dataset("box.obj", pinray.Camera.perspective((8, 8)), "out", orthophoto=1)
