"""The `pinray` command: arguments in, calls out."""

from pinray.cli.commands import main

__all__ = ["main"]
