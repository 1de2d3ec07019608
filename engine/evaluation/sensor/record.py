"""What a chest strap, a watch or another contact sensor has measured."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.errors import SourceError
from engine.evaluation.contact import LONGEST_RATIO, SHORTEST_RATIO, SPAN_S

# Times from here on are Unix seconds.
EARLIEST_CLOCK_S = 3e8
_HEART_BPM = (20, 260)
_NEIGHBOURS = 5
# If all later beats arrive at least this much later than they happened, some were lost on the way.
_LOST_S = 0.5
# A device's rate is drawn through between two that are this near, and else holds for half as long to either side.
_BRIDGED_S = 12.0
_COVERED = 0.97


def _nothing() -> FloatArray:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class SensorRecord:
    """At each of the rising times `t`, a beat that ends an interval of `ibi_ms`; or else the device's own `hr_bpm`."""

    name: str
    t: FloatArray
    ibi_ms: FloatArray = field(default_factory=_nothing)
    hr_bpm: FloatArray = field(default_factory=_nothing)

    @classmethod
    def of_rates(cls, name: str, t: FloatArray, hr_bpm: FloatArray) -> "SensorRecord":
        """Devices write 0 or 255 while they have none. Raises SourceError."""
        is_rate = (hr_bpm > _HEART_BPM[0]) & (hr_bpm < 255) & np.isfinite(t)
        t, first = np.unique(t[is_rate], return_index=True)
        if not len(t):
            raise SourceError(f"{name}: holds no heart rate; record it with the sensor on the skin")
        return cls(name, t, hr_bpm=hr_bpm[is_rate][first])

    @classmethod
    def of_intervals(cls, name: str, ibi_ms: FloatArray, arrived_s: FloatArray | None = None) -> "SensorRecord":
        """Without the times at which they `arrived_s`, 0 is the first beat. Raises SourceError."""
        is_known = ibi_ms > 0
        if np.count_nonzero(is_known) < 2 * _NEIGHBOURS:
            raise SourceError(f"{name}: holds only {np.count_nonzero(is_known)} intervals; record a minute or more")
        t = np.cumsum(ibi_ms[is_known]) / 1000
        if arrived_s is not None:
            # Intervals come in packets, each some time after its beats, so the least delay is the nearest to none.
            delays_s = np.minimum.accumulate((arrived_s[is_known] - t)[::-1])[::-1]
            starts = np.diff(delays_s, prepend=-np.inf) > _LOST_S
            t += delays_s[starts][np.cumsum(starts) - 1]
        return cls(name, t, ibi_ms[is_known])

    @property
    def has_beats(self) -> bool:
        return len(self.ibi_ms) > 0

    @property
    def has_clock(self) -> bool:
        return bool(self.t[0] > EARLIEST_CLOCK_S)

    @cached_property
    def is_sound(self) -> BoolArray:
        """Of each interval: that the sensor has neither lost a beat in it nor split it by a false one."""
        usual_ms = np.median(sliding_window_view(np.pad(self.ibi_ms, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1), 1)
        shares = self.ibi_ms / usual_ms
        is_split = shares[:-1] + shares[1:] < 1 + SHORTEST_RATIO / 2
        is_plausible = (self.ibi_ms > 60_000 / _HEART_BPM[1]) & (self.ibi_ms < 60_000 / _HEART_BPM[0])
        is_whole = ~(np.append(is_split, False) | np.append(False, is_split))
        return np.asarray(is_plausible & is_whole & (shares < LONGEST_RATIO))

    def faults(self, start_s: float, end_s: float) -> int:
        """How many beats it has lost or doubled in that time."""
        if not self.has_beats:
            return 0
        is_fault = ~self.is_sound & (self.t >= start_s) & (self.t <= end_s)
        return int(np.count_nonzero(is_fault & ~np.append(False, is_fault[:-1])))

    def rates_at(self, t: FloatArray, window_s: float = SPAN_S) -> FloatArray:
        """The mean of the beats over the window before each time, or the device's own rate; NaN for none."""
        if not self.has_beats:
            after = np.minimum(np.searchsorted(self.t, t), len(self.t) - 1)
            ahead_s, behind_s = np.abs(self.t[after] - t), np.abs(t - self.t[np.maximum(after - 1, 0)])
            is_between = (t >= self.t[0]) & (t <= self.t[-1])
            is_near = np.minimum(ahead_s, behind_s) <= np.where(is_between, _BRIDGED_S / 2, 0.5)
            return np.where(is_near, np.interp(t, self.t, self.hr_bpm), np.nan)
        lengths_s = self.ibi_ms / 1000
        edges_s = np.column_stack([self.t - lengths_s, self.t]).ravel()

        def within(each: FloatArray) -> FloatArray:
            summed = np.cumsum(each * self.is_sound)
            at_edges = np.column_stack([summed - each * self.is_sound, summed]).ravel()
            return np.asarray(np.interp(t, edges_s, at_edges) - np.interp(t - window_s, edges_s, at_edges))

        covered_s = within(lengths_s)
        rates_bpm = 60 * within(np.ones(len(self.t))) / np.maximum(covered_s, 1e-9)
        return np.where(covered_s >= _COVERED * window_s, rates_bpm, np.nan)
