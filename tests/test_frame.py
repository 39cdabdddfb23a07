"""Reading a frame's channels."""

from collections.abc import Mapping

import numpy as np
import pytest

import pinray
from support.shapes import sphere, unlit

CAMERA = pinray.Camera.perspective((48, 48), hfov=40).look_at((0, 0, 9), (0, 0, 0))


def test_rgb_is_what_a_black_background_would_give(renderer):
    scene = pinray.Scene(sphere(2, material=unlit((1.0, 0.5, 0.1))))
    frame = renderer.render(scene, CAMERA, "color")
    scene.background = (0.0, 0.0, 0.0)
    on_black = renderer.render(scene, CAMERA, "color")
    assert ((frame.color[..., 3] > 0) & (frame.color[..., 3] < 255)).sum() > 20
    assert frame.rgb.shape == (48, 48, 3) and frame.rgb.dtype == np.uint8 and frame.rgb.flags.c_contiguous
    assert np.abs(frame.rgb.astype(int) - on_black.color[..., :3]).max() <= 1
    assert np.array_equal(on_black.rgb, on_black.color[..., :3])


def test_rgb_is_the_blend_in_linear_light_for_every_byte_and_in_batches():
    color = np.stack(np.meshgrid(range(256), range(256)), axis=-1)[..., [0, 0, 0, 1]].astype(np.uint8)
    encoded = color[..., :3] / 255
    light = np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4) * color[..., 3:] / 255
    expected = 255 * np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
    cameras = pinray.CameraBatch([pinray.Camera.perspective((256, 128))] * 2)
    frames = pinray.FrameBatch(cameras, {"color": color.reshape(2, 128, 256, 4)}, np.ones((2, 128, 256), bool))
    assert np.abs(frames.rgb.reshape(256, 256, 3) - expected).max() < 0.501
    assert "rgb" in frames and np.array_equal(frames[1]["rgb"], frames["rgb"][1])


def test_a_frame_says_which_channels_it_has(renderer):
    frames = pinray.render_batch(sphere(1), [CAMERA], "depth", renderer=renderer)
    for each in frames, frames[0]:
        assert "depth" in each and "mask" in each and "color" not in each and "rgb" not in each and 0 not in each
        with pytest.raises(pinray.InputError, match="has no 'color'"):
            _ = each.rgb
    with pytest.raises(pinray.InputError, match=r"cannot be unpacked.*frame\.depth"):
        _color, _depth = frames[0]


@pytest.mark.parametrize("name", ["x.ply", "x.GLB", "x.pcd", "x.csv", "x.pfm", "x.h5", "x.tar.gz"])
def test_a_files_name_does_not_become_a_folder(name, tmp_path):
    frame = pinray.Frame(CAMERA, {"depth": np.ones((48, 48), np.float32)}, np.ones((48, 48), bool))
    with pytest.raises(pinray.InputError, match="cannot write one"):
        frame.save(tmp_path / name)
    with pytest.raises(pinray.InputError, match="cannot write one"):
        pinray.render_dataset(sphere(1), CAMERA, tmp_path / name)
    assert not any(tmp_path.iterdir())
    assert frame.save(tmp_path / "run.v2") == [tmp_path / "run.v2/depth/view.npy"]


def test_a_frame_is_a_mapping_of_its_channels_and_still_equals_only_itself(renderer):
    frames = pinray.render_batch(sphere(1), [CAMERA] * 2, ("color", "depth"), renderer=renderer)
    frame = frames[0]
    assert isinstance(frame, Mapping) and len(frame) == 3
    assert list(frame) == list(frame.keys()) == list(dict(frames)) == ["color", "depth", "mask"]
    assert all(dict(frame)[name] is array is getattr(frame, name) for name, array in frame.items())
    assert [array.shape for array in frame.values()] == [(48, 48, 4), (48, 48), (48, 48)]
    assert frame.get("depth") is frame.depth and frame.get("normal", 7) == 7
    with pytest.raises(KeyError, match=r"^this frame has no 'normal'"):
        frame["normal"]
    with pytest.raises(pinray.InputError, match="cannot be unpacked"):
        _color, *_others = frame
    assert len({frame, frames[1], frame}) == 2
    assert np.array([frame, frame], object).tolist() == np.stack([frame, frame]).tolist() == [frame, frame]
    # PyTorch's collation tries the mapping's own type, and falls back on a dict only after a TypeError.
    with pytest.raises(TypeError):
        type(frame)(dict(frame))


def test_pytorch_collates_frames(renderer):
    data = pytest.importorskip("torch.utils.data")
    frames = pinray.render_batch(sphere(1), [CAMERA, CAMERA.pan(5)], ("color", "depth"), renderer=renderer)
    (batch,) = data.DataLoader(list(frames), batch_size=2)
    assert batch.keys() == frames.keys() and all(np.array_equal(batch[name], frames[name]) for name in batch)
