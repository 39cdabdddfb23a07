"""The lenses, versions and rigs of each tool, against the formulas that their owners publish."""

import json

import cv2
import numpy as np
import pycolmap
import pytest
from numpy.testing import assert_allclose

from pinray import FormatError, PinrayWarning, load_cameras, save_cameras
from pinray.camera.lenses.curved import FieldOfView, Fisheye
from pinray.camera.lenses.unified import DoubleSphere, ExtendedUnified, Unified
from support.camera_files import (
    CAMERA_FROM_WORLD,
    DIST,
    POINTS,
    RVECS,
    SAMPLES,
    SIZE,
    TVECS,
    WORLD_FROM_CAMERA,
    K,
    opencv_pixels,
    pixels,
    write,
)
from support.tool_files import (
    CENTRED,
    EVERY_SAMPLE,
    FOUR,
    MESHROOM_LENS,
    METASHAPE_LENS,
    SQUARE,
    kalibr_camera,
    meshroom,
    metashape,
    metashape_cameras,
    npz,
    opensfm,
    padded,
    rows,
    strings,
)

pytestmark = pytest.mark.filterwarnings("error")

PINHOLE, DISTORTED = SAMPLES["open3d"].expected(), SAMPLES["transforms"].expected()
X, Y, Z = (POINTS @ CAMERA_FROM_WORLD[0][:3, :3].T + CAMERA_FROM_WORLD[0][:3, 3]).T


def first_pixels(tmp_path, content, **options):
    return pixels(load_cameras(write(tmp_path / "file", content), **options))[0]


def opencv_fisheye(matrix, terms):
    return cv2.fisheye.projectPoints(POINTS[None], RVECS[0], TVECS[0], matrix, np.array(terms, float))[0][0] + 0.5


def panorama():
    return np.c_[np.arctan2(X, Z), np.arctan2(Y, np.hypot(X, Z))] * 64 / (2 * np.pi) + (32, 24)


@pytest.mark.parametrize("kind", ["frame", "fisheye"])
def test_metashapes_formula(tmp_path, kind):
    f, cx, cy, b1, b2, k1, k2, k3, k4, p1, p2 = terms = 50, 1.5, -2, 0.7, 0.4, -0.2, 0.1, 0.3, 4, 0.01, -0.02
    lens = dict(zip(["f", "cx", "cy", "b1", "b2", "k1", "k2", "k3", "k4", "p1", "p2"], terms, strict=True))
    scale = np.arctan2(np.hypot(X, Y), Z) / np.hypot(X, Y) if kind == "fisheye" else 1 / Z
    x, y = X * scale, Y * scale
    r2 = x * x + y * y
    gain = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3 + k4 * r2**4
    x, y = x * gain + p1 * (r2 + 2 * x * x) + 2 * p2 * x * y, y * gain + p2 * (r2 + 2 * y * y) + 2 * p1 * x * y
    expected = np.c_[32 + cx + x * (f + b1) + y * b2, 24 + cy + y * f]
    assert_allclose(first_pixels(tmp_path, metashape(lens, metashape_cameras(), kind=kind)), expected)


def test_metashapes_other_forms(tmp_path):
    old = dict(zip(["fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2"], [52.5, 51.5, 30.75, 25.25, *DIST], strict=True))
    assert_allclose(first_pixels(tmp_path, metashape(old, metashape_cameras())), DISTORTED[0])
    assert_allclose(first_pixels(tmp_path, metashape({}, metashape_cameras(), kind="spherical")), panorama())
    terms = "".join(f"<{key}>{value}</{key}>" for key, value in (METASHAPE_LENS | {"width": 64, "height": 48}).items())
    lens = write(tmp_path / "lens.xml", f"<calibration><projection>frame</projection>{terms}</calibration>")
    assert_allclose(pixels(load_cameras(SAMPLES["tum"].write(tmp_path), intrinsics=lens)), DISTORTED)


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("metashape", b"<group>", b'<group><camera label="c" sensor_id="3"/>', r"were not aligned \(1\): c"),
        ("metashape", b"<b1>", b"<p3>2</p3><b1>", r"p3 and p4 are left out, .* up to 0\.\d+ pixels"),
        ("metashape", b"<resolution", b'<property name="rolling_shutter" value="true"/><resolution', "rolling shutter"),
        ("metashape", b"</chunk>", b'<reference>GEOGCS["WGS 84"]</reference></chunk>', "centred on the Earth"),
        ("metashape", b"</components>", b'<component id="1"/></components>', "2 components"),
        ("metashape", b"</document>", b"<chunk/></document>", "2 chunks"),
        ("meshroom", b'"11"', b'"14"', r"version 1\.2\.14, and is read as 1\.2\.11"),
        ("meshroom", b'"views": [', b'"views": [{"poseId": "9", "path": "C:/scans/c.jpg"},', r"\(1\): c\.jpg"),
        ("opensfm", b"\n]", b', {"cameras": {}, "shots": {}}]', "2 reconstructions"),
        ("record3d", b"]\n ]", b"], [0, 0, 0, 0, 0, 0, 0]]", r"lost tracking \(1\): 2"),
    ],
)
def test_what_is_left_out_is_said(tmp_path, kind, old, new, message):
    sample = EVERY_SAMPLE[kind]
    with pytest.warns(PinrayWarning, match=message):
        cameras = load_cameras(sample.write(tmp_path, lambda data: data.replace(old, new)))
    assert_allclose(pixels(cameras), sample.expected(), atol=1e-9)


@pytest.mark.parametrize(
    ("version", "lens", "matrix"),
    [
        ("1.0.0", {"pxFocalLength": "52.5", "principalPoint": ["30.25", "24.75"]}, SQUARE),
        ("1.2.0", {"pxFocalLength": ["52.5", "51.5"], "principalPoint": ["30.25", "24.75"]}, K),
        ("1.2.1", {"pxFocalLength": ["52.5", "51.5"]}, K),
        ("1.2.4", {"focalLength": "26.25", "pixelRatio": repr(52.5 / 51.5)}, K),
        ("1.2.6", {"focalLength": "26.25", "pixelRatio": repr(51.5 / 52.5)}, K),
    ],
)
def test_meshrooms_versions(tmp_path, version, lens, matrix):
    lens = {"sensorWidth": "32", "principalPoint": ["-1.75", "0.75"]} | lens
    for kind, terms, expected in [
        ("pinhole", "", opencv_pixels(RVECS[0], TVECS[0], None, matrix)),
        ("radial3", ["0.1", "0.2", "0.3"], opencv_pixels(RVECS[0], TVECS[0], [0.1, 0.2, 0, 0, 0.3], matrix)),
        ("fisheye4", strings(DIST), opencv_fisheye(matrix, DIST)),
    ]:
        assert_allclose(
            first_pixels(tmp_path, meshroom(version, lens | {"type": kind, "distortionParams": terms})), expected
        )


def test_a_meshroom_rig(tmp_path):
    step = CAMERA_FROM_WORLD[1] @ WORLD_FROM_CAMERA[0]
    mount = {
        "status": "estimated",
        "pose": {"rotation": strings(step[:3, :3].T), "center": strings(np.linalg.inv(step)[:3, 3])},
    }
    document = meshroom("1.2.11", MESHROOM_LENS, rigs=[{"rigId": "4", "subPoses": [{}, mount]}])
    document["views"][1] |= {"poseId": "7", "rigId": "4", "subPoseId": "1", "isPoseIndependant": "false"}
    assert_allclose(pixels(load_cameras(write(tmp_path / "c.sfm", document))), DISTORTED)


def test_opensfms_lenses(tmp_path):
    simple = {"focal": 52.5 / 64, "k1": 0.1, "k2": -0.2}
    perspective = opencv_pixels(RVECS[0], TVECS[0], [0.1, -0.2, 0, 0], CENTRED)
    assert_allclose(first_pixels(tmp_path, opensfm(**simple)), perspective)
    fisheye = opencv_fisheye(CENTRED, [0.1, -0.2, 0, 0])
    assert_allclose(first_pixels(tmp_path, opensfm(projection_type="fisheye", **simple)), fisheye)
    assert_allclose(first_pixels(tmp_path, opensfm(projection_type="spherical")), panorama())


def test_bundler_skips_cameras_that_it_did_not_place(tmp_path):
    lines = EVERY_SAMPLE["bundler"].files["bundle.out"].splitlines()
    path = write(tmp_path / "model.out", "\n".join(["3 0", *lines[2:7], *["0 0 0"] * 5, *lines[7:]]))
    write(tmp_path / "model.list.txt", "my a.jpg 0 52.5\nb.jpg\nc 2.jpg\n")
    with pytest.warns(PinrayWarning, match=r"not reconstructed \(1\): b\.jpg"):
        cameras = load_cameras(path, size=SIZE)
    assert list(cameras) == ["my a.jpg", "c 2.jpg"]
    assert_allclose(pixels(cameras), EVERY_SAMPLE["bundler"].expected())


def test_mvsnet_keeps_colmaps_pixels_when_the_principal_point_is_the_middle(tmp_path):
    text = f"extrinsic\n{rows(CAMERA_FROM_WORLD[0])}intrinsic\n52.5 0 32\n0 52.5 24\n0 0 1\n425 2.5\n"
    assert_allclose(first_pixels(tmp_path, text, size=SIZE), opencv_pixels(RVECS[0], TVECS[0], None, CENTRED))


@pytest.mark.parametrize(
    ("depths", "center"),
    [("1 0.1 192 20", (330, 236)), ("0.5 9", (330, 236)), ("", (330, 236)), ("425.0 2.5", (330.5, 236.5))],
)
def test_mvsnet_has_pixel_centres_at_halves_except_in_dtu(tmp_path, depths, center):
    text = f"extrinsic\n{rows(np.eye(4))}intrinsic\n500 0 330\n0 500 236\n0 0 1\n\n{depths}\n"
    assert load_cameras(write(tmp_path / "0_cam.txt", text), size=(640, 480))["0"].principal_point == center


def test_idr_in_float32_can_be_written_for_colmap_and_real_skew_is_kept(tmp_path):
    path = tmp_path / "cameras.npz"
    path.write_bytes(npz(world_mat_0=np.float32(padded(K) @ CAMERA_FROM_WORLD[0])))
    assert_allclose(
        pixels(load_cameras(save_cameras(load_cameras(path, size=SIZE), tmp_path / "m")))[0], PINHOLE[0], atol=1e-4
    )
    path.write_bytes(npz(world_mat_0=padded(K + np.diag([0.5, 0], 1)) @ CAMERA_FROM_WORLD[0]))
    assert_allclose(pixels(load_cameras(path, size=SIZE))[0], PINHOLE[0] + np.c_[0.5 * Y / Z, 0 * Z])
    path.write_bytes(npz(world_mat_0=CAMERA_FROM_WORLD[0]))
    with pytest.raises(FormatError, match="does not project to pixels"):
        load_cameras(path, size=SIZE)


@pytest.mark.parametrize(
    ("arguments", "model"),
    [
        (("pinhole", [], "equidistant", DIST), Fisheye(*DIST)),
        (("pinhole", [], "equidistant", [*DIST, 0]), Fisheye(*DIST)),
        (("pinhole", [], "fov", [0.9]), FieldOfView(0.9)),
        (("omni", [1.7], "radtan", DIST), Unified(1.7, *DIST)),
        (("omni", [1.7], "none", []), Unified(1.7)),
        (("ds", [-0.2, 0.6], "none", []), DoubleSphere(-0.2, 0.6)),
        (("eucm", [0.6, 1.1], "none", []), ExtendedUnified(0.6, 1.1)),
    ],
)
def test_kalibrs_lenses(tmp_path, arguments, model):
    lens = load_cameras(write(tmp_path / "c", kalibr_camera("cam0", *arguments)))["cam0"].lens
    assert (lens.model, lens.fx, lens.fy, lens.cx, lens.cy) == (model, 52.5, 51.5, 30.75, 25.25)


def test_kalibrs_worlds(tmp_path):
    step = CAMERA_FROM_WORLD[1] @ WORLD_FROM_CAMERA[0]
    from_second = kalibr_camera("cam0") + kalibr_camera("cam1", T_cn_cnm1=step, T_imu_cam=WORLD_FROM_CAMERA[1])
    assert_allclose(pixels(load_cameras(write(tmp_path / "c", from_second))), DISTORTED)
    ring = kalibr_camera("cam0", T_cn_cnm1=np.linalg.inv(step)) + kalibr_camera("cam1", T_cn_cnm1=CAMERA_FROM_WORLD[1])
    at_origin = opencv_pixels([0, 0, 0], [0, 0, 0], DIST)
    assert_allclose(pixels(load_cameras(write(tmp_path / "c", ring))), [at_origin, DISTORTED[1]])
    with pytest.warns(PinrayWarning, match="nothing says where cam1 stands"):
        load_cameras(write(tmp_path / "c", kalibr_camera("cam0") + kalibr_camera("cam1")))


def test_camodocals_mei_and_fisheye(tmp_path):
    def model(name, keys, values):
        parameters = dict(zip(keys.split(), FOUR + values, strict=True))
        document = {"model_type": name, "image_width": 64, "image_height": 48, "projection_parameters": parameters}
        return load_cameras(write(tmp_path / "c", document))["camera"].lens.model

    assert model("MEI", "gamma1 gamma2 u0 v0 xi k1 k2 p1 p2", [2.2, *DIST]) == Unified(2.2, *DIST)
    assert model("KANNALA_BRANDT", "mu mv u0 v0 k2 k3 k4 k5", DIST) == Fisheye(*DIST)


def test_bops_fisheye_with_one_focal_length(tmp_path):
    terms = (np.arange(1, 13) / 300).tolist()
    lens = {"image_width": 64, "image_height": 48, "projection_model_type": "CameraModelType.FISHEYE624"}
    document = {"0": {"cam_model": lens | {"projection_params": [52.5, 30.25, 24.75, *terms]}}}
    oracle = pycolmap.Camera(
        model="RAD_TAN_THIN_PRISM_FISHEYE", width=64, height=48, params=[52.5, 52.5, 30.75, 25.25, *terms]
    )
    assert_allclose(first_pixels(tmp_path, document), oracle.img_from_cam(POINTS))


def test_polycam_says_which_world_its_mesh_needs(tmp_path):
    EVERY_SAMPLE["polycam"].write(tmp_path)
    mesh_from_world = WORLD_FROM_CAMERA[1]
    write(tmp_path / "mesh_info.json", json.dumps({"alignmentTransform": mesh_from_world.T.ravel().tolist()}))
    with pytest.warns(PinrayWarning, match="raw.glb .* needs world=") as caught:
        load_cameras(tmp_path)
    cameras = load_cameras(tmp_path, world=str(caught[0].message).rpartition("=")[2])
    in_mesh = POINTS @ mesh_from_world[:3, :3].T + mesh_from_world[:3, 3]
    assert_allclose([camera.project(in_mesh) for camera in cameras.values()], PINHOLE, atol=1e-6)
