"""The columns of the samples as velocities on an even grid, with what is too sudden to be breathing taken out.

Leaving a moment out of a velocity leaves no step in the wave, which is why breathing is worked out on velocities.
"""

import math
from functools import cached_property

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.datatypes.reading import Wave
from engine.datatypes.sample import Flag, Series

RATE_HZ = 10.0

_LONGEST_GAP_S = 0.7
# A movement is no breath if it is both fast and far. Fast is this many times the upper quartile of the speed.
_FAST = 2.5
# Far is this many usual breaths: for a movement that stays, and for one that comes back, as a sigh does.
_FAR_ONE_WAY, _FAR_AND_BACK = 1.5, 4.0
# The usual breath is one that is matched this often, which the slowest breathing does and fidgeting does not.
_USUAL_EVERY_S = 15.0
_SLOWEST_BREATH_S = 12.0
_RESTLESS_WIDTHS = 0.04
# The share of the shoulders' movement, as a power, that a moving picture of them leaves unexplained. A nod meanwhile
# leaves up to this, and a shrug nearly all.
_NOT_RIGID = 0.3
_BURST_MARGIN = np.ones(5)
_HALF_SECOND = np.hanning(7)[1:-1] / np.hanning(7).sum()


def is_followed(series: Series, now_s: float) -> bool:
    """Whether a chest is being measured, with or without a face."""
    lately = series.since(now_s - _LONGEST_GAP_S)
    return bool(np.isfinite(lately["flow_left"]).any() or np.isfinite(lately["flow_right"]).any())


def known(velocity: FloatArray) -> FloatArray:
    """Standing still where it is NaN."""
    return np.where(np.isnan(velocity), 0.0, velocity)


def smoothed(velocity: FloatArray) -> FloatArray:
    return np.correlate(known(velocity), _HALF_SECOND, "same")


def quantile(values: FloatArray, share: float) -> float:
    """The nearest of the values themselves, at a tenth of the cost of NumPy's."""
    rank = round(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _without_bursts(velocity: FloatArray, gesturing: BoolArray | None = None) -> FloatArray:
    """While `gesturing`, no movement is taken for a usual breath or for a sigh."""
    smooth, measured = smoothed(velocity), ~np.isnan(velocity)
    # A stroke lasts for as long as the movement keeps its direction.
    rising = smooth > 0
    starts = np.concatenate(([True], rising[1:] != rising[:-1])).nonzero()[0]
    rank = max(3, round(2 * np.count_nonzero(measured) / RATE_HZ / _USUAL_EVERY_S))
    if len(starts) <= rank:
        return velocity
    speed, travel = np.abs(smooth), np.abs(np.add.reduceat(smooth, starts))
    calm = np.ones(len(starts), bool) if gesturing is None else ~np.logical_or.reduceat(gesturing, starts)
    usual = np.partition(travel * calm, -rank)[-rank]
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
        sighs = (came_back or goes_back) and calm[stroke]
        if not sighs or travel[stroke] > _FAR_AND_BACK * usual:
            # Its way back goes with it, although that may be no further than a deep breath.
            bursts[start : ends[stroke + int(beside[stroke + 2] > usual)]] = True
    bursts &= speed > _FAST * quantile(speed[measured], 0.75)
    return np.where(np.correlate(bursts, _BURST_MARGIN, "same") > 0, np.nan, velocity)


class Motion:
    """Velocities at the times `t`, in a column's units per step of the grid; NaN where unknown or disturbed."""

    def __init__(self, series: Series, now_s: float, pulse: Wave) -> None:
        self.pulse = pulse
        self._series = series = series.steadied().upright()
        self._layouts = np.cumsum(series.flags & Flag.REDRAWN.value)
        self._edges = np.arange(math.ceil(series.t[0] * RATE_HZ) - 2, math.floor(now_s * RATE_HZ) + 1) / RATE_HZ
        self.t = self._edges[2:]
        self._velocities: dict[str, FloatArray] = {}

    def __getitem__(self, column: str) -> FloatArray:
        if column not in self._velocities:
            self._velocities[column] = _without_bursts(self._velocity(column))
        return self._velocities[column]

    @cached_property
    def shoulders(self) -> FloatArray:
        """The mean rise of both, or that of one while a hand passes over the other."""
        # A hand disturbs the chest's colour far more than a deep breath does, and unlike a lamp not the background's.
        gesturing = np.isnan(self["chest"]) & ~np.isnan(self["wall_g"]) if self.measured("chest") else None
        left, right = (_without_bursts(self._velocity(column), gesturing) for column in ("flow_left", "flow_right"))
        return np.where(np.isnan(left), right, np.where(np.isnan(right), left, (left + right) / 2))

    @property
    def has_shoulders(self) -> bool:
        return self.measured("flow_left") or self.measured("flow_right")

    def measured(self, column: str) -> bool:
        """Whether a column has a value in the last two seconds."""
        return bool(np.isfinite(self._series.since(self.t[-1] - 2)[column]).any())

    @cached_property
    def restless(self) -> bool:
        """Whether the head has lately moved far more than breathing moves it, and not with the camera."""
        lately = self._series.since(self.t[-1] - _SLOWEST_BREATH_S)
        seen = np.isfinite(lately["head_size"])
        spread = np.hypot(lately["head_x"][seen].std(), lately["head_y"][seen].std()) if seen.any() else 0
        return bool(
            seen.any()
            and not (lately.flags & Flag.STEADIED).any()
            and spread > _RESTLESS_WIDTHS * lately["head_size"][seen].mean()
        )

    @cached_property
    def camera_moves(self) -> bool:
        """Whether head and shoulders have lately shifted and grown as one picture, which no body does."""
        lately = slice(-round(_SLOWEST_BREATH_S * RATE_HZ), None)
        rows = np.array([self._velocity(name)[lately] for name in ("flow_left", "flow_right", "head_y", "head_size")])
        left, right, down, growth = rows[:, np.isfinite(rows).all(axis=0)]
        rise = (left + right) / 2
        rest = rise + down - (rise + down) @ growth / (growth @ growth + 1e-9) * growth
        return bool(rest @ rest < _NOT_RIGID * (rise @ rise))

    def level(self, column: str) -> float:
        """The mean of a column that is `measured`."""
        return float(np.nanmean(self._series[column]))

    def velocity_of(self, t: FloatArray, values: FloatArray) -> FloatArray:
        """For a signal that is no column; NaN outside its own times."""
        return _without_bursts(np.diff(np.interp(self.t, t, values, np.nan, np.nan), prepend=np.nan))

    def _velocity(self, column: str) -> FloatArray:
        values = self._series[column]
        measured = np.isfinite(values).nonzero()[0]
        if len(measured) < 2:
            return np.full(len(self.t), np.nan)
        t, values, layouts = self._series.t[measured], values[measured], self._layouts[measured]
        spans, changes = t[1:] - t[:-1], values[1:] - values[:-1]
        gaps = (spans > _LONGEST_GAP_S).nonzero()[0]
        changes[gaps] = changes[layouts[1:] != layouts[:-1]] = 0
        # The mean over each step of the grid, rather than a value picked from it, lets no fast tremor alias.
        area = np.interp(self._edges, t[1:], (changes.cumsum() * spans).cumsum(), np.nan, np.nan)
        velocity: FloatArray = (area[2:] - 2 * area[1:-1] + area[:-2]) * RATE_HZ
        for gap in gaps:
            velocity[slice(*self.t.searchsorted(t[gap : gap + 2]))] = np.nan
        return velocity
