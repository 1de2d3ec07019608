"""Decodes frames in runs, on warm caches: large ones on a second core, while the first measures."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

from engine.errors import SourceError
from engine.model.frame import Frame, Outage

# Each frame that waits costs memory. Up to the last size, a second thread costs more time than it saves.
_RUN_PX, _LONGEST_RUN, _SMALL_PX = 2_500_000, 8, 500_000

_Item = Frame | Outage


def _pixels_in(item: _Item) -> int:
    planes = item.planes() if isinstance(item, Frame) else None
    return _RUN_PX if planes is None else planes.y.size


def _runs(items: Iterator[_Item]) -> Iterator[list[_Item]]:
    """An error is raised after the items that came before it."""
    for first in items:
        run, length = [first], min(_RUN_PX // _pixels_in(first), _LONGEST_RUN)
        try:
            while len(run) < length and (item := next(items, None)) is not None:
                run.append(item)
        except SourceError:
            yield run
            raise
        yield run


def in_runs(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, on the calling thread."""
    return chain.from_iterable(_runs(items))


def read_ahead(items: Iterator[_Item]) -> Generator[_Item, None, None]:
    """The same items. Close this before their source."""
    runs = _runs(items)
    with ThreadPoolExecutor(1, thread_name_prefix="decoder") as thread:
        run = next(runs, None)
        while run is not None:
            coming = thread.submit(next, runs, None) if _pixels_in(run[-1]) > _SMALL_PX else None
            yield from run
            run = next(runs, None) if coming is None else coming.result()
