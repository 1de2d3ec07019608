"""The options of the commands that work through files."""

from collections.abc import Callable
from os import PathLike
from typing import Any

import click

from engine.errors import SourceError
from engine.sources.address import local_path
from tui.cli.options.camera import fps_option

_OPTIONS = (
    fps_option("Frames a second: for a folder of images, or in place of a file's own times."),
    click.option("--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Files to measure at once (1)."),
    click.option(
        "--format",
        "form",
        type=click.Choice(["table", "jsonl", "csv"]),
        default="table",
        help="Form of output (table).",
    ),
)


class RecordingPath(click.Path):
    """Any path but a URL. Whether it can be read is judged later, so that one file cannot stop a batch."""

    def convert(self, value: str | PathLike[str], param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return local_path(value)
        except SourceError as error:
            self.fail(str(error), param, ctx)


def batch_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a click command the arguments `form`, `jobs` and `fps`."""
    for option in _OPTIONS:
        command = option(command)
    return command
