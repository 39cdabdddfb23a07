"""Runs a format's reader over its files, and sorts what it yields into views and diagnostics."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from pinray.arguments import listed
from pinray.camera.checks import Size
from pinray.errors import FormatError, PinrayWarning
from pinray.formats.cameras import gltf, poses
from pinray.formats.cameras.containers import text_bytes
from pinray.formats.cameras.directions import Direction, direction_of
from pinray.formats.cameras.documents import later_documents
from pinray.formats.cameras.format import Reader
from pinray.formats.cameras.locating import LocatedFile
from pinray.formats.cameras.photographs import Photographs
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import (
    Diagnostic,
    Note,
    ReaderItem,
    SkippedView,
    UnreadKey,
    Unused,
    ViewRecord,
    WarningNote,
)

# Windows uses these code pages for Western, Chinese, Japanese, Korean, Cyrillic and other text.
_CODE_PAGES = (
    *("latin-1", "cp1252", "gb18030", "cp932", "cp949", "cp1251", "cp950", "cp1250"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874", "euc-jp", "koi8-r"),
)
_NAMES_TRIED = 16


@dataclass(frozen=True)
class Diagnostics:
    """The diagnostics of one file or series, without repeats."""

    place: Path
    items: Sequence[Diagnostic]

    def left_out(self) -> list[str]:
        by_reason = defaultdict(list)
        for skipped in (each for each in self.items if isinstance(each, SkippedView)):
            by_reason[skipped.reason].append(skipped.name)
        views = [f"views that {reason} ({len(names):,}): {listed(names)}" for reason, names in by_reason.items()]
        keys = [each.key for each in self.items if isinstance(each, UnreadKey)]
        return views + ([f"keys that could be a pose or a lens term: {listed(keys)}"] if keys else [])

    def unused(self) -> list[str]:
        return [each.name for each in self.items if isinstance(each, Unused)]

    def notes(self) -> list[Note]:
        return [each for each in self.items if isinstance(each, Note)]

    def warn(self) -> None:
        warning_notes = [each.text for each in self.items if isinstance(each, WarningNote)]
        for text in (*(f"skipped {what}" for what in self.left_out()), *warning_notes):
            warnings.warn(f"{self.place}: {text}", PinrayWarning, stacklevel=3)


def photographs_of(found: LocatedFile) -> Photographs:
    folders = list(filter(None, found.format.photograph_folders(found.source)))
    return Photographs(found.source.path, folders, found.format.turns_photographs)


def read(found: LocatedFile, size: Size | None, rectified: bool) -> tuple[Sequence[ViewRecord], list[Diagnostic]]:
    reader: Reader = (rectified and found.format.read_rectified) or found.format.read
    items = list(_items(found, partial(gltf.read, size=size) if reader is gltf.read else reader))
    views: Sequence[ViewRecord] = [each for each in items if isinstance(each, ViewRecord)]
    diagnostics: list[Diagnostic] = [
        *found.diagnostics,
        *dict.fromkeys(each for each in items if not isinstance(each, ViewRecord)),
    ]
    if not views:
        causes = Diagnostics(found.place, [each for each in diagnostics if isinstance(each, SkippedView)]).left_out()
        raise FormatError(f"{found.place}: holds no views{', only ' if causes else ''}{'; '.join(causes)}")
    if unnamed := next((view for view in views if not view.name), None):
        raise FormatError(f"{unnamed.place}: the view's name is empty")
    views, notes = redecode_names(views, found.source.path, lambda names: photographs_of(found).of(names))
    return views, diagnostics + notes


def _items(found: LocatedFile, reader: Reader) -> Iterator[ReaderItem]:
    # Sequences in separate folders repeat each other's view names, so a name gets its folder's unless it is that
    # already.
    is_spread = len({path.parent for path in found.frames}) > 1
    for source in chain([found.source], map(Source, found.frames[1:])):
        with source.naming_decimal_commas():
            items = list(reader(source))
        if source.is_parsed and (lines := later_documents(source.text)):
            items.append(
                WarningNote(f"skipped all but its first YAML document, though others differ: {lines[0][:40]!r}")
            )
        if found.format.has_bare_poses:
            items = list(_as_named(items, direction_of(source.path, is_frame=bool(found.format.series))))
        folder = source.path.parent.name
        for each in items:
            if is_spread and isinstance(each, ViewRecord | SkippedView) and each.name != folder:
                each = replace(each, name=f"{folder}/{each.name}")
            yield each


def _as_named(items: list[ReaderItem], direction: Direction | None) -> Iterator[ReaderItem]:
    """Invert bare poses, which were read as world from camera, if the name of their file or folder asks for it."""
    for each in items:
        if direction and direction.is_inverse and isinstance(each, ViewRecord) and each.pose:
            each = replace(each, pose=poses.inverse(each.pose))
        yield each
    if direction:
        yield direction.note()


def redecode_names(
    views: Sequence[ViewRecord], path: Path, photographed: Callable[[list[str]], Collection[str]]
) -> tuple[Sequence[ViewRecord], list[Note]]:
    """Decode the view names of a file that is not UTF-8.

    Nothing marks such a file's code page, so the one that finds the most photographs is chosen. `photographed` takes a
    list of names, and returns those that have a photograph.
    """
    suspects = [view for view in views if not view.name.isascii() and max(view.name) <= "\xff"]
    if not suspects:
        return views, []
    # Text that is not UTF-8 was read as Latin-1, so encoding it as Latin-1 gives its bytes back.
    path = suspects[0].named_in or path
    data = text_bytes(path)
    if _decoded(data, "utf-8") is not None:
        return views, []
    stored = {view.name: raw for view in suspects if _decoded(raw := view.name.encode("latin-1"), "utf-8") is None}
    tried = {
        name: raw
        for name, raw in list(stored.items())[:_NAMES_TRIED]
        if _occurs(raw, data) and not _occurs(name.encode(), data)
    }
    if not tried:
        return views, []

    def matches(code_page: str) -> int:
        return len(photographed([name for raw in tried.values() if (name := _decoded(raw, code_page))]))

    counts = {code_page: matches(code_page) for code_page in _CODE_PAGES}
    best = max(counts, key=counts.__getitem__)
    if not counts[best]:
        example = next(iter(tried))
        return views, [WarningNote(f"{path.name} is not UTF-8, so names such as {example!r} may be garbled")]
    names = {name: _decoded(raw, best) or name for name, raw in stored.items()}
    note = Note(f"{path.name} is not UTF-8: names are read as {best}, which spells those of the photographs")
    return [replace(view, name=names.get(view.name, view.name)) for view in views], [note]


def _occurs(name: bytes, data: bytes) -> bool:
    """Test whether a name occurs in the file. Its parts are looked for one by one, since readers change the slashes."""
    return all(part in data for part in name.split(b"/"))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
