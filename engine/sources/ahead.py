"""Decodes on a second core, while the first measures."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

from engine.errors import SourceError
from engine.model.frame import Frame, Outage

_RUN = 6


def read_ahead(items: Iterator[Frame | Outage]) -> Generator[Frame | Outage, None, None]:
    """The same items. Close this before their source."""

    def run() -> tuple[list[Frame | Outage], SourceError | None]:
        taken: list[Frame | Outage] = []
        try:
            taken.extend(islice(items, _RUN))
        except SourceError as error:
            return taken, error
        return taken, None

    with ThreadPoolExecutor(1, thread_name_prefix="decoder") as thread:
        taken, error = run()
        while taken and error is None:
            coming = thread.submit(run)
            yield from taken
            taken, error = coming.result()
        yield from taken
        if error is not None:
            raise error
