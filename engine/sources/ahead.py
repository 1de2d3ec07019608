"""Decodes frames in runs, on warm caches: large ones on a second core, while the first measures."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor

from engine.errors import SourceError
from engine.model.frame import Frame, Outage

# Each handover between the threads costs time, and each frame that waits costs memory.
_RUN_PX, _LONGEST_RUN, _USUAL_PX = 5_000_000, 16, 1920 * 1080
# Up to this size a second thread costs more processor time than it saves in waiting.
_SMALL_PX = 500_000


def _pixels_in(item: Frame | Outage) -> int:
    return item.planes.y.size if isinstance(item, Frame) and item.planes is not None else _USUAL_PX


def read_ahead(items: Iterator[Frame | Outage]) -> Generator[Frame | Outage, None, None]:
    """The same items. Close this before their source."""

    def run() -> tuple[list[Frame | Outage], SourceError | None]:
        taken: list[Frame | Outage] = []
        try:
            for item in items:
                taken.append(item)
                if len(taken) >= min(_RUN_PX / _pixels_in(item), _LONGEST_RUN):
                    break
        except SourceError as error:
            return taken, error
        return taken, None

    with ThreadPoolExecutor(1, thread_name_prefix="decoder") as thread:
        taken, error = run()
        while taken and error is None:
            coming = thread.submit(run).result if _pixels_in(taken[-1]) > _SMALL_PX else run
            yield from taken
            taken, error = coming()
        yield from taken
        if error is not None:
            raise error
