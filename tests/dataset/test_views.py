import itertools
import weakref

import numpy as np
import pytest

import pinray
from support.shapes import square

CAMERA = pinray.Camera.perspective((8, 6))


def test_frames_come_when_asked_for_and_are_not_kept(renderer):
    endless = (CAMERA.translate(forward=-step) for step in itertools.count())
    frames = pinray.render_views(square(), endless, "depth", renderer=renderer)
    name, frame = next(frames)
    assert (name, frame.depth[3, 4]) == ("000000", pytest.approx(1))
    first = weakref.ref(frame)
    name, frame = next(frames)
    assert (name, frame.depth[3, 4], first()) == ("000001", pytest.approx(2), None)
    assert next(endless).center[2] == 2


def test_names_are_kept_and_each_view_has_its_own_seed(renderer):
    noisy, plain = CAMERA.with_sensor(pinray.Sensor(iso=3200)), {"shading": "unlit", "antialias": False}
    frames = dict(pinray.render_views(square(), {"a": noisy, "b": noisy}, "color", renderer=renderer, seed=4, **plain))
    assert not np.array_equal(frames["a"].color, frames["b"].color)
    assert np.array_equal(frames["b"].color, renderer.render(square(), noisy, "color", seed=5, **plain).color)


@pytest.mark.parametrize(("cameras", "channels"), [("sparse/0", "depth"), (CAMERA, "depth"), ([CAMERA], "dept")])
def test_bad_arguments_are_refused_before_the_first_frame(cameras, channels):
    with pytest.raises(pinray.InputError):
        pinray.render_views(square(), cameras, channels)
