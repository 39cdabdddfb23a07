"""What click lacks: lists of numbers, sizes, and help in sections."""

import itertools
import math
import re
from collections.abc import Collection
from typing import Any

import click


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Finite numbers between commas or spaces: as many as one of `counts`, or else any number of them."""

    def __init__(self, name: str, counts: Collection[int] = ()) -> None:
        self.name, self.counts = name, counts

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            numbers = tuple(map(float, re.split(r"\s*,\s*|\s+", value.strip())))
        except ValueError:
            numbers = ()
        if not numbers or not all(map(math.isfinite, numbers)) or len(numbers) not in (self.counts or [len(numbers)]):
            self.fail(f"{value!r} is not {self.name}", param, ctx)
        return numbers


class NameOrNumbers(Numbers):
    """Either a name, which the library checks, or numbers, which may also have an x between them."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return super().convert(re.sub(r"(?<=\d)[x×](?=\d)", ",", value), param, ctx)
        except click.BadParameter:
            return value


class Whole(click.ParamType):  # type: ignore[type-arg]
    name = "N"

    def __init__(self, least: int) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not re.fullmatch(r"\d{1,18}", value) or int(value) < self.least:
            self.fail(f"{value!r} is not a whole number of at least {self.least}", param, ctx)
        return int(value)


class Size(click.ParamType):  # type: ignore[type-arg]
    name = "WxH"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        match = re.fullmatch(r"\s*(\d{1,9})\s*[xX×,]\s*(\d{1,9})\s*", value)
        if not match or not all(size := (int(match[1]), int(match[2]))):
            self.fail(f"{value!r} is not a width and a height of at least 1, such as 640x480", param, ctx)
        return size


class MagnifierNumbers(Numbers):
    """The value of --magnify, which converts to the arguments of `Camera.magnified`."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        match = re.fullmatch(r"([^,x]+,[^,x]+),([^,x]+)(?:x([^,x]+))?,([^,x]+(?:,[^,x]+)?)", value)
        if not match:
            self.fail(f"{value!r} is not {self.name}", param, ctx)
        numbers = ",".join([match[1], match[2], match[3] or match[2], match[4]])
        u, v, across, down, zoom, *transition = super().convert(numbers, param, ctx)
        return {
            "center": (u, v),
            "radius": (across, down),
            "zoom": zoom,
            "transition": transition[0] if transition else None,
            "shape": "rectangle" if match[3] else "circle",
        }


class Setting(click.ParamType):  # type: ignore[type-arg]
    name = "NAME=VALUE"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        name, _, text = value.rpartition("=")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not name or not math.isfinite(number):
            self.fail(f"{value!r} is not a name, = and a number, such as knee=0.5", param, ctx)
        return name, number


class Flag(click.Option):
    """An option that is None unless it is given, under a heading of the help."""

    section = "Other"

    def __init__(self, names: str, type: Any, help: str, metavar: str | None = None, **more: Any) -> None:
        if type is bool:
            more["is_flag"] = True
        else:
            more |= {"type": type, "metavar": metavar or getattr(type, "name", None)}
        super().__init__(names.split(), help=help, default=None, **more)


def section(title: str, *flags: Flag) -> tuple[Flag, ...]:
    for flag in flags:
        flag.section = title
    return flags


class SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [param for param in self.params if isinstance(param, Flag)]
        for title, group in itertools.groupby(flags, lambda flag: flag.section):
            with formatter.section(title):
                formatter.write_dl([row for flag in group if (row := flag.get_help_record(ctx))])
