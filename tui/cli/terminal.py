"""The check before an app takes the screen."""

import sys

import click

from tui.screen_stream import screen_stream


def require_terminal(instead: str) -> None:
    """Without one, Textual fills a pipe with escapes and never ends. `instead` names what needs none."""
    if not (sys.stdin and sys.stdin.isatty() and (screen := screen_stream()) and screen.isatty()):
        raise click.ClickException(f"the app needs a terminal: use `ssh -t`, or {instead}")
