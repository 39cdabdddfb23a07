"""List every public name, argument and flag, one to a line.

python tools/public_surface.py          prints them all
python tools/public_surface.py --pin    adds the new ones to tests/public_surface.txt, and removes none
"""

import dataclasses
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path

import click

import pinray
from pinray.channels import CHANNELS
from pinray.cli import main


def arguments(name: str, function: object) -> Iterator[str]:
    """Each with its position, unless it is keyword-only, and its default."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]
    for position, parameter in enumerate(parameters):
        place = "*" if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD) else position
        yield f"{name}({place}: {parameter.replace(annotation=parameter.empty)})"


def members(name: str, kind: type) -> Iterator[str]:
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in sorted({*dir(kind), *fields}):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(getattr(kind, member, None)) and callable(getattr(kind, member)):
                yield from arguments(f"{name}.{member}", getattr(kind, member))


def surface() -> Iterator[str]:
    for name in pinray.__all__:
        value = getattr(pinray, name)
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__bases__)
            continue
        yield name
        # These are made by constructors or by the renderer, never called.
        if name not in ("Camera", "Frame", "FrameBatch", "Instance"):
            yield from arguments(name, value)
        if inspect.isclass(value):
            yield from members(name, value)
    yield from (f"channel {name}: {channel.dtype.__name__}{list(channel.shape)}" for name, channel in CHANNELS.items())
    for name, command in main.commands.items():
        for parameter in command.params:
            flags = [*parameter.opts, *parameter.secondary_opts]
            yield from (
                f"pinray {name} {flag if isinstance(parameter, click.Option) else flag.upper()}" for flag in flags
            )


def pin(path: Path) -> None:
    """Put each new line after the one that precedes it in today's surface."""
    lines, place = path.read_text(encoding="utf-8").splitlines(), -1
    for line in surface():
        if line not in lines:
            lines.insert(place + 1, line)
        place = lines.index(line)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if sys.argv[1:] == ["--pin"]:
        pin(Path(__file__).parents[1] / "tests" / "public_surface.txt")
    else:
        print(*surface(), sep="\n")
