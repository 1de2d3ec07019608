"""The options that choose a part of a recording."""

import math
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from engine.sources.part import Part


def _seconds(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    if not re.fullmatch(r"[0-9]{1,7}(:[0-5]?[0-9]){0,2}([.,][0-9]+)?", text.strip()):
        raise click.BadParameter(f"{text!r} is not a time such as 90, 1:30 or 1:02:30.5")
    return sum(float(part) * 60.0**power for power, part in enumerate(text.replace(",", ".").split(":")[::-1]))


start_option = click.option(
    "--start", metavar="TIME", callback=_seconds, help="Begin here in a recording: 90, or 1:30."
)
end_option = click.option("--end", metavar="TIME", callback=_seconds, help="Stop here in a recording.")


def part_of(start: float | None, end: float | None, track: int | None = None) -> Part:
    return Part(start or 0.0, math.inf if end is None else end, track)


def part_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options to a click command, which receives them as one argument, `part`."""

    @start_option
    @end_option
    @click.option("--track", type=click.IntRange(min=1), metavar="N", help="The video track (the one with a face).")
    @wraps(command)
    def gathered(start: float | None, end: float | None, track: int | None, **given: Any) -> None:
        command(part=part_of(start, end, track), **given)

    return gathered
