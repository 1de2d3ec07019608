"""Spectra and filters for velocities on Motion's grid, a minute long at most."""

from functools import lru_cache

import numpy as np

from engine.breath.motion import RATE_HZ, known
from engine.datatypes.arrays import ComplexArray, FloatArray

Band = tuple[float, float]  # Breaths a minute.

# A little wider than the 5 to 70 that are promised, so that a rate at either end is not cut off by its own error.
RATE_LIMITS_BPM = (4.3, 73.0)

_FFT_SIZE = 1024
_RATES_BPM = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ) * 60
_SEARCHED = slice(*np.searchsorted(_RATES_BPM, (RATE_LIMITS_BPM[0] - 1, RATE_LIMITS_BPM[1] + 5)))
_TILT = 1 / np.sqrt(_RATES_BPM[_SEARCHED])
_FOURTH_POWERS, _SIXTH_POWERS = _RATES_BPM**4, _RATES_BPM**6


@lru_cache(maxsize=8)
def _taper(count: int) -> FloatArray:
    return np.asarray(np.sqrt(np.hanning(count)))


def spectrum(velocity: FloatArray) -> ComplexArray:
    """Over the breathing range. Position's would favour drift and velocity's harmonics; this one lies halfway."""
    velocity = known(velocity)
    tapered = (velocity - velocity.sum() / len(velocity)) * _taper(len(velocity))
    return np.asarray(np.fft.rfft(tapered, _FFT_SIZE)[_SEARCHED] * _TILT)


def strong_rates_bpm(velocity: FloatArray) -> list[float]:
    """The spectrum's peaks from the highest down to a quarter of its power: at least one, and at most three."""
    power = np.abs(spectrum(velocity)) ** 2
    sides = np.concatenate(([0.0], power, [0.0]))
    peaks = np.flatnonzero((power >= sides[:-2]) & (power >= sides[2:]) & (power >= power.max() / 4))
    rates_bpm: list[float] = _RATES_BPM[_SEARCHED][peaks[np.argsort(-power[peaks])[:3]]].tolist()
    return rates_bpm


def band_passed(velocity: FloatArray, band: Band) -> FloatArray:
    """With a Butterworth filter's gain and no delay, running on past the end. The body rests where it is unknown."""
    gain = _FOURTH_POWERS / ((band[0] ** 4 + _FOURTH_POWERS) * (1 + _SIXTH_POWERS / band[1] ** 6))
    return np.fft.irfft(np.fft.rfft(known(velocity), _FFT_SIZE) * gain)


def wave_of(velocity: FloatArray, band: Band) -> FloatArray:
    """The position within a band."""
    wave = band_passed(velocity, band).cumsum()
    return np.asarray(wave[: len(velocity)] - wave.sum() / len(wave))
