"""Finds the single breaths in a wave, and how alike they are.

A spectrum only picks the band. The rate comes from counting, which stays right when breaths are uneven: a swing
is a breath if it is large among the others (after Schäfer and Kratky 2008).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.breath.bands import Band, band_passed, strong_rates_bpm, wave_of
from engine.breath.motion import RATE_HZ, known, quantile, smoothed
from engine.breath.signals import Form
from engine.datatypes.arrays import FloatArray, IntArray

SPAN_S = 30.0

_SPAN = round(SPAN_S * RATE_HZ)
# Bands, in multiples of a rate: one that lets uneven breathing through, and one that keeps a neighbour out.
_WIDE, _NARROW = (0.5, 3.0), (0.7, 1.6)
# A swing is a breath from this share of the upper quartile of all swings.
_SWING_SHARE = 0.36
# Counting again by these shares, in a wide band, tells how much the rate depends on that choice.
_RECOUNT_SHARES = (0.2, 0.28, _SWING_SHARE, 0.5)
# Small breaths between deep ones show only in a band that reaches this many times the rate. Each lies this many usual
# lengths from the deep ones. In more than this share of the gaps, they are some other rhythm.
_SMALL_UP_TO, _SMALL_APART, _SMALL_MOST = 4.0, 0.3, 0.3
# In shares of the deep breaths' depth: how far a small one swings, and how far it stays below their crests.
_SMALL_SWING, _SMALL_BELOW = 0.16, 0.1
_ODD_LENGTH = math.log(1.4)
# One breath may end where it began by chance.
_LEAST_SCATTER_OF_ONE = 0.12
# Slow breaths are too few in 30 s to tell from chance, so at least this many are compared.
_COMPARED_BREATHS = 8
# They are compared up to their third harmonic, and at least up to here: in a narrower band, drift repeats too.
_COMPARED_UP_TO_BPM = 30.0
# A count is not trusted once its last whole breath is this old, in seconds and in breaths.
_STALE_S, _STALE_BREATHS = 11.0, 2.6
# Breathing has stopped when the wave keeps within a share of its range for some seconds, and some breaths.
_STOPPED_SHARE, _STOPPED_S, _STOPPED_BREATHS = 0.22, 7.0, 1.2


@dataclass(frozen=True, eq=False)
class Breaths:
    """`rate_bpm` is the mean of the undisturbed breaths of the last 30 s, or a rough guess without one."""

    rate_bpm: float
    band: Band
    marks_s: FloatArray
    stopped: bool
    rest_swing: float  # The wave of a body at rest stays within this.
    disturbed: float  # The share of the last 30 s that was left out.
    likeness: float = 0.0  # Correlation of each breath with the one before.
    compared: float = 0.0  # The number of breaths behind that figure.
    counted_s: float = SPAN_S  # The length of the breaths behind the rate, together.
    unevenness: float = 0.0  # Standard deviation of the logarithm of their lengths.
    scatter: float = 1.0  # How far from the level of the one before each ends, as a share of their depth.
    ambiguity_bpm: float = math.inf  # The mean change of the rate if smaller or only larger swings are breaths.


def bands_to_try(velocity: FloatArray) -> Iterator[Band]:
    """First one that holds both rates after a change of pace, then one around each strong rate."""
    strong_bpm = strong_rates_bpm(velocity[-_SPAN:])
    both_bpm = strong_bpm[0], strong_rates_bpm(velocity[-_SPAN // 2 :])[0]
    yield _WIDE[0] * min(both_bpm), _WIDE[1] * max(both_bpm)
    for rate_bpm in strong_bpm:
        yield _NARROW[0] * rate_bpm, _NARROW[1] * rate_bpm


def _crests(wave: FloatArray, smallest: float, share: float = _SWING_SHARE) -> FloatArray:
    """The places that the wave rises to and falls from by a breath's swing.

    Each is the centre of gravity of its hump, since the highest point of a flat top is a matter of chance.
    """
    rising = np.diff(wave) > 0
    turns = np.concatenate(([0], np.flatnonzero(rising[1:] != rising[:-1]) + 1, [len(wave) - 1]))
    swing = max(share * quantile(np.abs(np.diff(wave[turns])), 0.75), smallest)
    heights = wave[turns].tolist()
    extremes, extreme, breathing_in = [], 0, False
    for turn, height in enumerate(heights):
        onward = height - heights[extreme] if breathing_in else heights[extreme] - height
        if onward < -swing:
            extremes.append(extreme)
            extreme, breathing_in = turn, not breathing_in
        elif onward > 0:
            extreme = turn
    places = turns[[*extremes, extreme]]
    troughs = places[::2]
    if len(troughs) < 2:
        return np.empty(0)
    tops, breaths = wave[places[1:-1:2]], np.arange(troughs[0], troughs[-1])
    feet = np.maximum(wave[troughs[:-1]], wave[troughs[1:]])
    humps = np.maximum(wave[breaths] - np.repeat((tops + feet) / 2, np.diff(troughs)), 0)
    starts = troughs[:-1] - troughs[0]
    return np.asarray(np.add.reduceat(humps * breaths, starts) / np.add.reduceat(humps, starts))


def _small_breaths(t: FloatArray, form: Form, marks_s: FloatArray, usual_s: float) -> FloatArray:
    """The times of those that lie between the marks."""
    wave = wave_of(form.velocity, (_WIDE[0] * 60 / usual_s, _SMALL_UP_TO * 60 / usual_s))
    deep = np.ptp(wave[-_SPAN:])
    found_s = t[0] + _crests(wave, max(form.smallest, _SMALL_SWING * deep)) / RATE_HZ
    found_s = found_s[(found_s > marks_s[0]) & (found_s < marks_s[-1])]
    small_s = found_s[np.abs(found_s[:, None] - marks_s).min(axis=1) > _SMALL_APART * usual_s]
    if not len(small_s):
        return np.empty(0)
    level, after = np.cumsum(smoothed(form.velocity)), marks_s.searchsorted(small_s)
    crests = np.interp(marks_s, t, level)
    small_s = small_s[(crests[after - 1] + crests[after]) / 2 - np.interp(small_s, t, level) > _SMALL_BELOW * deep]
    return np.asarray(small_s if len(small_s) <= _SMALL_MOST * (len(marks_s) - 1) else [], float)


def _likeness(t: FloatArray, velocity: FloatArray, marks_s: FloatArray, start_s: float) -> tuple[float, float]:
    """Correlation of the velocity with itself one breath earlier, and the number of breaths that it rests on.

    Any drift looks like a wave once it is filtered narrowly. Its velocity, in a wide band, does not repeat.
    """
    lengths_s = np.diff(marks_s)
    lag_s = np.interp(t, marks_s[1:], lengths_s)
    rate_bpm = 60 / float(lengths_s.mean())
    wide = band_passed(velocity, (0.3 * rate_bpm, max(3 * rate_bpm, _COMPARED_UP_TO_BPM)))[: len(t)]
    wide[np.isnan(velocity)] = np.nan
    earlier = np.interp(t - lag_s, t, wide, left=np.nan)
    paired = (t - lag_s >= start_s) & ~np.isnan(wide + earlier)
    now, earlier = wide[paired], earlier[paired]
    likeness = float(now @ earlier) / (math.sqrt((now @ now) * (earlier @ earlier)) + 1e-18)
    return likeness, float(np.sum(1 / lag_s[paired])) / RATE_HZ


def _scatter(velocity: FloatArray, crests: IntArray, compared: IntArray) -> float:
    """However uneven breaths are, the chest comes back to the same level after each. A body that fidgets does not.

    Which way is breathing out is not always known, so the steadier of crests and troughs counts. `compared` holds the
    numbers of the crests from which the undisturbed breaths run.
    """
    level = np.cumsum(smoothed(velocity))
    starts, ends = level[crests[compared]], level[crests[compared + 1]]
    lows = np.minimum.reduceat(level, crests)[compared]
    depth = max(quantile(np.concatenate([starts - lows, ends - lows]), 0.5), 1e-9)
    steps = ends - starts, np.diff(lows)[np.diff(compared) == 1]
    scatter = min(float(np.minimum(np.abs(step) / depth, 1).mean()) for step in steps if len(step))
    return scatter if len(compared) > 1 else max(scatter, _LEAST_SCATTER_OF_ONE)


def _ambiguity_bpm(form: Form, rate_bpm: float, starts: FloatArray, ends: FloatArray) -> float:
    """The breaths behind `rate_bpm` lie between the places `starts` and `ends`."""
    wave = wave_of(form.velocity, (_WIDE[0] * rate_bpm, _WIDE[1] * rate_bpm))
    margin, minutes = 60 * RATE_HZ / rate_bpm / 4, float((ends - starts).sum()) / RATE_HZ / 60
    # The crests at both ends of an unbroken run of breaths are taken as given.
    is_broken = starts[1:] != ends[:-1]
    firsts, lasts = starts[np.append(True, is_broken)] + margin, ends[np.append(is_broken, True)] - margin
    recounts = (_crests(wave, form.smallest / 2, share) for share in _RECOUNT_SHARES)
    counts = np.array([(places.searchsorted(lasts) - places.searchsorted(firsts) + 1).sum() for places in recounts])
    return float(np.abs(counts / minutes - rate_bpm).mean())


def find_breaths(t: FloatArray, form: Form, band: Band) -> Breaths:
    """`t` is Motion's grid."""
    unknown, wave = np.isnan(form.velocity), wave_of(form.velocity, band)
    reach = quantile(wave, 0.95) - quantile(wave, 0.05)
    # Half, so that breaths near the smallest are all counted, not every second one; below that they have stopped.
    places = _crests(wave, form.smallest / 2)
    crests, marks_s = places.astype(int), t[0] + places / RATE_HZ
    lengths_s = np.diff(marks_s)
    usual_s = quantile(lengths_s, 0.5) if len(lengths_s) else 60 / math.sqrt(band[0] * band[1])
    pause_s = max(_STOPPED_S, _STOPPED_BREATHS * usual_s)
    lately = slice(-round(pause_s * RATE_HZ), None)
    rest_swing = max(_STOPPED_SHARE * reach, form.smallest)
    stopped = bool(np.ptp(wave[lately]) < rest_swing and unknown[lately].mean() < 0.3)
    disturbed = float(unknown[np.argmin(unknown) :][-_SPAN:].mean())
    breaths = Breaths(60 / usual_s, band, marks_s, stopped, rest_swing, disturbed)

    # A small change of posture hides a breath or makes one: it shows as an odd length together with a new level.
    odd = np.abs(np.log(lengths_s / usual_s)) > _ODD_LENGTH
    stepped = np.abs(np.diff(np.cumsum(known(form.velocity))[crests])) > reach
    cut = np.cumsum(unknown)
    whole = np.flatnonzero((np.diff(cut[crests]) == 0) & ~(odd & stepped))
    # Breathing that starts again after a pause is measured afresh.
    first = max(np.flatnonzero(lengths_s > pause_s + usual_s / 2).tolist(), default=-1) + 1
    whole = whole[whole >= first]
    if not len(whole):
        return breaths
    counted = whole[marks_s[whole] >= t[-1] - SPAN_S]
    counted = counted if len(counted) >= 2 else whole[-2:]
    counted_s, small_s = lengths_s[counted], _small_breaths(t, form, marks_s, usual_s)
    small_in = np.bincount(marks_s.searchsorted(small_s), minlength=len(marks_s) + 1)  # By the mark that ends its gap.
    rate_bpm = float(60 * (len(counted) + small_in[counted + 1].sum()) / counted_s.sum())
    breaths = replace(breaths, rate_bpm=rate_bpm, marks_s=np.sort(np.append(marks_s, small_s)))
    if t[-1] - marks_s[whole[-1] + 1] > max(_STALE_S, _STALE_BREATHS * usual_s):
        return breaths
    start_s = max(t[-1] - max(SPAN_S, _COMPARED_BREATHS * usual_s), marks_s[first] - usual_s)
    # A gap with a small breath in it is rightly unlike its neighbours.
    plain = np.where(small_in[marks_s.searchsorted(t)], np.nan, form.velocity)
    likeness, compared = _likeness(t, plain, marks_s[first:], start_s)
    scatter = _scatter(form.velocity, crests, whole[marks_s[whole] >= min(start_s, marks_s[counted[0]])])
    ambiguity_bpm = _ambiguity_bpm(form, rate_bpm, places[counted], places[counted + 1])
    breaths = replace(breaths, counted_s=float(counted_s.sum()), unevenness=float(np.log(counted_s).std()))
    return replace(breaths, likeness=likeness, compared=compared, scatter=scatter, ambiguity_bpm=ambiguity_bpm)
