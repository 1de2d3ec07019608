"""Takes out of the skin's colour what the light and the head's motion put there."""

from functools import cache

import numpy as np

from engine.arrays import ComplexArray, FloatArray
from engine.pulse.spectra import Band
from engine.pulse.traces import RATE_HZ, Traces
from engine.signals import middle, smoothed

# A change between two frames of this many times the usual one is a step: of exposure, or a codec's key frame.
_STEP = 5.0
# Wall and head signals smaller than these are left alone. The heartbeat itself rocks the head by a thousandth of
# its width, and explaining the pulse by that would cancel it.
_WALL_FLOOR = 3e-4
_HEAD_FLOOR = 3e-3
# Drift outweighs the pulse at low rates. Signals are tilted by this power of the frequency to level it.
_TILT = 1.0
_PIVOT_HZ = 1.5


@cache
def _response(length: int, band_bpm: Band) -> ComplexArray:
    """Sums steps back into a signal, passes the band without delay, and tilts it."""
    hz = np.fft.rfftfreq(length, 1 / RATE_HZ)
    hz[0] = 1e-6
    low_hz, high_hz = 0.85 * band_bpm[0] / 60, 1.15 * band_bpm[1] / 60
    gain = (hz / _PIVOT_HZ) ** _TILT / np.sqrt((1 + (low_hz / hz) ** 8) * (1 + (hz / high_hz) ** 8))
    return np.asarray(gain / (1 - np.exp(-2j * np.pi * hz / RATE_HZ)))


def changes(traces: Traces, band_bpm: Band) -> tuple[FloatArray, FloatArray]:
    """Relative changes within the band: of the colours (regions, RGBV, time), and of the wall and head in floors."""
    count = len(traces.t)
    skin = np.log(traces.colours.reshape(-1, count) + 1)
    rows = np.vstack([skin, np.log(traces.wall + 1) / _WALL_FLOOR, traces.head / _HEAD_FLOOR])
    steps = np.diff(rows, prepend=rows[:, :1])
    size = np.abs(steps[:3]).sum(axis=0)
    steps /= 1 + (size / (_STEP * middle(size) + 1e-4)) ** 4
    length = 256 * (count // 256 + 1) + (256 if count % 256 > 200 else 0)
    passed = np.fft.irfft(np.fft.rfft(steps, length) * _response(length, band_bpm), length)[:, :count]
    return passed[: len(skin)].reshape(traces.colours.shape), passed[len(skin) :]


def unexplained(skin: FloatArray, causes: FloatArray) -> FloatArray:
    """What is left of the skin's changes after the best linear fit of the causes.

    Bursts count less in the fit, so that one cough does not decide it.
    """
    rows = skin.reshape(-1, skin.shape[-1])
    power = smoothed((rows[:3] ** 2).sum(axis=0), RATE_HZ)
    weights = 1 / np.maximum(power / (middle(power) + 1e-20), 1)
    weighted = causes * (weights / weights.sum())
    fit = np.linalg.solve(weighted @ causes.T + np.eye(len(causes)), weighted @ rows.T)
    left: FloatArray = skin - (fit.T @ causes).reshape(skin.shape)
    return left


def cleaned_colours(traces: Traces, band_bpm: Band) -> FloatArray:
    """The colours as they would be in steady light and without motion, within the band."""
    level = traces.colours.mean(axis=-1, keepdims=True)
    colours: FloatArray = level * np.exp(np.clip(unexplained(*changes(traces, band_bpm)), -1, 1))
    return colours


def muted(signals: FloatArray) -> FloatArray:
    """Scaled to a usual power of 1, with bursts turned down to it."""
    centred = signals - signals.mean(axis=-1, keepdims=True)
    power = smoothed(centred**2, RATE_HZ)
    level: FloatArray = centred / np.sqrt(np.maximum(power, middle(power)) + 1e-20)
    return level


def pulse_shape(wave: FloatArray, rate_bpm: float) -> FloatArray:
    """The wave around a rate and its second harmonic, without the tilt, turned so that up is blood."""
    length = 256 * (len(wave) // 256 + 2)
    ratio = np.fft.rfftfreq(length, 1 / RATE_HZ) * 60 / rate_bpm + 1e-6
    gain = ratio**-_TILT / np.sqrt((1 + (0.6 / ratio) ** 8) * (1 + (ratio / 2.2) ** 8))
    return -np.fft.irfft(np.fft.rfft(wave, length) * gain, length)[: len(wave)]
