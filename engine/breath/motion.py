"""The columns of the samples as velocities on an even grid, with what is too sudden to be breathing taken out.

Leaving a moment out of a velocity leaves no step in the wave, which is why breathing is worked out on velocities.
"""

import math
from functools import cached_property

import numpy as np

from engine.arrays import FloatArray
from engine.reading import Wave
from engine.sample import Flag, Series

RATE_HZ = 10.0

_LONGEST_GAP_S = 0.7
# A movement is no breath if it is both fast and far. Fast is this many times the upper quartile of the speed.
_FAST = 2.5
# Far is this many usual breaths: for a movement that stays, and for one that comes back, as a sigh does.
_FAR_ONE_WAY, _FAR_AND_BACK = 1.5, 4.0
# The usual breath is one that is matched this often, which the slowest breathing does and fidgeting does not.
_USUAL_EVERY_S = 15.0
_SLOWEST_BREATH_S = 12.0
_BURST_MARGIN = np.ones(5)
_HALF_SECOND = np.hanning(7)[1:-1] / np.hanning(7).sum()


def known(velocity: FloatArray) -> FloatArray:
    """Standing still where it is NaN."""
    return np.where(np.isnan(velocity), 0.0, velocity)


def _convolved(values: FloatArray, kernel: FloatArray) -> FloatArray:
    return np.convolve(values, kernel)[len(kernel) // 2 :][: len(values)]


def smoothed(velocity: FloatArray) -> FloatArray:
    return _convolved(known(velocity), _HALF_SECOND)


def quantile(values: FloatArray, share: float) -> float:
    """The nearest of the values themselves, at a tenth of the cost of NumPy's."""
    rank = round(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _without_bursts(velocity: FloatArray) -> FloatArray:
    smooth, measured = smoothed(velocity), ~np.isnan(velocity)
    # A stroke lasts for as long as the movement keeps its direction.
    starts = np.flatnonzero(np.diff(smooth > 0, prepend=smooth[0] <= 0))
    rank = max(3, round(2 * np.count_nonzero(measured) / RATE_HZ / _USUAL_EVERY_S))
    if len(starts) <= rank:
        return velocity
    speed, travel = np.abs(smooth), np.abs(np.add.reduceat(smooth, starts))
    usual = np.partition(travel, -rank)[-rank]
    suspects = np.flatnonzero(travel > _FAR_ONE_WAY * usual)
    if not len(suspects):
        return velocity
    level, ends, beside = np.cumsum(smooth), np.append(starts[1:], len(smooth)), np.concatenate(([0], travel, [0]))
    bursts = np.zeros(len(smooth), bool)
    for stroke in suspects:
        start, end = starts[stroke], ends[stroke]
        before = level[max(0, start - round(_SLOWEST_BREATH_S * RATE_HZ)) : start + 1]
        came_back = before.min() - usual / 2 < level[end - 1] < before.max() + usual / 2
        goes_back = max(beside[stroke], beside[stroke + 2]) > travel[stroke] / 2
        bursts[start:end] = not (came_back or goes_back) or travel[stroke] > _FAR_AND_BACK * usual
    bursts &= speed > _FAST * quantile(speed[measured], 0.75)
    return np.where(_convolved(bursts.astype(float), _BURST_MARGIN) > 0, np.nan, velocity)


class Motion:
    """Velocities at the times `t`, in a column's units per step of the grid; NaN where unknown or disturbed."""

    def __init__(self, series: Series, now_s: float, pulse: Wave) -> None:
        self.pulse = pulse
        self._series = series
        self.t = np.arange(math.ceil(series.t[0] * RATE_HZ), math.floor(now_s * RATE_HZ) + 1) / RATE_HZ
        self._velocities: dict[str, FloatArray] = {}

    def __getitem__(self, column: str) -> FloatArray:
        if column not in self._velocities:
            self._velocities[column] = _without_bursts(self._velocity(column))
        return self._velocities[column]

    @cached_property
    def shoulders(self) -> FloatArray:
        """The mean rise of both, or that of one while a hand passes over the other."""
        left, right = self["flow_left"], self["flow_right"]
        return np.where(np.isnan(left), right, np.where(np.isnan(right), left, (left + right) / 2))

    def measured(self, column: str) -> bool:
        """Whether a column has a value in the last two seconds."""
        return bool(np.isfinite(self._series.since(self.t[-1] - 2)[column]).any())

    def velocity_of(self, t: FloatArray, values: FloatArray) -> FloatArray:
        """For a signal that is no column; NaN outside its own times."""
        return _without_bursts(np.diff(np.interp(self.t, t, values, np.nan, np.nan), prepend=np.nan))

    def _velocity(self, column: str) -> FloatArray:
        measured = np.isfinite(self._series[column])
        t, values = self._series.t[measured], self._series[column][measured]
        if len(t) < 2:
            return np.full(len(self.t), np.nan)
        spans = np.diff(t)
        gaps = spans > _LONGEST_GAP_S
        redrawn = np.diff(np.cumsum(self._series.flags & Flag.REDRAWN.value)[measured]) > 0
        level = np.cumsum(np.where(gaps | redrawn, 0.0, np.diff(values)))
        # The mean over each step of the grid, rather than a value picked from it, lets no fast tremor alias.
        area = np.concatenate(([0.0], np.cumsum(level * spans)))
        edges = np.concatenate((self.t[0] - np.array((2, 1)) / RATE_HZ, self.t))
        velocity: FloatArray = np.diff(np.interp(edges, t, area, np.nan, np.nan), 2) * RATE_HZ
        velocity[np.append(gaps, False)[np.searchsorted(t, self.t) - 1]] = np.nan
        return velocity
