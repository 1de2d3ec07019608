"""The check before an app takes the screen."""

import os
import select
import sys
from contextlib import suppress
from pathlib import Path

import click

from engine.sources.pipe import is_standard_input, standard_input
from tui.screen_stream import screen_stream


def require_terminal(instead: str, source: str | None = None) -> None:
    """Without one, Textual fills a pipe with escapes and never ends. `instead` names what needs none."""
    has_screen = (screen := screen_stream()) and screen.isatty()
    if has_screen and source is not None and is_standard_input(Path(source)):
        _take_keys_from_terminal()
    if not (sys.stdin and sys.stdin.isatty() and has_screen):
        raise click.ClickException(f"the app needs a terminal: use `ssh -t`, or {instead}")


def _take_keys_from_terminal() -> None:
    """Standard input holds the video, and Textual reads its keys from no other descriptor."""
    video = standard_input()
    if sys.platform != "win32":
        select.select([video], [], [])  # Until it sends, ssh may need the terminal to ask for a password.
    with suppress(OSError):
        terminal = os.open("CONIN$" if sys.platform == "win32" else "/dev/tty", os.O_RDWR)
        os.dup2(terminal, 0)
        os.close(terminal)


def can_draw_inline(columns: int, rows: int) -> bool:
    """Whether a screen of this size can stand in the terminal's scrollback. Textual cannot do that on Windows."""
    if sys.platform == "win32" or os.environ.get("TERM", "dumb") == "dumb":
        return False
    try:
        size = os.get_terminal_size(sys.stdout.fileno())
        # A job in the background would be stopped for reading keys.
        has_keys = os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (OSError, ValueError, AttributeError):
        return False
    return has_keys and sys.stderr.isatty() and size.columns >= columns and size.lines >= rows
