"""Wildcards, ~ and variables in paths, which Windows's shells leave to the program.

click would expand them in every argument, and so turn a pattern for views into the names of files.
"""

import glob
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

_SHELL_EXPANDS = sys.platform != "win32"


class OnePath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        first, *others = _expanded(os.fspath(value))
        if others:
            self.fail(
                f"{value} matches {1 + len(others):,} paths, such as {first} and {others[0]}: name one", param, ctx
            )
        return super().convert(first, param, ctx)


def all_paths(ctx: click.Context, param: click.Parameter, values: Iterable[str]) -> tuple[Path, ...]:
    return tuple(Path(path) for value in values for path in _expanded(value))


def all_labels(ctx: click.Context, param: click.Parameter, values: Iterable[str] | None) -> tuple[str, ...]:
    """Only a .npy is a file. Any other value is a name."""
    return tuple(
        each for value in values or () for each in (_expanded(value) if value.lower().endswith(".npy") else [value])
    )


def _expanded(text: str) -> list[str]:
    """A name that exists is no pattern, even with brackets in it. A pattern that matches nothing stays as it is."""
    if _SHELL_EXPANDS or os.path.lexists(text):
        return [text]
    pattern = os.path.expandvars(os.path.expanduser(text))  # noqa: PTH111 (pathlib raises for a name such as ~a.ply.)
    return glob.glob(pattern, recursive=True) or [pattern]  # noqa: PTH207 (pathlib takes no absolute pattern.)
