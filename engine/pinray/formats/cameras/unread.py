"""Keys that a reader passed over and that could, by their name or their shape, be a pose or a term of the lens."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

import numpy as np

from pinray.arguments import Floats
from pinray.errors import FormatError
from pinray.formats.cameras.containers import UnloadedArray
from pinray.formats.cameras.values import Record, numbers, plain_key
from pinray.formats.cameras.views import UnreadKey, Unused

# These patterns all match keys as `plain_key` spells them.
_OWNER = r"(?:cam(?:era)?\d?|left|right|stereo|imu|lens)?"
_LENS = re.compile(
    rf"^{_OWNER}(?:[kpsb]\d|[fc][xyuv]?|pp[xy]?|[uv]0|xi|alpha|beta|gamma\d?|omega|lambda|tau[xy]|sk(?:ew|[xy]))(?:left|right|\d)?$"
    r"|dist(?!ance)|coef|fisheye|focal|principal|intrins|projection|radial|tangential|prism|poly|affine|mirror|rollingshutter"
    r"|^(?:cam(?:era)?|lens)?model(?:type)?$|(?:cam(?:era)?|lens)type"
)
_POSE = re.compile(
    rf"^{_OWNER}(?:[rtq][xyzw]|[rt]\d*|[xyz]|bf?|yaw|pitch|roll|pan|tilt|eye|cent(?:er|re))$"
    r"|(?<!ex)(?<!pur)pose|extrins|c2w|w2c|world|transform|rotat|translat|position|location|quat|orient|euler"
    r"|baseline|[rt]vec|lookat"
)
# These keys say how a calibration was made or shown, whatever else their names hold.
_HARMLESS = re.compile(r"error|rms|std|sigma|covar|noise|flag|^fix|zero|^viewer|^orb|time|date|^header|locked|prior$")
# These keys hold lists of numbers that are known not to describe a camera.
_HARMLESS_LISTS = re.compile(r"points|corners|size|shape|resolution|roi|ids|overlap|colou?r|rgb|^(?:obj|img)p")
_FEWEST_IN_A_POSE = 3
_POSE_COUNTS = (3, 6, 7, 12, 16)
_ENTRIES_SAMPLED = 4


def unread(values: Record, read: Collection[str] = ()) -> Iterator[UnreadKey | Unused]:
    """Yield the suspect keys in `values`, at any depth, and the others at the top as unused.

    `read` has the top-level keys that were understood.
    """
    seen: set[int] = set()  # YAML's aliases can reach one value by countless paths.
    for key, value in values.items():
        if key not in read:
            suspects: list[UnreadKey | Unused] = list(_suspects(key, value, seen))
            yield from suspects or [Unused(key)]


def unread_by_name(
    values: Record, read: Collection[str], harmless: Collection[str] = ()
) -> Iterator[UnreadKey | Unused]:
    """Suspect only keys that are named like a lens term, or like a pose and hold enough for one.

    This suits formats to which tools add lists of their own. `harmless` has such keys that are known to do nothing.
    """
    for key, value in values.items():
        if key not in read:
            is_lens, is_pose = _named_like(key)
            is_named = is_lens or (is_pose and _could_be_a_pose(value))
            yield from unread({key: value}) if is_named and key not in harmless else [Unused(key)]


def merged(entries: Iterable[Record]) -> Record:
    """Gather the keys of a file's views, each with the first of its values that is not empty or zero."""
    values: Record = {}
    for entry in entries:
        values |= {key: value for key, value in entry.items() if not values.get(key)}
    return values


def _suspects(top: str, content: object, seen: set[int]) -> Iterator[UnreadKey]:
    pending = [(top, top, content)]
    while pending:
        path, key, value = pending.pop()
        name = plain_key(key)
        if _HARMLESS.search(name) or (isinstance(value, dict | list) and id(value) in seen):
            continue
        seen.add(id(value))
        entries = _numbers_in(value)
        if _changes_nothing(value, entries):
            continue
        if _LENS.search(name) or _POSE.search(name):
            yield UnreadKey(path, bool(_LENS.search(name)))
        elif _HARMLESS_LISTS.search(name):
            continue
        elif entries is not None and len(entries) >= _FEWEST_IN_A_POSE:
            yield UnreadKey(path, len(entries) not in _POSE_COUNTS)
        elif value == UnloadedArray(is_pickled=True):
            yield UnreadKey(path, True)
        else:
            for inner in value[:_ENTRIES_SAMPLED] if isinstance(value, list) else [value]:
                if isinstance(inner, dict):
                    pending += [(f"{path}.{key}", key, value) for key, value in reversed(inner.items())]


@lru_cache(maxsize=256)  # Every view of a file repeats the same few keys.
def _named_like(key: str) -> tuple[bool, bool]:
    """Return whether a key is named like a lens term, and whether like a pose."""
    name = plain_key(key)
    return (False, False) if _HARMLESS.search(name) else (bool(_LENS.search(name)), bool(_POSE.search(name)))


def _could_be_a_pose(value: object) -> bool:
    entries = _numbers_in(value)
    return isinstance(value, dict | list) if entries is None else len(entries) >= _FEWEST_IN_A_POSE


def _numbers_in(value: object) -> Floats | None:
    try:
        return numbers("", value if isinstance(value, dict | list | str) else [value])
    except FormatError:
        return None


def _changes_nothing(value: object, entries: Floats | None) -> bool:
    if entries is None:
        return not value or (isinstance(value, str) and value.lower() in ("false", "no", "none", "null", "pinhole"))
    identities = (np.eye(3), np.eye(4), np.eye(3, 4))
    return not entries.any() or any(np.array_equal(entries, identity.ravel()) for identity in identities)
