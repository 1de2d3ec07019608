"""A progress bar on standard error, drawn only on a terminal, that makes way for lines of output."""

import os
import shutil
import sys
import time
from contextlib import suppress

import click

from engine.text import plain
from tui.cli.printing.results import print_result

_REDRAW_EVERY_S = 0.1
_WIDE_COLUMNS = 120


class ProgressBar:
    """Use as a context manager, so that the bar is gone however the work ends."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._drawn_s: float | None = None
        self.failed = False

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, label: str, share: float) -> None:
        """`share` is from 0 to 1."""
        now_s = time.monotonic()
        if not self._on_terminal or (self._drawn_s is not None and now_s - self._drawn_s < _REDRAW_EVERY_S):
            return
        cells = 24 if shutil.get_terminal_size().columns >= _WIDE_COLUMNS else 10
        done = round(cells * share)
        self.status(f"[{'#' * done}{'.' * (cells - done)}] {share:4.0%} {label}")

    def status(self, text: str) -> None:
        """A line in the bar's place."""
        if self._on_terminal:
            # With wrapping off, a long line cannot spill onto a second, which would be left behind.
            self._write(f"\r\x1b[K\x1b[?7l{plain(text)}\x1b[?7h")
            self._drawn_s = time.monotonic()

    @staticmethod
    def _write(text: str) -> None:
        with suppress(OSError):  # The terminal may be gone.
            sys.stderr.write(text)
            sys.stderr.flush()

    def clear(self) -> None:
        if self._drawn_s is not None:
            self._write("\r\x1b[K")
            self._drawn_s = None

    def say(self, text: str) -> None:
        """A message on standard error."""
        self.clear()
        click.echo(plain(text), err=True)

    def fail(self, text: str) -> None:
        """Says that one file of several is unusable, and sets `failed`."""
        self.failed = True
        self.say(f"Error: {text}")

    def result(self, line: str) -> None:
        """A flushed line on standard output."""
        if sys.stdout.isatty():
            self.clear()
        print_result(plain(line))
