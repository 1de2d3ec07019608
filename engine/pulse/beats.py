"""Beat times, and the variability of the intervals between them."""

from dataclasses import dataclass

import numpy as np

from engine.model.arrays import FloatArray
from engine.pulse.traces import RATE_HZ

_HARMONICS = np.arange(1, 4)
_NEIGHBOURS_SHARE = 0.07
# Variability needs this long a run of beats, leaving out the newest and oldest second, where filters ring.
_SHORTEST_RUN_S = 20.0
_UNSETTLED_S = 1.0
# A beat this far from the usual height, or an interval this far from the usual length, is an artefact or a
# skipped beat, and one of them is enough to spoil RMSSD.
_ODD_HEIGHT = 0.6
_ODD_INTERVAL = 0.3
# Timing noise adds to RMSSD in squares: at this share of it, RMSSD reads 15% high.
_NOISE_SHARE = 0.5
_HARMLESS_NOISE_MS = 8.0
# The beat-to-beat rate is drawn from this many last seconds, if noise moves an interval by less than 2 bpm in 70.
_DRAWN_S, _DRAWN_NOISE_MS = 12.0, 25.0


@dataclass(frozen=True, eq=False)
class Beats:
    """`times_s` are crests of the pulse. `heights` is each beat's size over the mean beat's.

    `seconds_per_height` is how far noise moves a beat in time when it changes its height by 1.
    """

    times_s: FloatArray
    heights: FloatArray
    seconds_per_height: float


@dataclass(frozen=True)
class Variability:
    rmssd_ms: float
    sdnn_ms: float


def find_beats(t: FloatArray, wave: FloatArray, phase: FloatArray) -> Beats:
    """Slides the mean beat over each beat in turn, which times it far more finely than its highest sample would."""
    turn = np.maximum.accumulate(phase)
    tones = np.exp(2j * np.pi * _HARMONICS[:, None] * turn)
    parts = 2 * (tones.conj() @ wave) / len(t)
    mean_beat, slope = (parts @ tones).real, (2j * np.pi * _HARMONICS * parts @ tones).real
    # The wave is brightness, whose crests fall on whole turns. So the pulse's crests fall on the half turns.
    number = np.floor(turn).astype(int) - int(np.floor(turn[0]))

    def per_beat(values: FloatArray) -> FloatArray:
        return np.bincount(number, values).astype(float)

    size, steepness = per_beat(mean_beat**2) + 1e-12, per_beat(slope**2) + 1e-12
    heights = per_beat(wave * mean_beat) / size
    early = np.clip(per_beat((wave - mean_beat) * slope) / steepness / np.maximum(heights, 0.5), -0.25, 0.25)
    offsets = np.arange(len(heights)) + 0.5 - early
    crests_s = np.interp(np.floor(turn[0]) + offsets, turn, t, left=np.nan, right=np.nan)
    seen = np.isfinite(crests_s)
    times_s, heights = _sharpened(crests_s[seen]), _sharpened(heights[seen])
    beat_s = len(t) / RATE_HZ / max(turn[-1] - turn[0], 1)
    return Beats(times_s, heights, float(np.sqrt(size.sum() / steepness.sum()) * beat_s))


def _sharpened(per_beat: FloatArray) -> FloatArray:
    """A fit over a whole beat also feels its neighbours, which would take a quarter off RMSSD. This undoes it."""
    sharp = per_beat.copy()
    sharp[1:-1] -= _NEIGHBOURS_SHARE * np.diff(per_beat, 2)
    return sharp


def _clean(beats: Beats, start_s: float, end_s: float, shortest_s: float) -> tuple[FloatArray, float] | None:
    """The times of the beats in a wave that spans these times, and their noise in ms; None if any is odd.

    Noise disturbs a beat's height and its time alike, so the jitter of the heights tells that of the times.
    """
    settled = (beats.times_s > start_s + _UNSETTLED_S) & (beats.times_s < end_s - _UNSETTLED_S)
    heights, intervals_s = beats.heights[settled], np.diff(beats.times_s[settled])
    if intervals_s.sum() < shortest_s or len(heights) < 3:
        return None
    if np.abs(heights - 1).max() > _ODD_HEIGHT or np.abs(intervals_s / intervals_s.mean() - 1).max() > _ODD_INTERVAL:
        return None
    return beats.times_s[settled], float(np.sqrt(np.mean(np.diff(heights, 2) ** 2)) * beats.seconds_per_height * 1000)


def well_timed_s(beats: Beats, start_s: float, end_s: float) -> FloatArray:
    """The latest beats, if each interval between them can be believed; otherwise none."""
    clean = _clean(beats, max(start_s, end_s - _DRAWN_S), end_s, _DRAWN_S / 2)
    return clean[0] if clean is not None and clean[1] <= _DRAWN_NOISE_MS else np.empty(0)


def variability(beats: Beats, start_s: float, end_s: float) -> Variability | None:
    """RMSSD and SDNN of the beats in a wave that spans these times; None unless they are clean enough."""
    if (clean := _clean(beats, start_s, end_s, _SHORTEST_RUN_S)) is None:
        return None
    intervals_ms, noise_ms = np.diff(clean[0]) * 1000, clean[1]
    rmssd_ms = float(np.sqrt(np.mean(np.diff(intervals_ms) ** 2)))
    if noise_ms > max(_NOISE_SHARE * rmssd_ms, _HARMLESS_NOISE_MS):
        return None
    return Variability(rmssd_ms, float(intervals_ms.std(ddof=1)))
