"""When each frame is measured. Several frames in a row cost less than each by itself, on cold caches."""

import math
import time
from collections.abc import Callable

from engine.live.views import Wanted, ticks

RUNS_PER_S = 3


class Runs:
    """Holds frames back until a reading or a drawing is near, and then lets all go. Use it from one thread.

    A run begins as much earlier as the last one took, so on a slow machine or for a large picture nothing waits.
    That is the whole process's time, since a decoder may work on threads of its own.
    """

    def __init__(self, processor_s: Callable[[], float] = time.process_time) -> None:
        self._processor_s = processor_s
        self._sampled_t = -1.0
        self._began_s, self._took_s = processor_s(), math.inf

    def wait_s(self, t: float, wanted: Wanted) -> float:
        """After the arrival of the frame with this time. The frame that ends a run never waits."""
        paces = [per_s for per_s in (RUNS_PER_S, wanted.traces_per_s, wanted.pictures_per_s) if per_s]
        end_t = min((ticks(self._sampled_t, per_s) + 1) / per_s for per_s in paces)
        return max(end_t - t - self._took_s, 0.0)

    def sampled(self, t: float) -> None:
        """A frame has been measured, and not skipped."""
        if ticks(t, RUNS_PER_S) > ticks(self._sampled_t, RUNS_PER_S):
            now_s = self._processor_s()
            self._began_s, self._took_s = now_s, now_s - self._began_s
        self._sampled_t = t
