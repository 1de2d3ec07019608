"""Where Textual draws."""

import sys
from typing import TextIO


def screen_stream() -> TextIO | None:
    return sys.__stdout__ if sys.platform == "win32" else sys.__stderr__
