"""Hands freed memory back to the system. glibc would keep it for as long as the process lives."""

import ctypes
import sys

_M_ARENA_MAX = -8


def return_free_memory() -> None:
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def use_one_arena() -> None:
    """Call before the first thread starts: each would get its own arena, and only the main one is trimmed whole."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_ARENA_MAX, 1)
