"""Checks what the terminal and the desktop offer to the app."""

import os
import shutil
import sys
from collections.abc import Iterator

from rich.console import Console

from engine.doctor.check import Check

_LEAST_SIZE = (80, 24)
_COLOURS = {"truecolor": "16 million colours", "256": "256 colours", "standard": "16 colours", "windows": "16 colours"}


def terminal_checks() -> Iterator[Check]:
    if not sys.stdout.isatty():
        advice = "The app needs one (over SSH: ssh -t). `pulsetty stream` and `analyze` do not."
        yield Check("Terminal", "warn", "the output is not a terminal", advice)
    else:
        columns, lines = shutil.get_terminal_size()
        is_small = columns < _LEAST_SIZE[0] or lines < _LEAST_SIZE[1]
        yield Check.unless(
            is_small, "Terminal", f"{columns}x{lines}", "Enlarge it to at least {}x{}.".format(*_LEAST_SIZE)
        )
        yield _colours()
        if (sys.stdout.encoding or "").lower().startswith("utf"):
            yield Check("Font", "ok", "UTF-8; if ⣀⠤⠒⠉⠒⠤⣀ is not a wave, use --ascii")
        else:
            yield Check("Font", "warn", f"{sys.stdout.encoding}, so plots are ASCII", "Set LANG=C.UTF-8.")
    has_display = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    yield Check("Display", "ok", "present" if has_display else "none: no preview window, but `v` shows the camera")


def _colours() -> Check:
    if "NO_COLOR" in os.environ:
        return Check("Colours", "ok", "none, as NO_COLOR asks")
    system = Console().color_system
    advice = "Set TERM=xterm-256color if your terminal has more."
    return Check.unless(system not in ("truecolor", "256"), "Colours", _COLOURS.get(system or "", "none"), advice)
