"""The options of the commands that measure as time passes."""

from pathlib import Path

import click
from click.shell_completion import CompletionItem

from engine.settings import Faces
from tui.cli.completion import words
from tui.cli.options.times import duration_s, next_time_s


def _matroska(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() != ".mkv":
        raise click.BadParameter(f"{path}: the name must end in .mkv")
    return path


def _faces(ctx: click.Context, param: click.Parameter, text: str | None) -> Faces:
    if text is None or text == "all":
        return None if text is None else "all"
    if not (text.isdecimal() and len(text) < 4 and int(text) >= 1):
        raise click.BadParameter(f"{text!r} is neither a number from 1 on nor all")
    return int(text)


def _sources(ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
    is_demo = len(incomplete) > 1 and "demo".startswith(incomplete)
    return [CompletionItem("demo") if is_demo else CompletionItem(incomplete, "file")]


source_argument = click.argument("source", required=False, shell_complete=_sources)
record_option = click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.mkv",
    callback=_matroska,
    help="Store the pictures, without loss: 500 to 800 MB a minute at 640x480.",
)
face_option = click.option(
    "--face",
    "faces",
    metavar="N|all",
    callback=_faces,
    shell_complete=words(["all"]),
    help="Measure the Nth face from the left, or every face.",
)
duration_option = click.option(
    "--duration", "duration_s", metavar="S|8h", callback=duration_s, help="End after so many seconds, or 30m, or 8h."
)
until_option = click.option(
    "--until", "until_s", metavar="07:00", callback=next_time_s, help="End at this time of day."
)
strap_option = click.option(
    "--strap",
    is_flag=False,
    flag_value="",
    default=None,
    metavar="[NAME]",
    help="Show and log a Bluetooth heart rate sensor as a reference. NAME chooses among several.",
)
