"""How far each rate stands out of a signal's spectrum, over all its seconds.

The network's convolutions and the semi-Markov model both look only a few beats ahead. A faint but steady pulse shows in
no few beats, so they are also told of the spectrum.
"""

from functools import cache

import numpy as np

from engine.datatypes.arrays import ComplexArray, FloatArray
from engine.pulse.auto.semi_markov import LENGTHS
from engine.pulse.traces import RATE_HZ

# Long enough that the end of 30 s does not ring into their start.
_PADDED = 1536
_HZ = np.arange(0, 7.5, RATE_HZ / _PADDED)
# The widths of a peak and of the noise around it: a share of the frequency, and hertz.
_PEAK, _AROUND = (0.025, 0.015), (0.3, 0.2)
HARMONICS = (1, 2)


def _means(centres_hz: FloatArray, widths_hz: FloatArray) -> FloatArray:
    """(bins, centres): the weights of Gaussian means."""
    weights = np.exp(-(((_HZ[:, None] - centres_hz) / widths_hz).clip(-7, 7) ** 2) / 2)
    return np.asarray(weights / weights.sum(axis=0), np.float32)


@cache
def _weights() -> tuple[FloatArray, FloatArray, FloatArray]:
    peak, around = (_means(_HZ, np.hypot(share * _HZ, hz)) for share, hz in (_PEAK, _AROUND))
    hz = np.outer(HARMONICS, RATE_HZ / LENGTHS).clip(max=_HZ[-1])
    # An interval's length is rounded to a sample.
    return peak, around, _means(hz.ravel(), (0.01 + 0.35 * hz / LENGTHS).ravel())


def _prominence(rows: FloatArray) -> tuple[ComplexArray, FloatArray]:
    spectrum = np.fft.rfft(rows.reshape(-1, rows.shape[-1]), _PADDED)[:, : len(_HZ)]
    power, (peak, around, _) = (spectrum.real**2 + spectrum.imag**2).astype(np.float32), _weights()
    return spectrum, power @ peak / (power @ around + 1e-3)


def peaks_only(rows: FloatArray) -> FloatArray:
    """The signals (..., time), with little left but their spectral peaks."""
    spectrum, prominence = _prominence(rows)
    kept = np.fft.irfft(spectrum * (2 * prominence**2 / (4 + prominence**2)), _PADDED)
    return np.asarray(kept[:, : rows.shape[-1]], np.float32).reshape(rows.shape)


def by_interval(rows: FloatArray) -> FloatArray:
    """From (cases, rows, time) to (cases, rows * HARMONICS, lengths). Noise gives about 0."""
    return np.asarray(np.log((1 + _prominence(rows)[1] @ _weights()[2]) / 2)).reshape(len(rows), -1, len(LENGTHS))
