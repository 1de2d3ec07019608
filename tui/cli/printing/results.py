"""The one way to standard output."""

import os
import sys

import click


def print_result(text: str) -> None:
    """A flushed line. Raises BrokenPipeError if the reader has gone, on which click ends the command quietly."""
    try:
        click.echo(text)
    except OSError as error:
        # Python would fail again as it flushes the output on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise click.ClickException(f"standard output cannot be written: {error.strerror}") from error
