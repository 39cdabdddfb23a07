"""What the user reads: errors and warnings as single lines, with no traceback."""

import io
import sys
import warnings
from typing import Any

import click

from pinray.dataset.messages import AdviceWarning, MeshFailedWarning, with_flags_only
from pinray.errors import BehindCameraWarning, ContextError, PinrayError, PinrayWarning, explained

_INTERRUPTED = 130
_CLEAR_LINE = "\r\x1b[K"


class ReportingGroup(click.Group):
    def main(self, *given: Any, **named: Any) -> Any:
        named["windows_expand_args"] = False  # wildcards.py does that, and for paths alone.
        return super().main(*given, **named)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        said: set[str] = set()

        def warn_once(message: Warning | str, *where: object, **more: object) -> None:
            # Advice is printed after the summary, and covers the views that face away.
            if str(message) not in said and not isinstance(message, AdviceWarning | BehindCameraWarning):
                said.add(str(message))
                complain(f"{'error' if isinstance(message, MeshFailedWarning) else 'warning'}: {message}")

        status = 1
        try:
            with warnings.catch_warnings(action="always", category=PinrayWarning):
                warnings.showwarning = warn_once
                return super().invoke(ctx)
        except click.UsageError as error:
            complain(f"error: {error.format_message()}")
            status = error.exit_code
        except ContextError as error:  # Its message has several lines: what was tried, and what to install.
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


def _printable(line: str) -> str:
    """Escape control characters, since names come from files and must not break the line or control the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in with_flags_only(line))
