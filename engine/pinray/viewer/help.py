"""The list of keys, on as many pages as the window needs to show it legibly."""

from functools import lru_cache

from pinray.camera.checks import Size
from pinray.raster.screen import Pixels
from pinray.viewer import text
from pinray.viewer.bindings import BINDINGS

_SMALL_FONT_SHARE = 12 / 14  # A window that needs several pages gets a font that is this much smaller, and no more.

Column = tuple[text.Row, ...]


def page_count(font_size: int, room: Size) -> int:
    return len(_layout(font_size, room)[1])


def page(number: int, font_size: int, room: Size) -> Pixels:
    """Draw a page. They count from 1."""
    font_size, pages = _layout(font_size, room)
    first, *others = pages[min(number, len(pages)) - 1]
    footer = [(f"H: page {number} of {len(pages)}", "")] if len(pages) > 1 else []
    return text.table(((*first, *footer), *others), font_size)


@lru_cache(1)
def _layout(font_size: int, room: Size) -> tuple[int, list[list[Column]]]:
    if len(pages := _pages(font_size, room)) == 1:
        return font_size, pages
    smaller = round(font_size * _SMALL_FONT_SHARE)
    return smaller, _pages(smaller, room)


def _pages(font_size: int, room: Size) -> list[list[Column]]:
    pages: list[list[Column]] = []
    for column in _columns(max(text.rows_within(room[1], font_size) - 1, 2)):
        if pages and text.table_width((*pages[-1], column), font_size) <= room[0]:
            pages[-1].append(column)
        else:
            pages.append([column])
    return pages


def _columns(most_rows: int) -> list[Column]:
    """Put each group in the first column that has room for it. Only a group that no column could hold is split."""
    columns: list[list[text.Row]] = []
    for group, bindings in BINDINGS.items():
        rows = [(each.gestures, each.meaning) for each in bindings]
        for start in range(0, len(rows), most_rows - 1):
            part = [(group, ""), *rows[start : start + most_rows - 1]]
            if column := next((each for each in columns if len(each) + 1 + len(part) <= most_rows), None):
                column += [("", ""), *part]
            else:
                columns.append(part)
    return [tuple(column) for column in columns]
