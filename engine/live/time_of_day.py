"""Follows the time of day beside a session's clock, which runs with `time.perf_counter()`."""

import time
from datetime import UTC, datetime

from engine.datatypes.wall_clock import ClockTime, WallClock

# A smaller difference is a correction of the clock, or a wait between reading the two.
_LEAP_S = 2.0


def _now() -> tuple[datetime, float]:
    return datetime.now(UTC).astimezone(), time.perf_counter()


class TimeOfDay:
    """The two clocks part when the computer is suspended, its clock is set, or summer time begins or ends."""

    def __init__(self) -> None:
        self.wall_clock = WallClock()
        self._ahead_s = 0.0

    def see(self, t: float) -> ClockTime | None:
        """The time of day at the first frame, and at each before which the clocks have parted."""
        now, counted_s = _now()
        ahead_s, times = now.timestamp() - counted_s, self.wall_clock.times
        if times and abs(ahead_s - self._ahead_s) < _LEAP_S and now.utcoffset() == times[-1].time.utcoffset():
            return None
        self._ahead_s, self.wall_clock = ahead_s, WallClock((*times, ClockTime(round(t, 4), now)))
        return self.wall_clock.times[-1]
