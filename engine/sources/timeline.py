"""Turns the timestamps that recordings really have into times that start at 0 and strictly increase."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

# Samples keep four decimals of their time, so closer ones would coincide.
MIN_STEP_S = 2e-4
# A step back of less than this is frames out of order; of more, a clock that was set.
_DISORDER_S = 0.25
# A longer step is believed only once the stamp after it agrees.
_SUSPECT_S = 0.5


def steady_times(
    stamped: Iterable[tuple[float | None, T]],
    step_s: float,
    on_jump: Callable[[float, float], None],
    longest_gap_s: float,
    most_held: int,
) -> Iterator[tuple[float, T]]:
    """Each item with its time in seconds since the first. Sound stamps pass unchanged and without delay.

    Items whose stamp is missing, repeated or a stray are spread evenly up to the next sound one; at most `most_held`
    wait for it. A jump back, or forward by more than `longest_gap_s`, is closed up and reported as `on_jump(time,
    size)`. `step_s` is the interval to assume until the stamps show their own.
    """
    recent: deque[float] = deque(maxlen=64)
    held: list[T] = []
    offset: float | None = None
    suspect: float | None = None  # The stamp of the last held item, if it leapt.

    def step() -> float:
        return (recent[-1] - recent[0]) / (len(recent) - 1) if len(recent) > 1 else step_s

    def release(until: float) -> Iterator[tuple[float, T]]:
        start, items = recent[-1], held.copy()
        until = max(until, start + MIN_STEP_S)  # Beside an absurd stamp, floats cannot tell the two apart.
        held.clear()
        if until - start > len(items) * step() + _SUSPECT_S and len(recent) > 1:
            recent.clear()  # A gap says nothing of the frame rate.
        last = start
        for count, item in enumerate(items, 1):
            t = until - (until - start) * (len(items) - count) / len(items)
            if min(t - last, until - t) >= MIN_STEP_S or count == len(items):
                last = t
                recent.append(t)
                yield t, item

    for stamp, item in stamped:
        if not recent:
            offset = None if stamp is None else -stamp
            recent.append(0.0)
            yield 0.0, item
            continue
        if stamp is not None and offset is None:
            offset = recent[-1] + (len(held) + 1) * step() - stamp
        if stamp is not None and offset is not None:
            if suspect is not None and abs(stamp - suspect) < abs(stamp + offset - recent[-1]):
                leap = suspect + offset - recent[-1]
                if not 0 < leap <= longest_gap_s:
                    on_jump(recent[-1], leap)
                    offset = recent[-1] + len(held) * step() - suspect
                yield from release(suspect + offset)
            ahead = stamp + offset - recent[-1]
            suspect = None if -_DISORDER_S <= ahead <= _SUSPECT_S + len(held) * step() else stamp
            if suspect is None and ahead >= MIN_STEP_S:
                held.append(item)
                yield from release(stamp + offset)
                continue
        held.append(item)
        if stamp is None or len(held) > most_held:
            yield from release(recent[-1] + len(held) * step())
            offset = offset if stamp is None else recent[-1] - stamp
            suspect = None
    if held:
        leap = 0.0 if suspect is None or offset is None else suspect + offset - recent[-1]
        yield from release(recent[-1] + (leap if 0 < leap <= longest_gap_s else len(held) * step()))
