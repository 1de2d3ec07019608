"""A session's readings by time: those recorded, or those of a re-analysis so far."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Reading, only_ranges_bpm
from engine.datatypes.summary import Summary
from engine.datatypes.variability import Interval
from engine.summary.statistics import HEART, RATE_KINDS, RateKind


class Track:
    """Readings in order of time, with what is drawn of them worked out once. One that still grows has no summary."""

    def __init__(self, readings: Sequence[Reading], summary: Summary | None = None) -> None:
        self.readings, self.summary = readings, summary
        t = np.array([reading.t for reading in readings], dtype=float)
        # A NaN after each hole in the log keeps a line from bridging it.
        holes = np.flatnonzero(np.diff(t) > 1) + 1
        self.t: FloatArray = np.insert(t, holes, t[holes] - 1)
        self.rates: dict[RateKind, FloatArray] = {
            kind: np.insert(np.array([kind.of(reading) for reading in readings], dtype=float), holes, np.nan)
            for kind in RATE_KINDS
        }
        self.bands: dict[RateKind, FloatArray] = {HEART: np.insert(only_ranges_bpm(readings), holes, np.nan, axis=1)}

    def at(self, t: float) -> Reading | None:
        """The reading that is on show at a time."""
        place = bisect_left(self.readings, int(t), key=lambda reading: reading.t)
        return self.readings[place] if place < len(self.readings) and self.readings[place].t == int(t) else None


def tachogram(intervals: Sequence[Interval]) -> tuple[FloatArray, FloatArray]:
    """Times and lengths, with a NaN wherever beats were left out."""
    t, ms, _ = np.array(intervals).T
    holes = np.flatnonzero(np.diff(t) > 1.25 * ms[1:] / 1000) + 1
    return np.insert(t, holes, t[holes] - ms[holes] / 1000), np.insert(ms, holes, np.nan)
