"""Random curves, from which hearts, light and motion are made up."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from engine.datatypes.arrays import FloatArray


def between(random: Generator, least: float, most: float) -> float:
    """Evenly spread over the logarithm."""
    return float(least * (most / least) ** random.random())


def one_of(random: Generator, *values: float) -> float:
    return values[int(random.random() * len(values))]


def noise(random: Generator, t: FloatArray, rows: int, slope: float) -> FloatArray:
    """Its power falls with the frequency to the `slope`. Between 48 and 180 bpm its spread is about 1."""
    length = fft.next_fast_len(len(t) * 9 // 8, real=True)
    hz = fft.rfftfreq(length, (t[-1] - t[0]) / len(t))
    gain = np.hypot(hz, 0.15) ** (-slope / 2)
    gain *= np.sqrt(length / 2 / (np.mean(gain**2 * (hz > 0.8) * (hz < 3)) + 1e-9))
    spectrum = random.standard_normal((rows, 2 * len(hz)), np.float32).view(np.complex64) * gain.astype(np.float32)
    return np.asarray(fft.irfft(spectrum, length)[:, : len(t)], float)


def wander(random: Generator, t: FloatArray, every_s: float) -> FloatArray:
    """A slow curve of spread about 1."""
    place = (t - t[0]) / every_s + random.random()
    knot, share = place.astype(int), place % 1
    knots = random.normal(size=knot[-1] + 2)
    return np.asarray(knots[knot] + np.diff(knots)[knot] * share**2 * (3 - 2 * share))


def bursts(random: Generator, t: FloatArray) -> FloatArray:
    return np.asarray(np.exp(one_of(random, 0, 0.3, 0.7, 1.2) * wander(random, t, between(random, 0.5, 6))))


def harmonics(turns: FloatArray, sizes: FloatArray, shifts: FloatArray) -> FloatArray:
    """The sum of cosines at 1, 2, 3... times the turns, each shifted by a share of its own turn."""
    angles = 2 * np.pi * ((np.arange(1, len(sizes) + 1)[:, None] * turns + shifts[:, None]) % 1)
    return np.asarray(sizes @ np.cos(angles.astype(np.float32)))
