"""Filters: what is done to the colours before a method, and to its signals afterwards."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.dsp import detrended, moving_mean
from engine.pulse.auto.cleaning import changes_of, pulse_shape
from engine.pulse.spectra import Band
from engine.pulse.traces import RATE_HZ, Traces


@cache
def _sections(order: int, band_hz: tuple[float, float], rate_hz: float) -> FloatArray:
    # SciPy takes over a second to import, and the default pipeline never comes here.
    from scipy.signal import butter

    return np.asarray(butter(order, band_hz, btype="bandpass", fs=rate_hz, output="sos"))


def butterworth(signal: FloatArray, rate_hz: float, band_hz: tuple[float, float], order: int) -> FloatArray:
    """Band-pass in second-order sections, run forward and backward so that nothing is delayed."""
    from scipy.signal import sosfiltfilt

    padding = min(signal.shape[-1] - 1, int(rate_hz / band_hz[0]))
    return np.asarray(sosfiltfilt(_sections(order, band_hz, rate_hz), signal, padlen=padding))


def _band_pass(signals: FloatArray, band_bpm: Band, order: int) -> FloatArray:
    return butterworth(signals, RATE_HZ, (band_bpm[0] / 60, band_bpm[1] / 60), order)


def band(signals: FloatArray, band_bpm: Band) -> FloatArray:
    """Butterworth of order 2 alone."""
    return _band_pass(signals, band_bpm, 2)


def detrend(signals: FloatArray, band_bpm: Band) -> FloatArray:
    """Less a straight line, then Butterworth 3."""
    return _band_pass(detrended(signals), band_bpm, 3)


def minus_moving_mean(signals: FloatArray, band_bpm: Band) -> FloatArray:
    """Less the mean over 1 s, then Butterworth 2."""
    return _band_pass(signals - moving_mean(signals, RATE_HZ), band_bpm, 2)


def percentile(signals: FloatArray, band_bpm: Band) -> FloatArray:
    """Scaled between the 5th and 95th percentiles, outliers dropped, then Butterworth 4."""
    low, high = np.percentile(signals, [5, 95], axis=-1, keepdims=True)
    scaled = (signals - low) / (high - low + 1e-12)
    index = np.arange(signals.shape[-1])
    for row in scaled.reshape(-1, len(index)):
        # Half that range again, on either side, is 3.3 standard deviations of normal noise.
        kept = np.abs(row - 0.5) <= 1
        row[:] = np.interp(index, index[kept], row[kept])
    return _band_pass(scaled, band_bpm, 4)


def polynomial(signals: FloatArray, band_bpm: Band) -> FloatArray:
    """Less a polynomial of order 4, a median over three samples, then Butterworth 4."""
    padded = np.pad(detrended(signals, 4), [(0, 0)] * (signals.ndim - 1) + [(1, 1)], mode="edge")
    return _band_pass(np.median(np.lib.stride_tricks.sliding_window_view(padded, 3, axis=-1), axis=-1), band_bpm, 4)


@dataclass(frozen=True)
class Filter:
    """`shape` turns a filtered wave, given its rate, into the pulse as it is drawn: up is more blood."""

    signals: Callable[[FloatArray, Band], FloatArray]
    colours: Callable[[Traces, Band], FloatArray] = lambda traces, _: traces.colours
    shape: Callable[[FloatArray, float], FloatArray] = lambda wave, _: -wave


FILTERS: dict[str, Filter] = {
    "adaptive": Filter(
        signals=lambda signals, _: signals - signals.mean(axis=-1, keepdims=True),
        colours=lambda traces, band_bpm: changes_of(traces, band_bpm).colours,
        shape=pulse_shape,
    ),
    "band": Filter(band),
    "detrend": Filter(detrend),
    "moving-mean": Filter(minus_moving_mean),
    "percentile": Filter(percentile),
    "polynomial": Filter(polynomial),
}
