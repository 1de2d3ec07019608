"""`pulsetty mark`: a note for the session that is running."""

import time

import click

from engine.session.marks import MAX_CHARACTERS, send_mark
from engine.text import plain

# More processor time than this was not spent on starting.
_LONGEST_START_S = 0.5


@click.command()
@click.argument("words", metavar="TEXT", nargs=-1, required=True)
def command(words: tuple[str, ...]) -> None:
    """Add a note to the session that is running, timed to when this command was given.

    `pulsetty analyze last --events notes` then sums up each stretch from one note to the next.
    """
    given_s = time.time() - min(time.process_time(), _LONGEST_START_S)
    text = plain(" ".join(words)).strip()
    if not 0 < len(text) <= MAX_CHARACTERS:
        raise click.BadParameter(f"must be 1 to {MAX_CHARACTERS} characters long", param_hint="TEXT")
    send_mark(text, given_s)
