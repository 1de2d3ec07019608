"""The time of day during a session. The session's own clock may stand still while the computer is suspended."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from engine.text import TIME_STEPS_S, clock

# A longer session is told by the time of day, and a shorter one by the time since its start.
_LONG_S = 300


@dataclass(frozen=True)
class ClockTime:
    """The local time at `t`, with its UTC offset. From there both clocks run alike, up to the next."""

    t: float
    time: datetime

    def at(self, t: float) -> datetime:
        return self.time + timedelta(seconds=t - self.t)


@dataclass(frozen=True)
class WallClock:
    """`times` are in the order of `t`. Without any, as for a file, the time of day is unknown."""

    times: tuple[ClockTime, ...] = ()

    def at(self, t: float) -> datetime | None:
        place = bisect_right(self.times, t, key=lambda one: one.t)
        return self.times[max(place - 1, 0)].at(t) if self.times else None

    def if_long(self, duration_s: float) -> "WallClock":
        """Itself for a session that is told by the time of day, and else one that knows none."""
        first, last = self.at(0), self.at(duration_s)
        return self if first and last and max((last - first).total_seconds(), duration_s) > _LONG_S else WallClock()

    def stamp(self, t: float) -> str:
        """As 03:04:07, or without a time of day as 4:07."""
        return clock(t) if (time := self.at(t)) is None else f"{time:%H:%M:%S}"

    def leaps(self) -> Iterator[tuple[float, float]]:
        """When time passed that the session's clock did not count, and how many seconds; negative if set back."""
        for before, after in zip(self.times, self.times[1:], strict=False):
            yield after.t, (after.time - before.at(after.t)).total_seconds()

    def ticks(self, start_s: float, end_s: float, most: int) -> list[tuple[float, str]]:
        """Round times of day within a span, each with its `t`, for an axis of at most so many intervals."""
        step_s = next((step for step in TIME_STEPS_S if (end_s - start_s) / step <= most), TIME_STEPS_S[-1])
        form = "%H:%M:%S" if step_s < 60 else "%H:%M" if end_s - start_s < 86400 else "%a %H:%M"
        found = []
        starts_s = [start_s, *(one.t for one in self.times if start_s < one.t < end_s)]
        for first_s, next_s in zip(starts_s, [*starts_s[1:], end_s + 1e-3], strict=True):
            if (time := self.at(first_s)) is not None:
                midnight = time.replace(hour=0, minute=0, second=0, microsecond=0)
                day_s = (time - midnight).total_seconds()
                for tick_s in range(step_s * math.ceil(day_s / step_s), math.ceil(day_s + next_s - first_s), step_s):
                    found.append((first_s + tick_s - day_s, f"{midnight + timedelta(seconds=tick_s):{form}}"))
        return found
