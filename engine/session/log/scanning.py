"""Goes through the lines of a log that may be damaged. Free of NumPy."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from operator import lt
from typing import BinaryIO

from engine.session.log.lines import MAX_LINE_BYTES

# A log has a reading for every second, so a single line this far past all others has a damaged time.
_LONE_LEAP_S = 60


def believed(times: Sequence[float], witnesses: Sequence[float]) -> list[int]:
    """The indices of those times that fit with each other, and with the times of another kind of line."""
    kept = list(range(len(times))) if all(map(lt, times, times[1:])) else _longest_rise(times)
    before = [*(times[index] for index in kept[-2:-1]), *witnesses[-2:]]
    return kept[:-1] if kept and before and times[kept[-1]] > max(before) + _LONE_LEAP_S else kept


def lines_in(file: BinaryIO) -> Iterator[tuple[int, int, bytes | None]]:
    """The number, offset and text of each line after the header. One over the limit is None and is never held."""
    line_number, offset = 2, file.tell()
    while line := file.readline(MAX_LINE_BYTES):
        too_long = len(line) == MAX_LINE_BYTES and not line.endswith(b"\n")
        yield line_number, offset, None if too_long else line
        offset += len(line)
        while too_long and not line.endswith(b"\n") and (line := file.readline(MAX_LINE_BYTES)):
            offset += len(line)
        line_number += 1


def _longest_rise(times: Sequence[float]) -> list[int]:
    """Indices of the longest strictly rising selection, so that one wrong time costs one line and not the rest."""
    ends: list[float] = []  # The lowest last time of a rise of each length.
    lengths = []
    for t in times:
        length = len(ends) if not ends or t > ends[-1] else bisect_left(ends, t)
        ends[length : length + 1] = [t]
        lengths.append(length)
    chosen: list[int] = []
    for index in reversed(range(len(times))):
        if lengths[index] == len(ends) - len(chosen) - 1:
            chosen.append(index)
    return chosen[::-1]
