"""Whether a photograph was calibrated as it is stored, or turned as its EXIF orientation asks.

Tools differ. OpenCV turns an image as it reads it, while COLMAP and the other photogrammetry tools do not.
"""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    _Path = Path
else:
    _Path = type(Path())  # Path itself cannot be subclassed before Python 3.12.

UNDECIDED = (
    "photographs have an EXIF orientation, and nothing shows whether they were turned by it before they were "
    "calibrated: took them as stored. If OpenCV read them, save them turned and without that tag"
)


class TurnedPhotograph(_Path):
    """The path of a photograph whose camera comes from a tool that turns what it reads."""


class StoredPhotograph(_Path):
    """The path of a photograph whose camera comes from a tool that ignores the orientation."""


def with_habit(photograph: Path, turns: bool | None) -> Path:
    """Mark a photograph's path with its tool's habit, which so reaches whatever draws on it. None is unknown."""
    return photograph if turns is None else (TurnedPhotograph if turns else StoredPhotograph)(photograph)


def habit_of(photograph: Path) -> bool | None:
    """Return the habit that `with_habit` gave this path, if any."""
    return {TurnedPhotograph: True, StoredPhotograph: False}.get(type(photograph))
