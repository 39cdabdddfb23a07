"""Checks for users' arguments. Each error names the argument at fault."""

import difflib
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.errors import InputError

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Choice = TypeVar("Choice")
Scalar = TypeVar("Scalar", bound=np.generic)

MOST_LISTED = 8
_AXES = {
    f"{sign}{name}": np.eye(3)[i] * (-1 if sign else 1) + 0.0 for sign in ("", "-") for i, name in enumerate("xyz")
}


def as_array(name: str, value: ArrayLike) -> NDArray[Any]:
    """Return `value` as an array of numbers, without changing their type."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:  # PyTorch raises the last for a tensor with a gradient.
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of numbers, not {type(value).__name__} of {array.dtype}")
    return array


def check_shape(name: str, array: NDArray[Any], *shapes: tuple[int | None, ...]) -> None:
    """Require one of `shapes`, where None stands for any length."""
    for shape in shapes:
        if len(shape) == array.ndim and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True)):
            return
    wanted = " or ".join(str(shape).replace("None", "N") for shape in shapes)
    raise InputError(f"{name} must have shape {wanted}, not {array.shape}")


def check_finite(name: str, array: NDArray[Any]) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        label, place = first_fault(name, ~finite)
        raise InputError(f"{name} must be finite, but {label} is {'NaN' if np.isnan(array[place]) else 'infinite'}")


def first_fault(name: str, is_faulty: ArrayLike) -> tuple[str, tuple[np.intp, ...]]:
    """Return what to call the first faulty entry of an argument, such as "K[7]", and that entry's index."""
    place = np.unravel_index(np.argmax(is_faulty), np.shape(is_faulty))
    return f"{name}[{', '.join(map(str, place))}]" if place else name, place


def finite_array(name: str, value: ArrayLike, *shapes: tuple[int | None, ...]) -> Floats:
    """Return a read-only float64 copy of `value`, which must have one of `shapes` and be finite."""
    array = as_array(name, value)
    check_shape(name, array, *shapes)
    check_finite(name, array)
    return read_only(np.array(array, dtype=np.float64, order="C"))


def unit_vector(name: str, value: ArrayLike) -> Floats:
    vector = finite_array(name, value, (3,))
    length = math.hypot(*vector)
    if length == 0:
        raise InputError(f"{name} must not be the zero vector")
    return read_only(vector / length)


def axis_vector(name: str, value: str | ArrayLike) -> Floats:
    """Return the unit vector of an axis, such as "y" or "-z", or of any vector."""
    return unit_vector(name, _AXES[one_of(name, value.lower(), _AXES)] if isinstance(value, str) else value)


def number(name: str, value: float, at_least: float = -math.inf, at_most: float = math.inf) -> float:
    """Return `value` as a float, which must be finite and within the closed range."""
    is_plain = isinstance(value, float) and math.isfinite(value)  # This spares a robot's joints an array each.
    result = float(value if is_plain else finite_array(name, value, ()))
    if not at_least <= result <= at_most:
        bound = f"at least {at_least:g}" if result < at_least else f"at most {at_most:g}"
        raise InputError(f"{name} must be {bound}, not {result:g}")
    return result


def positive(name: str, value: float) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be positive, not {result:g}")
    return result


def whole_number(name: str, value: int, at_least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < at_least:
        raise InputError(f"{name} must be a whole number of at least {at_least}, not {value!r}")
    return int(value)


def one_of(name: str, value: Choice, choices: Collection[object]) -> Choice:
    if is_array(value) or value not in list(choices):
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {described(value)}")
    return value


def flag(name: str, value: object) -> bool:
    """Return the truth of `value`, which an array of several values lacks."""
    try:
        return bool(value)
    except (ValueError, RuntimeError):
        raise InputError(f"{name} must be True or False, not {described(value)}") from None


def described(value: Any) -> str:
    """Spell a value for a message. An array is given by its shape, since its numbers may fill many lines."""
    return f"an array of shape {tuple(value.shape)}" if is_array(value) else repr(value)


def listed(names: Sequence[str]) -> str:
    """Join the first few names for a message, and say how many more there are."""
    shown, others = ", ".join(names[:MOST_LISTED]), len(names) - MOST_LISTED
    return f"{shown} and {others:,} more" if others > 0 else shown or "none"


def choices_near(unknown: object, names: Iterable[str]) -> str:
    """List the names that could have been given. If there are many, those most like the unknown one are shown."""
    names = list(dict.fromkeys(names))
    if len(names) > MOST_LISTED:
        wanted = str(unknown).casefold()
        likeness = {name: difflib.SequenceMatcher(None, name.casefold(), wanted).ratio() for name in names}
        names.sort(key=lambda name: (wanted not in name.casefold(), -likeness[name]))
    return listed(names)


def is_array(value: object) -> bool:
    """Whether a value is an array or a tensor, whose comparisons give no single answer."""
    return bool(getattr(value, "shape", ()))


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    array.flags.writeable = False
    return array
