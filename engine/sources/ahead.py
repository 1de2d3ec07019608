"""Decodes frames in runs, on warm caches: large ones on a second core, while the first measures."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from engine.datatypes.frame import Frame
from engine.errors import SourceError
from engine.second_process import has_spare_core

# Each frame that waits costs memory. Up to the last size, a second thread costs more time than it saves.
_RUN_PX, _LONGEST_RUN, _SMALL_PX = 2_500_000, 8, 500_000

_Item = TypeVar("_Item")


def _pixels_in(item: object) -> int:
    if not isinstance(item, Frame):
        return 1
    return _RUN_PX if (planes := item.planes) is None else planes.y.size


def _runs(items: Iterator[_Item]) -> Iterator[tuple[list[_Item], int]]:
    """Each with the pixels of the source's first frame: later ones may be skipped, so they are not looked at.

    An error is raised after the items that came before it.
    """
    pixels = 0
    for first in items:
        pixels = pixels or _pixels_in(first)
        run, length = [first], min(_RUN_PX // pixels, _LONGEST_RUN)
        try:
            while len(run) < length and (item := next(items, None)) is not None:
                run.append(item)
        except SourceError:
            yield run, pixels
            raise
        yield run, pixels


def in_runs(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, on the calling thread."""
    return (item for run, _ in _runs(items) for item in run)


def read_ahead(items: Iterator[_Item]) -> Generator[_Item, None, None]:
    """The same items. Close this before their source."""
    runs = _runs(items)
    with ThreadPoolExecutor(1, thread_name_prefix="decoder") as thread:
        taken = next(runs, None)
        while taken is not None:
            run, pixels = taken
            coming = thread.submit(next, runs, None) if pixels > _SMALL_PX and has_spare_core() else None
            yield from run
            taken = next(runs, None) if coming is None else coming.result()
