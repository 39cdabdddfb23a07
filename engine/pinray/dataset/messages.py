"""What a run tells its user: kinds of error and warning, wording, and the progress bar.

A message names an option both ways, as in `depth_png= / --depth-png`. The command prints only the flag.
"""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from pinray.errors import InputError, PinrayWarning

if TYPE_CHECKING:
    from pinray.camera import Camera

Item = TypeVar("Item")

OVERWRITE = "overwrite=True / --overwrite"
_PYTHON_SPELLING = re.compile(r"\b\w+=\S* / (?=--\w)")


class OptionError(InputError):
    """The options are at fault whatever the mesh, so a run over many meshes stops at once."""


class AdviceWarning(PinrayWarning):
    """The pictures are probably not what was meant. The command prints these after its summary."""


class MeshFailedWarning(PinrayWarning):
    """One mesh of many could not be rendered. The command prints it as an error."""


def warn(message: str, category: type[PinrayWarning] = PinrayWarning) -> None:
    warnings.warn(message, category, stacklevel=2)


def option(name: str) -> str:
    """The argument of `render_dataset` and the flag that have this name."""
    return f"{name}= / --{name.replace('_', '-')}"


def with_flags_only(message: str) -> str:
    return _PYTHON_SPELLING.sub("", message)


def counting(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def point(values: Iterable[float], digits: int = 7) -> str:
    return f"({', '.join(f'{value + 0.0:.{digits}g}' for value in values)})"


def extent(cameras: Iterable["Camera"]) -> str:
    extents = {"{}×{}".format(*camera.size) if camera.is_image else "point samples" for camera in cameras}
    return extents.pop() if len(extents) == 1 else f"{len(extents)} sizes"


def on_devices(names: Iterable[str]) -> str:
    return f"on {' and '.join(sorted(set(names)))}"


def with_progress(items: Iterable[Item], total: int, left: int, unit: str, shown: bool | None = None) -> Iterator[Item]:
    """Yield the `left` items that remain of `total`. By default the bar is shown only on a terminal."""
    if shown or (shown is None and left > 1 and sys.stderr and sys.stderr.isatty()):
        from tqdm import tqdm

        items = tqdm(items, total=total, initial=total - left, unit=unit, leave=False, smoothing=0.05)
    yield from items
