"""Finds the offset between a recording's times and a sensor's, or says that none can be trusted.

Some offset always fits best, also for a stranger's strap. So the fit is weighed as a likelihood ratio against a
constant rate, and has to outweigh the number of offsets that were tried.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.signal import correlate

from engine.datatypes.arrays import FloatArray, IntArray
from engine.datatypes.reading import Reading
from engine.errors import SourceError
from engine.evaluation.sensor.record import SensorRecord
from engine.summary.variability import intervals_of

_GRID_HZ = 5
# The rate from beat to beat is a mean over this time.
_BEAT_S = 1.0
# No rate is more exact than this.
_RESOLUTION_BPM = 0.4
# Two clocks may be this far apart, beside any whole number of quarter hours up to a day.
_CLOCKS_APART_S, _ZONE_S, _DAY_S = 45.0, 900, 86400
_LONGEST_SEARCH_S = 3 * _DAY_S
# The share of the shorter of the two that must overlap.
_LEAST_SHARE = 0.4
# The log odds that a fit needs beyond the search, and beyond any other fit.
_MARGIN = 3.0
# Without a fit, the clocks alone are believed unless the rates are this far apart, or so many clean beats do not fit.
_STRANGERS_BPM, _ENOUGH_BEATS, _CLEAN_MS = 8.0, 60, 10.0


@dataclass(frozen=True)
class Alignment:
    """The recording's time 0 is `zero_s` on the sensor's scale. `offset_s` is as `--offset` gives it."""

    zero_s: float
    offset_s: float
    by: str


@dataclass(frozen=True)
class _Way:
    """Rates count as independent after `independent_s` or later."""

    name: str
    independent_s: float
    least_s: float


_BY_BEATS = _Way("the beats", independent_s=2.5, least_s=15)
_BY_COURSE = _Way("the course of the rate", independent_s=7.0, least_s=25)


def align(
    readings: Sequence[Reading],
    sensor: SensorRecord,
    started_s: float | None,
    is_clock_sure: bool,
    offset_s: float | None,
) -> Alignment:
    """`started_s` is the Unix time of the recording's start. Raises SourceError."""
    has_clocks = sensor.has_clock and started_s is not None
    origin_s = started_s if has_clocks and started_s is not None else sensor.t[0] * sensor.has_clock
    if offset_s is not None:
        return Alignment(origin_s + offset_s, offset_s, "--offset")
    length_s = readings[-1].t if readings else 0
    whole = [(sensor.t[0] - length_s, sensor.t[-1])] if np.ptp(sensor.t) < _LONGEST_SEARCH_S else []
    zones_s = [
        at for at in origin_s + np.arange(-_DAY_S, _DAY_S + 1, _ZONE_S) if has_clocks and _overlap(at, length_s, sensor)
    ]
    near = [(at - _CLOCKS_APART_S, at + _CLOCKS_APART_S) for at in zones_s]
    for spans in (near, whole):
        if spans and (found := _searched(readings, sensor, spans)):
            return Alignment(found[0], found[0] - origin_s, ("the clocks and " if spans is near else "") + found[1])
    zones_s = [origin_s] if origin_s in zones_s else zones_s
    if is_clock_sure and len(zones_s) == 1 and not _are_strangers(readings, sensor, zones_s[0]):
        return Alignment(zones_s[0], zones_s[0] - origin_s, "the clocks alone")
    cause = "they overlap too little, the rate is too steady, or it is another person's"
    cause = cause if any(one.hr_bpm for one in readings) else "no heart rate was shown"
    raise SourceError(
        f"{sensor.name}: cannot be aligned with the recording: {cause}. Measure for longer, or give --offset: "
        + ("the seconds by which its clock is ahead" if has_clocks else "the seconds by which it began earlier")
    )


def _overlap(zero_s: float, length_s: float, sensor: SensorRecord) -> bool:
    return bool(np.searchsorted(sensor.t, zero_s) < np.searchsorted(sensor.t, zero_s + length_s))


def _are_strangers(readings: Sequence[Reading], sensor: SensorRecord, zero_s: float) -> bool:
    t, shown_bpm = np.array([(one.t, one.hr_bpm) for one in readings], float).T
    errors = np.abs(shown_bpm - sensor.rates_at(zero_s + t))
    clean = sum(one.noise_ms < _CLEAN_MS for one in intervals_of(readings))
    is_far = np.isfinite(errors).any() and np.nanmedian(errors) > _STRANGERS_BPM
    return bool(is_far or (sensor.has_beats and clean >= _ENOUGH_BEATS))


def _searched(
    readings: Sequence[Reading], sensor: SensorRecord, spans: list[tuple[float, float]]
) -> tuple[float, str] | None:
    """The recording's time 0 on the sensor's scale, within one of the spans, and what it was found by."""
    grid_s = np.arange(0, readings[-1].t, 1 / _GRID_HZ)
    if sensor.has_beats and len(intervals := np.array(intervals_of(readings))) > _BY_BEATS.least_s:
        ends_s, lengths_ms, _ = intervals.T
        own = SensorRecord("", ends_s, lengths_ms).rates_at(grid_s, _BEAT_S)
        if (zero_s := _best(own, partial(sensor.rates_at, window_s=_BEAT_S), spans, _BY_BEATS)) is not None:
            return zero_s + float(
                np.median(sensor.t[nearest(sensor.t, zero_s + ends_s)] - zero_s - ends_s)
            ), _BY_BEATS.name
    t, shown_bpm = np.array([(one.t, one.hr_bpm) for one in readings], float).T
    zero_s = _best(np.interp(grid_s, t, shown_bpm), sensor.rates_at, spans, _BY_COURSE)
    return None if zero_s is None else (zero_s, _BY_COURSE.name)


def nearest(times_s: FloatArray, t: FloatArray) -> IntArray:
    """The place among the rising `times_s` of the nearest to each."""
    return np.searchsorted((times_s[1:] + times_s[:-1]) / 2, t)


def _best(
    own: FloatArray, sensor_at: Callable[[FloatArray], FloatArray], spans: list[tuple[float, float]], way: _Way
) -> float | None:
    """`own` is on the grid, with NaN where it is not known."""
    if not np.isfinite(own).any():
        return None
    zeros_s, odds = [], []
    for first_s, last_s in spans:
        times_s = first_s + np.arange(round((last_s - first_s) * _GRID_HZ) + len(own)) / _GRID_HZ
        odds.append(_log_odds(own, sensor_at(times_s), way))
        zeros_s.append(times_s[: len(odds[-1])])
    every, every_s = np.concatenate(odds), np.concatenate(zeros_s)
    best_s, tried = every_s[every.argmax()], np.isfinite(every).sum() / _GRID_HZ / way.independent_s
    # Even breathing repeats itself in the beats, so that one breath more or less may fit as well.
    rival = every[np.abs(every_s - best_s) > _independent_s(own, way)].max(initial=-np.inf)
    return float(best_s) if every.max() > _MARGIN + max(math.log1p(tried), rival) else None


def _independent_s(own: FloatArray, way: _Way) -> float:
    """A slow rise or fall is one fact however long it lasts, and many hearts share it."""
    steps = own[(lag := round(way.independent_s * _GRID_HZ)) :] - own[:-lag]
    step_power = np.nanmean(steps**2) if np.isfinite(steps).any() else 0
    return way.independent_s * max(math.sqrt(np.nanvar(own) / (step_power + 1e-9)), 1)


def _log_odds(own: FloatArray, theirs: FloatArray, way: _Way) -> FloatArray:
    """At each shift, that `theirs` foretells `own` rather than that its own mean does; -inf for too little overlap."""
    mean = np.nanmean(own)
    (has_own, x), (has_theirs, y) = ((1.0 * np.isfinite(one), np.nan_to_num(one - mean)) for one in (own, theirs))

    def summed(of_theirs: FloatArray, of_own: FloatArray) -> FloatArray:
        return np.asarray(correlate(of_theirs, of_own, "valid"))

    overlap = summed(has_theirs, has_own)
    count, power = np.maximum(overlap, 1), summed(has_theirs, x**2)
    spread = np.maximum(power / count - (summed(has_theirs, x) / count) ** 2, 0)
    misfit = np.maximum((power - 2 * summed(y, x) + summed(y**2, has_own)) / count, 0)
    odds = (
        count
        / _GRID_HZ
        / _independent_s(own, way)
        / 2
        * np.log((spread + _RESOLUTION_BPM**2) / (misfit + _RESOLUTION_BPM**2))
    )
    least = max(way.least_s * _GRID_HZ, _LEAST_SHARE * min(has_own.sum(), has_theirs.sum()))
    return np.where(overlap >= least, odds, -np.inf)
