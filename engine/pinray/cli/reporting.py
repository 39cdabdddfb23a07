"""What the user reads: errors and warnings as single lines, with no traceback."""

import io
import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from pinray.errors import BehindCameraWarning, ContextError, PinrayError, PinrayWarning, explained

if TYPE_CHECKING:
    from pinray.dataset.planned import View

_INTERRUPTED = 130
_CLEAR_LINE = "\r\x1b[K"


class ReportingGroup(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        said: set[str] = set()

        def warn_once(message: Warning | str, *where: object, **more: object) -> None:
            if str(message) not in said and not isinstance(message, BehindCameraWarning):
                said.add(str(message))
                complain(f"warning: {message}")

        status = 1
        try:
            with warnings.catch_warnings(action="always", category=PinrayWarning):
                warnings.showwarning = warn_once
                return super().invoke(ctx)
        except click.UsageError as error:
            complain(f"error: {error.format_message()}")
            status = error.exit_code
        except ContextError as error:  # It lists what was tried, and what to install.
            click.echo(f"error: {error}", err=True)
        except (PinrayError, MemoryError) as error:
            complain(f"error: {explained(error)}")
        except KeyboardInterrupt:
            complain("interrupted")
            status = _INTERRUPTED
        raise click.exceptions.Exit(status)


def say(line: str) -> None:
    click.echo(_printable(line))


def complain(line: str) -> None:
    start = _CLEAR_LINE if sys.stderr.isatty() else ""  # A progress bar may be on this line.
    click.echo(start + _printable(line), err=True)


def conclude(report: Iterable[str], advice: Iterable[str]) -> None:
    for line in report:
        say(line)
    for line in advice:
        complain(line)


def counting(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def point(values: Iterable[float], digits: int = 7) -> str:
    return f"({', '.join(f'{value + 0.0:.{digits}g}' for value in values)})"


def extent(views: Iterable["View"]) -> str:
    extents = {"{}×{}".format(*view.camera.size) if view.camera.is_image else "point samples" for view in views}
    return extents.pop() if len(extents) == 1 else f"{len(extents)} sizes"


def on_devices(names: Iterable[str]) -> str:
    return f"on {' and '.join(sorted(set(names)))}"


def _printable(line: str) -> str:
    """Names come from files, and must neither break the line nor command the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)
