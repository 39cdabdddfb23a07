"""What a reader passes over is warned of if it could matter, and listed by `pinray info` in any case."""

import json

import numpy as np
import pytest

from pinray import PinrayWarning, load_cameras
from pinray.cli.flags import Flags
from pinray.cli.info import describe
from support.camera_files import SAMPLES, SIZE, K, write
from support.tool_files import EVERY_SAMPLE, rows

pytestmark = pytest.mark.filterwarnings("error")

JSON = '"{}": [1, 2, 3], '
# Each entry has a sample, the text before which a key is put, and how that key is written.
PLACES = [
    ("transforms", '"frames"', JSON),
    ("transforms", '"file_path"', JSON),
    ("bop", '"cam_K"', JSON),
    ("open3d", '"parameters"', JSON),
    ("splatting", '"id": 1', JSON),
    ("meshroom", '"principalPoint"', JSON),
    ("meshroom", '"viewId"', JSON),
    ("opensfm", '"projection_type"', JSON),
    ("opensfm", '"translation"', JSON),
    ("record3d", '"poses"', JSON),
    ("polycam", '"t_00"', JSON),
    ("basalt", '"T_imu_cam"', JSON),
    ("basalt", '"camera_type"', JSON),
    ("bop-model", '"projection_params"', JSON),
    ("kalibr", "cam1:", "{}: [1, 2, 3]\n"),
    ("metashape", "<k1>", "<{0}>1 2 3</{0}>"),
    ("metashape", "</camera>", "<{0}>1 2 3</{0}>"),
    ("realitycapture", "<xcr:Rotation>", "<xcr:{0}>1 2 3</xcr:{0}>"),
]


def with_key(folder, kind, anchor, text):
    sample = EVERY_SAMPLE[kind]
    path = sample.write(folder, lambda data: data.replace(anchor.encode(), (text + anchor).encode(), 1))
    return path, dict(sample.options)


@pytest.mark.parametrize(("kind", "anchor", "form"), PLACES)
def test_an_unknown_key_is_warned_of_or_listed(tmp_path, kind, anchor, form):
    for key in "k9", "extra_rotation":
        path, options = with_key(tmp_path, kind, anchor, form.format(key))
        with pytest.warns(PinrayWarning, match=key):
            load_cameras(path, **options)
    path, options = with_key(tmp_path, kind, anchor, form.format("colour"))
    load_cameras(path, **options)
    (skipped,) = [line for line in describe(path, Flags(**options)) if line.startswith("  skipped")]
    assert "colour" in skipped


def test_a_file_that_is_read_whole_has_nothing_skipped(tmp_path):
    assert list(describe(SAMPLES["ros"].write(tmp_path), Flags()))[-1].split() == ["skipped", "nothing"]


def test_later_yaml_documents_are_named_if_they_differ(tmp_path):
    first = "header:\n  seq: 1\n" + SAMPLES["ros"].files["front.yaml"]
    load_cameras(write(tmp_path / "a.yaml", f"{first}---\n{first.replace('seq: 1', 'seq: 2')}---\n{first[:40]}"))
    with pytest.warns(PinrayWarning, match="all but its first YAML document.*rear"):
        load_cameras(write(tmp_path / "a.yaml", f"{first}---\n{first.replace('front', 'rear')}"))


def test_distortion_beside_a_bare_matrix_is_named(tmp_path):
    write(tmp_path / "distances.txt", "1 2")
    load_cameras(path := write(tmp_path / "K.txt", rows(K)), size=SIZE)
    write(tmp_path / "dist_coeffs.txt", "-0.2 0.1 0 0")
    with pytest.warns(PinrayWarning, match="dist_coeffs.txt beside it is not read"):
        load_cameras(path, size=SIZE)


def test_what_follows_mvsnets_depths_is_named(tmp_path):
    text = f"extrinsic\n{rows(np.eye(4))}intrinsic\n{rows(K)}\n1 2\ndistortion\n0.1 0 0 0\n"
    with pytest.warns(PinrayWarning, match="distortion"):
        load_cameras(write(tmp_path / "0_cam.txt", text), size=SIZE)


def test_a_column_of_focal_lengths_is_named(tmp_path):
    path = write(tmp_path / "a.csv", "time,x,y,z,qw,qx,qy,qz,fx\n0.5,0,0,0,1,0,0,0,500\n")
    with pytest.warns(PinrayWarning, match="lens term: fx"):
        load_cameras(path, intrinsics=K, size=SIZE)


def test_an_animation_is_named_only_if_it_moves_a_camera(tmp_path):
    def animating(node):
        scene = {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0, 2]}],
            "nodes": [{"children": [1]}, {"camera": 0}, {}],
            "cameras": [{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}],
            "animations": [{"channels": [{"sampler": 0, "target": {"node": node, "path": "rotation"}}]}],
        }
        return load_cameras(write(tmp_path / "a.gltf", json.dumps(scene)), size=SIZE)

    with pytest.warns(PinrayWarning, match="animation that moves a camera"):
        moved = animating(0)
    assert moved == animating(2)
