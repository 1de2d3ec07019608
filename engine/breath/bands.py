"""Spectra and filters for velocities on Motion's grid, a minute long at most."""

import numpy as np

from engine.breath.motion import RATE_HZ, known
from engine.model.arrays import ComplexArray, FloatArray

Band = tuple[float, float]  # Breaths a minute.

# A little wider than the 5 to 45 that are promised, so that a rate at either end is not cut off by its own error.
RATE_LIMITS_BPM = (4.3, 47.5)

_FFT_SIZE = 1024
_RATES_BPM = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ) * 60
_SEARCHED = slice(*np.searchsorted(_RATES_BPM, (RATE_LIMITS_BPM[0] - 1, RATE_LIMITS_BPM[1] + 5)))


def spectrum(velocity: FloatArray) -> ComplexArray:
    """Over the breathing range. Position's would favour drift and velocity's harmonics; this one lies halfway."""
    velocity = known(velocity)
    tapered = (velocity - velocity.mean()) * np.sqrt(np.hanning(len(velocity)))
    return np.asarray(np.fft.rfft(tapered, _FFT_SIZE)[_SEARCHED] / np.sqrt(_RATES_BPM[_SEARCHED]))


def strong_rates_bpm(velocity: FloatArray) -> list[float]:
    """The spectrum's peaks from the highest down to a quarter of its power: at least one, and at most three."""
    power = np.abs(spectrum(velocity)) ** 2
    sides = np.concatenate(([0.0], power, [0.0]))
    peaks = np.flatnonzero((power >= sides[:-2]) & (power >= sides[2:]) & (power >= power.max() / 4))
    rates_bpm: list[float] = _RATES_BPM[_SEARCHED][peaks[np.argsort(-power[peaks])[:3]]].tolist()
    return rates_bpm


def band_passed(velocity: FloatArray, band: Band) -> FloatArray:
    """With a Butterworth filter's gain and no delay, running on past the end. The body rests where it is unknown."""
    low, high = np.square(_RATES_BPM / band[0]), np.square(_RATES_BPM / band[1])
    gain = low * low / (1 + low * low) / (1 + high * high * high)
    return np.fft.irfft(np.fft.rfft(known(velocity), _FFT_SIZE) * gain)


def wave_of(velocity: FloatArray, band: Band) -> FloatArray:
    """The position within a band."""
    wave = np.cumsum(band_passed(velocity, band))
    return np.asarray((wave - wave.mean())[: len(velocity)])
