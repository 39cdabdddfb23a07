"""`help()` is enough: every public call names its arguments and describes its result.

The docstrings are in Google's style. These tests hold their form; only a reader can tell whether they are true.
"""

import dataclasses
import inspect
import re
import typing
from functools import cached_property

import pytest

import pinray
from pinray.arguments import Floats
from pinray.channels import CHANNELS

# Users get these from a constructor method, the renderer or a scene, and never call the class.
NEVER_CALLED = (pinray.Camera, pinray.Frame, pinray.FrameBatch, pinray.Instance)

# An array's description must give a shape, such as (3,), (N, 3) or (..., 2), or say in words what the array is.
SHAPE = re.compile(r"\((\.\.\.|[A-Z]|\d+|width|u|column)[,)]|\d×\d|\bshape\b|\bRGBA?\b|\bimage\b")


def section(thing, *titles):
    """Return the text under these headings of a docstring."""
    pattern = rf"^(?:{'|'.join(titles)}):\n((?:(?:    .*)?(?:\n|$))+)"
    return "".join(re.findall(pattern, inspect.cleandoc(thing.__doc__ or ""), re.MULTILINE))


def entries(thing, *titles):
    """Return the `name: description` entries under these headings, as a dict."""
    found = re.findall(r"^    (\w+): (\S.*(?:\n {8}.*)*)", section(thing, *titles), re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in found}


def signature_of(call):
    """Return the signature with its annotations evaluated."""
    return inspect.signature(call, eval_str=True, locals=PUBLIC)


def is_array(annotation):
    return "ndarray" in str(annotation).lower()


def faults_of_call(call):
    """List what the docstring of a function, method or class leaves out."""
    signature, described = signature_of(call), entries(call, "Args")
    parameters = {name: each for name, each in signature.parameters.items() if name != "self"}
    faults = [] if call.__doc__ else ["it has no docstring"]
    for name, parameter in parameters.items():
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            faults.append(f"{name} hides options")
        elif name not in described:
            faults.append(f"{name} is not described")
        elif is_array(parameter.annotation) and not SHAPE.search(described[name]):
            faults.append(f"{name} has no shape")
    faults += [f"{name} is not a parameter" for name in described if name not in parameters]
    if not inspect.isclass(call) and signature.return_annotation is not None:
        if not (result := section(call, "Returns", "Yields").strip()):
            faults.append("the result is not described")
        elif is_array(signature.return_annotation) and not SHAPE.search(result):
            faults.append("the result has no shape")
    return faults


def faults_of_property(getter):
    if not getter.__doc__:
        return ["it has no docstring"]
    has_array = is_array(signature_of(getter).return_annotation)
    return ["the result has no shape"] if has_array and not SHAPE.search(getter.__doc__) else []


def undescribed(kind, attributes):
    """List those of a class's attributes that its docstring does not describe."""
    described = entries(kind, "Args", "Attributes")
    return [name for name in attributes if name not in described and not name.startswith("_")]


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "_fields", ()))


def records_in(annotation):
    """List pinray's named tuples and dataclasses that an annotation mentions, and those in their public fields."""
    records, pending = [], [annotation]
    while pending:
        each = pending.pop()
        pending += typing.get_args(each)
        if inspect.isclass(each) and each.__module__.startswith("pinray.") and fields_of(each) and each not in records:
            records.append(each)
            if each.__name__ not in pinray.__all__:
                pending += [hint for name, hint in typing.get_type_hints(each).items() if not name.startswith("_")]
    return records


def undescribed_result_fields(call):
    """List the fields of a call's result that neither the result's class describes nor the call's docstring names."""
    named = re.findall(r"\w+", section(call, "Returns", "Yields") or call.__doc__ or "")
    records = records_in(signature_of(call).return_annotation)
    return [name for record in records for name in undescribed(record, fields_of(record)) if name not in named]


PUBLIC = {name: getattr(pinray, name) for name in pinray.__all__}
ERRORS = {name: each for name, each in PUBLIC.items() if inspect.isclass(each) and issubclass(each, Exception)}
CLASSES = {name: each for name, each in PUBLIC.items() if inspect.isclass(each) and name not in ERRORS}
MEMBERS = {
    f"{name}.{member}": getattr(kind, member)
    for name, kind in CLASSES.items()
    for member in dir(kind)
    if not member.startswith("_")
}
CALLS = {name: each for name, each in PUBLIC.items() if name not in ERRORS and each not in NEVER_CALLED} | {
    name: each for name, each in MEMBERS.items() if inspect.isroutine(each) and callable(each)
}
GETTERS = {name: each.fget for name, each in MEMBERS.items() if isinstance(each, property)} | {
    name: each.func for name, each in MEMBERS.items() if isinstance(each, cached_property)
}


def at_fault(things, find_faults):
    return {name: faults for name, each in things.items() if (faults := find_faults(each))}


def test_every_call_describes_its_arguments_and_its_result():
    assert {"render", "Mesh", "Scene.add", "Camera.perspective"} <= CALLS.keys()
    assert at_fault(CALLS, faults_of_call) == {}


def test_no_signature_spells_out_numpys_types():
    """Python prints an evaluated `ArrayLike` as 300 characters. `from __future__ import annotations` keeps its name."""
    assert [name for name, call in CALLS.items() if "numpy." in str(inspect.signature(call))] == []


def test_every_property_describes_its_value():
    assert {"Scene.bounds", "Mesh.bounds"} <= GETTERS.keys()
    assert at_fault(GETTERS, faults_of_property) == {}


def test_every_field_of_a_public_class_is_described():
    assert "exposure" in fields_of(pinray.Camera)
    assert at_fault(CLASSES, lambda kind: undescribed(kind, fields_of(kind))) == {}


def test_every_field_of_a_result_is_described():
    records = records_in(signature_of(pinray.instance_masks).return_annotation)
    assert {record.__name__ for record in records} == {"InstanceMask", "Box"}
    assert at_fault(CALLS | GETTERS, undescribed_result_fields) == {}


def test_every_attribute_of_an_object_is_described():
    examples = [
        pinray.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]]),
        pinray.PointCloud([[0, 0, 0]]),
        pinray.Material(),
        pinray.Environment(),
        pinray.DirectionalLight((0, 0, 1)),
        pinray.PointLight((0, 0, 0)),
        pinray.SpotLight((0, 0, 0), (0, 0, 1)),
        pinray.Scene(),
    ]
    assert at_fault({type(each): each for each in examples}, lambda each: undescribed(type(each), vars(each))) == {}


def test_every_error_says_what_it_means():
    assert [name for name, error in ERRORS.items() if not error.__doc__] == []


@pytest.mark.parametrize("name", CHANNELS)
def test_a_frame_describes_each_channel_with_its_true_type_and_shape(name):
    channel = CHANNELS[name]
    shape = ", ".join(["H", "W", *map(str, channel.shape)])
    assert entries(pinray.Frame, "Attributes")[name].startswith(f"{channel.dtype.__name__} ({shape})")


def test_each_kind_of_omission_is_found():
    def careless(points: Floats, scale: float, **options) -> int:
        """Count the points, times `scale`.

        Args:
            points: The points.
            size: A parameter that has gone.
        """

    assert faults_of_call(careless) == [
        "points has no shape",
        "scale is not described",
        "options hides options",
        "size is not a parameter",
        "the result is not described",
    ]
