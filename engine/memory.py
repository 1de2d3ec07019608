"""Steers the allocator and the garbage collector."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_M_ARENA_MAX = -8


def return_free_memory() -> None:
    """glibc would keep it for as long as the process lives."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def use_one_arena() -> None:
    """Call before the first thread starts: each would get its own arena, and only the main one is trimmed whole."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_ARENA_MAX, 1)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making many objects that all stay. The collector would walk through them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
