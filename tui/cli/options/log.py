"""The options that say where session logs go, and what is stored beside the measurement."""

from collections.abc import Callable
from pathlib import Path

import click

from engine.text import plain


def _text(most: int) -> Callable[[click.Context, click.Parameter, str], str]:
    def checked(ctx: click.Context, param: click.Parameter, text: str) -> str:
        if len(text) > most:
            raise click.BadParameter(f"is {len(text):,} characters long, and may be {most}")
        return plain(text).strip()

    return checked


person_option = click.option(
    "--person", default="", metavar="NAME", callback=_text(60), help="Who is measured, where several share a computer."
)
note_option = click.option(
    "--note", default="", metavar="TEXT", callback=_text(500), help='Context for the history, such as "slept badly".'
)
sessions_option = click.option(
    "--sessions",
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    help="Keep and look for session logs in this folder alone; also $PULSETTY_SESSIONS.",
)
no_log_option = click.option("--no-log/--log", "no_log", help="Keep no session log, or keep one (the default).")
