"""When a camera took each frame."""

from engine.sources.timeline import MIN_STEP_S

# The driver's time of a frame is believed if it is no older than this when the frame arrives.
_OLDEST_S = 1.0


class CaptureClock:
    """When each frame was taken, on the clock of `time.perf_counter()`, strictly increasing.

    The driver's stamp is free of the jitter of arrival. V4L2's is on that very clock, MSMF's on one of its own,
    and AVFoundation gives none. `time.monotonic` would not do: before Python 3.13 it ticks at 15.6 ms on Windows.
    """

    def __init__(self) -> None:
        self._offset_s = self._stamp_s = self._latest_s = 0.0

    def time_of(self, stamp_s: float, arrived_s: float) -> float:
        if not (stamp_s > self._stamp_s and 0 <= arrived_s - (stamp_s + self._offset_s) <= _OLDEST_S):
            self._offset_s = arrived_s - stamp_s
        self._stamp_s = stamp_s
        self._latest_s = max(stamp_s + self._offset_s, self._latest_s + MIN_STEP_S)
        return self._latest_s
