"""Finds the single breaths in a wave, and how alike they are.

A spectrum only picks the band. The rate comes from counting, which stays right when breaths are uneven; the
counting follows the idea of Schäfer and Kratky (2008), that a swing is a breath if it is large among its fellows.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import FloatArray, IntArray
from engine.breath.motion import RATE_HZ, known, quantile
from engine.breath.signals import Form

SPAN_S = 30.0
# A little wider than the 5 to 45 that are promised, so that a rate at either end is not cut off by its own error.
RATE_LIMITS_BPM = (4.3, 47.5)

_FFT_SIZE = 1024
_RATES_BPM = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ) * 60
_SEARCHED = (_RATES_BPM >= RATE_LIMITS_BPM[0]) & (_RATES_BPM <= RATE_LIMITS_BPM[1] + 5)
# A swing is a breath from this share of the range of the last 40 s.
_SWING_SHARE, _RANGE_SPAN_S = 0.22, 40.0
# Breathing has stopped after this long without a turn, in seconds and in breaths.
_STOPPED_S, _STOPPED_BREATHS = 8.0, 1.4


@dataclass(frozen=True, eq=False)
class Breaths:
    """`rate_bpm` is the mean of the undisturbed breaths of the last 30 s, or the spectrum's guess without one."""

    rate_bpm: float
    band_bpm: tuple[float, float]
    marks_s: FloatArray
    stopped: bool
    likeness: float = 0.0  # Correlation of each breath with the one before.
    compared: float = 0.0  # The number of breaths behind that figure.
    unevenness: float = 1.0  # Standard deviation of the logarithm of their lengths.
    disturbed: float = 0.0  # The share of the last 30 s that was left out.


def band_passed(velocity: FloatArray, band_bpm: tuple[float, float]) -> FloatArray:
    """With a Butterworth filter's gain and no delay. The body is taken to rest before and after what is known."""
    low, high = (_RATES_BPM / band_bpm[0]) ** 4, (_RATES_BPM / band_bpm[1]) ** 6
    spectrum = np.fft.rfft(known(velocity), _FFT_SIZE) * (low / (1 + low) / (1 + high))
    return np.fft.irfft(spectrum)


def wave_of(velocity: FloatArray, band_bpm: tuple[float, float]) -> FloatArray:
    wave = np.cumsum(band_passed(velocity, band_bpm))
    return np.asarray((wave - wave.mean())[: len(velocity)])


def _strongest_rate_bpm(velocity: FloatArray) -> float:
    """Position's spectrum favours drift and velocity's favours harmonics; this one lies halfway between."""
    tapered = (velocity - velocity.mean()) * np.sqrt(np.hanning(len(velocity)))
    power = np.abs(np.fft.rfft(tapered, _FFT_SIZE)[_SEARCHED]) ** 2 / _RATES_BPM[_SEARCHED]
    return float(_RATES_BPM[_SEARCHED][np.argmax(power)])


def _turns(wave: FloatArray, swing: float) -> tuple[IntArray, int]:
    """The crests that the wave rises to and falls from by `swing`, and the place of its last such crest or trough."""
    rising = np.diff(wave) > 0
    places = [*(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(wave) - 1]
    heights = wave.tolist()
    crests, last_turn, top, bottom, direction = [], 0, 0, 0, 0
    for place in places:
        top = place if heights[place] > heights[top] else top
        bottom = place if heights[place] < heights[bottom] else bottom
        if direction >= 0 and heights[top] - heights[place] > swing:
            if direction:
                crests.append(top)
            last_turn, bottom, direction = top, place, -1
        elif direction <= 0 and heights[place] - heights[bottom] > swing:
            last_turn, top, direction = bottom, place, 1
    return np.array(crests, int), last_turn


def _crest_times_s(t: FloatArray, wave: FloatArray, crests: IntArray) -> FloatArray:
    """Refined between the grid's times by a parabola."""
    before, at, after = wave[crests - 1], wave[crests], wave[crests + 1]
    return np.asarray(t[crests] + 0.5 * (after - before) / (2 * at - before - after + 1e-12) / RATE_HZ)


def _likeness(t: FloatArray, velocity: FloatArray, marks_s: FloatArray, start_s: float) -> tuple[float, float]:
    """Correlation of the velocity with itself one breath earlier, and the number of breaths that it rests on.

    Any drift looks like a wave once it is filtered narrowly. Its velocity, in a wide band, does not repeat.
    """
    lengths_s = np.diff(marks_s)
    lag_s = np.interp(t, marks_s[1:], lengths_s)
    rate_bpm = 60 / float(lengths_s.mean())
    wide = band_passed(velocity, (0.3 * rate_bpm, max(3 * rate_bpm, 40.0)))[: len(t)] + 0 * velocity
    earlier = np.interp(t - lag_s, t, wide, left=np.nan)
    paired = (t - lag_s >= start_s) & ~np.isnan(wide + earlier)
    now, earlier = wide[paired], earlier[paired]
    likeness = float(now @ earlier) / (float(np.sqrt((now @ now) * (earlier @ earlier))) + 1e-18)
    return likeness, float(np.sum(1 / lag_s[paired])) / RATE_HZ


def find_breaths(t: FloatArray, form: Form) -> Breaths:
    """`t` is Motion's grid, of at most a minute."""
    span = round(SPAN_S * RATE_HZ)
    velocity, unknown = known(form.velocity), np.isnan(form.velocity)
    # Two looks, so that the band holds both rates after a change of pace.
    guesses_bpm = _strongest_rate_bpm(velocity[-span:]), _strongest_rate_bpm(velocity[-span // 2 :])
    band_bpm = (0.5 * min(guesses_bpm), 1.7 * max(guesses_bpm))
    wave = wave_of(velocity, band_bpm)
    recent = wave[-round(_RANGE_SPAN_S * RATE_HZ) :]
    crests, last_turn = _turns(
        wave, max(_SWING_SHARE * (quantile(recent, 0.95) - quantile(recent, 0.05)), form.smallest)
    )
    marks_s = _crest_times_s(t, wave, crests)
    lengths_s = np.diff(marks_s)
    usual_s = quantile(lengths_s, 0.5) if len(lengths_s) else 60 / guesses_bpm[0]
    pause_s = max(_STOPPED_S, _STOPPED_BREATHS * usual_s)
    stopped = bool(t[-1] - t[last_turn] > pause_s and unknown[last_turn:].mean() < 0.3)
    disturbed = float(unknown[np.argmin(unknown) :][-span:].mean())

    # Breathing that starts again after a pause is measured afresh.
    pauses = np.flatnonzero(lengths_s > pause_s + usual_s / 2)
    first = pauses[-1] + 1 if len(pauses) else 0
    whole = np.flatnonzero(np.diff(np.cumsum(unknown)[crests]) == 0)
    whole = whole[whole >= first]
    counted = whole[marks_s[whole] >= t[-1] - SPAN_S]
    if len(counted) < 2:
        counted = whole[-2:]
    if not len(counted):
        return Breaths(guesses_bpm[0], band_bpm, marks_s, stopped, disturbed=disturbed)
    start_s = min(t[-1] - SPAN_S, marks_s[counted[0]])
    if first:
        start_s = max(start_s, marks_s[first] - usual_s / 2)
    likeness, compared = _likeness(t, form.velocity, marks_s[first:], start_s)
    rate_bpm, unevenness = 60 / float(lengths_s[counted].mean()), float(np.log(lengths_s[counted]).std())
    return Breaths(rate_bpm, band_bpm, marks_s, stopped, likeness, compared, unevenness, disturbed)
