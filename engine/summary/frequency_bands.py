"""The power of the heart's slow and fast swings (Task Force of the ESC and NASPE 1996), less that of timing noise."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.variability import Interval, gap_s, noise_power_ms2

LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)
SHORTEST_S = 120.0
# The spectrum is the mean over segments of such lengths. A gap up to the last length is bridged by a straight line.
_SEGMENT_S, _LONGEST_SEGMENT_S, _BRIDGED_S = 50.0, 330.0, 6.0
# The share of a segment that is tapered.
_TAPERED = 0.3


def band_powers_ms2(intervals: Sequence[Interval]) -> tuple[float, float] | None:
    """LF and HF. None unless unbroken segments come to SHORTEST_S."""
    segments = [_bridged(segment) for segment in _segments(intervals)]
    lengths_s = [float(ms.sum()) / 1000 for _, ms in segments]
    if sum(lengths_s) < SHORTEST_S:
        return None
    noise_ms2 = noise_power_ms2(intervals)
    powers = [[_power_ms2(*segment, band, noise_ms2) for band in (LF_HZ, HF_HZ)] for segment in segments]
    lf_ms2, hf_ms2 = np.maximum(np.average(powers, axis=0, weights=lengths_s), 0).tolist()
    return lf_ms2, hf_ms2


def _segments(intervals: Sequence[Interval]) -> Iterator[Sequence[Interval]]:
    breaks = [place for place, pair in enumerate(pairwise(intervals), 1) if gap_s(*pair) > _BRIDGED_S]
    for start, end in pairwise([0, *breaks, len(intervals)]):
        if end > start and (span_s := intervals[end - 1].t - intervals[start].t) >= _SEGMENT_S:
            edges = np.linspace(start, end, int(span_s // _LONGEST_SEGMENT_S) + 2).astype(int).tolist()
            yield from (intervals[first:last] for first, last in pairwise(edges))


def _bridged(segment: Sequence[Interval]) -> tuple[FloatArray, FloatArray]:
    """Times and lengths, with as many made-up beats in each gap as fit it."""
    t, ms, _ = np.array(segment).T
    numbers = np.append(0, np.maximum(np.rint(1000 * np.diff(t) / ms[1:]), 1).cumsum())
    every = np.arange(numbers[-1] + 1)
    return np.interp(every, numbers, t), np.interp(every, numbers, ms)


def _power_ms2(t: FloatArray, ms: FloatArray, band_hz: tuple[float, float], noise_ms2: float) -> float:
    """A periodogram at the beats' own times: resampling them evenly would weaken the fast swings."""
    span_s, beat_s = t[-1] - t[0], ms.mean() / 1000
    # The beats of a slow heart are too far apart to hold the whole band.
    low_hz, high_hz = band_hz[0], min(band_hz[1], 0.5 / beat_s)
    count = max(int(2 * span_s * (high_hz - low_hz)), 1)
    hz = low_hz + (high_hz - low_hz) * (np.arange(count) + 0.5) / count
    taper = np.sin(np.pi / 2 * np.minimum(2 * np.minimum(t - t[0], t[-1] - t) / (_TAPERED * span_s), 1)) ** 2
    swings = ms - np.polyval(np.polyfit(t - t[0], ms, 1), t - t[0])
    density = np.abs(np.exp(-2j * np.pi * hz[:, None] * t) @ (taper * swings)) ** 2 / (taper @ taper)
    # An interval is the difference of two beats' times, so their noise lies mostly in its fast swings.
    density -= noise_ms2 * 4 * np.sin(np.pi * hz * beat_s) ** 2
    return float(2 * beat_s * density.mean() * (high_hz - low_hz))
