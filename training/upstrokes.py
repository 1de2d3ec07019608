"""Moves a sensor's beats onto the upstrokes of the pulse in a trace, which is where the beat network marks them."""

import numpy as np
from scipy import signal
from scipy.ndimage import median_filter

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import Series
from engine.dsp import phasors, smoothed
from engine.evaluation.contact import SPAN_S, beat_times
from engine.pulse.auto.signals import muted, skin_of
from engine.pulse.classic.regions import ROIS
from engine.pulse.traces import RATE_HZ, present_stretch, traces_of

_GRID_HZ = 120
# A healthy heart's interval stays within these shares of its neighbours'. Beyond them the sensor slipped.
_PLAUSIBLE = (0.6, 1.55)
# A trace is labelled from a mere rate only if this share of its power keeps step with that rate.
_LEAST_IN_STEP, _AGREES_BPM = 0.2, 3.0


def _rise(t: FloatArray, blood: FloatArray) -> tuple[FloatArray, FloatArray]:
    grid = np.arange(t[0], t[-1], 1 / _GRID_HZ)
    band = signal.butter(2, (0.5, 5), "bandpass", fs=_GRID_HZ, output="sos")
    rise = np.gradient(signal.sosfiltfilt(band, np.interp(grid, t, blood)))
    return grid, np.clip(rise, *np.percentile(rise, (1, 99)))


def contact_upstrokes(t: FloatArray, wave: FloatArray) -> FloatArray:
    """The steepest rise before each crest of a contact pulse."""
    grid, rise = _rise(t, wave)
    before = beat_times(t, wave)[:, None] - np.arange(0, 0.25, 1 / _GRID_HZ)
    steepness = np.interp(before, grid, smoothed(rise, _GRID_HZ / 12))
    return np.asarray(before[np.arange(len(before)), steepness.argmax(axis=1)])


def without_slips(beats_s: FloatArray) -> FloatArray:
    """With NaN in each interval that a healthy heart cannot have had."""
    ratios = np.diff(beats_s) / median_filter(np.diff(beats_s), 9, mode="mirror")
    return np.insert(beats_s, 1 + np.flatnonzero((ratios < _PLAUSIBLE[0]) | (ratios > _PLAUSIBLE[1])), np.nan)


def aligned(beats_s: FloatArray, series: Series, lags_s: tuple[float, float]) -> FloatArray:
    """Shifted by the one lag in this range at which the skin darkens fastest."""
    traces = traces_of(*present_stretch(series, ROIS["combined"], series.t[-1]))
    grid, rise = _rise(traces.t, -np.log(traces.colours[0, 1] + 1))
    lags = np.arange(*lags_s, 1 / _GRID_HZ)
    steepness = np.interp(beats_s[np.isfinite(beats_s), None] + lags, grid, rise, 0, 0).sum(axis=0)
    return np.asarray(beats_s + lags[steepness.argmax()])


def along_reference(series: Series, reference: FloatArray) -> FloatArray:
    """Beats for a trace of which only the rate is known, read off its phase. Empty if the pulse is too faint."""
    traces = traces_of(*present_stretch(series, ROIS["combined"], series.t[-1]))
    stamps_s, rates_bpm = reference.T
    turns = np.cumsum(np.interp(traces.t + SPAN_S / 2, stamps_s, rates_bpm)) / 60 / RATE_HZ
    along = smoothed(muted(skin_of(traces).inputs.pulse[:4])[0] * phasors(turns), 3.5 * RATE_HZ)
    shares = 2 * (np.abs(along) ** 2).mean(axis=1)
    if shares.max() < _LEAST_IN_STEP:
        return np.empty(0)
    turns = np.maximum.accumulate(turns + np.unwrap(np.angle(along[shares.argmax()])) / (2 * np.pi) - 0.3)
    beats_s = np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, traces.t)
    counted = np.diff(np.interp([beats_s - SPAN_S / 2, beats_s + SPAN_S / 2], traces.t, turns), axis=0)[0]
    seen_s = np.minimum(beats_s + SPAN_S / 2, traces.t[-1]) - np.maximum(beats_s - SPAN_S / 2, traces.t[0])
    misses_bpm = 60 * counted / seen_s - np.interp(beats_s + SPAN_S / 2, stamps_s, rates_bpm)
    return aligned(np.where(np.abs(misses_bpm) < _AGREES_BPM, beats_s, np.nan), series, (-0.15, 0.15))
