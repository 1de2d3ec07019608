"""The options of the commands that work through files."""

from collections.abc import Callable

import click

from tui.camera_options import fps_option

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


def batch_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a click command the arguments `form`, `jobs` and `fps`."""
    for option in _OPTIONS:
        command = option(command)
    return command
