"""Takes out of the skin's colour what the light and the head's motion put there."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.datatypes.arrays import ComplexArray, FloatArray
from engine.dsp import middle, smoothed
from engine.pulse.spectra import Band
from engine.pulse.traces import RATE_HZ, Traces

# A change between two frames of this many times the usual one is a step: of exposure, or a codec's key frame.
# It must also be this many times all but the largest tenth, since a video that repeats frames moves in steps alone.
_STEP, _RARE_STEP = 4.0, 2.2
# Background and head signals smaller than these are left alone. The heartbeat itself rocks the head by a thousandth of
# its width, and explaining the pulse by that would cancel it.
BACKGROUND_FLOOR = 3e-4
_HEAD_FLOOR = 2e-3
# Drift outweighs the pulse at low rates. Signals are tilted by this power of the frequency to level it.
_TILT = 1.2
_PIVOT_HZ = 1.5


@cache
def _response(length: int, band_bpm: Band) -> ComplexArray:
    """Sums steps back into a signal, passes the band without delay, and tilts it."""
    hz = np.fft.rfftfreq(length, 1 / RATE_HZ)
    hz[0] = 1e-6
    low_hz, high_hz = 0.85 * band_bpm[0] / 60, 1.15 * band_bpm[1] / 60
    gain = (hz / _PIVOT_HZ) ** _TILT / np.sqrt((1 + (low_hz / hz) ** 8) * (1 + (hz / high_hz) ** 8))
    return np.asarray(gain / (1 - np.exp(-2j * np.pi * hz / RATE_HZ)))


@dataclass(frozen=True, eq=False)
class Changes:
    """Relative changes within the band, tilted. Time is the last axis.

    `skin` is (regions, RGBV, time). `causes` holds the nuisance regressors, of background, head and camera, in units
    of their floors. `cleaned` is what is left of `skin` after their best linear fit, and `others` what is left of any
    further rows. `level` is the mean colour.
    """

    skin: FloatArray
    causes: FloatArray
    cleaned: FloatArray
    others: FloatArray
    level: FloatArray

    @property
    def colours(self) -> FloatArray:
        """The colours as they would be in steady light and without motion."""
        return self.level * (1 + np.clip(self.cleaned, -0.5, 0.5))


def changes_of(traces: Traces, band_bpm: Band, others: FloatArray | None = None) -> Changes:
    """`others` holds further rows, as logarithms of levels, to be cleaned along with the colours."""
    count, own = len(traces.t), 4 * len(traces.regions)
    colours = np.vstack([np.log(traces.colours.reshape(own, count) + 1), *([] if others is None else [others])])
    background = np.log(traces.background + 1) / BACKGROUND_FLOOR
    rows = np.vstack([colours, background, traces.head / _HEAD_FLOOR, traces.camera / _HEAD_FLOOR])
    steps = np.diff(rows, prepend=rows[:, :1])
    # A fingertip's upstrokes are as sudden as a face's steps, and its own were taken out as its channels were mixed.
    if not traces.fingertip:
        size = np.abs(steps[:3]).sum(axis=0)
        usual, large = np.partition(size, ranks := [count // 2, count * 9 // 10])[ranks]
        steps /= 1 + (size / max(_STEP * usual, _RARE_STEP * large, 1e-4)) ** 4
    # At least two seconds of padding keep the end of the signal from ringing into its start.
    length = 256 * ((count + int(2 * RATE_HZ)) // 256 + 1)
    passed = np.fft.irfft(np.fft.rfft(steps, length) * _response(length, band_bpm), length)[:, :count]
    skin, causes = passed[: len(colours)], passed[len(colours) :]
    shape, level = traces.colours.shape, traces.colours.mean(axis=-1, keepdims=True)
    cleaned = _unexplained(skin, causes)
    return Changes(skin[:own].reshape(shape), causes, cleaned[:own].reshape(shape), cleaned[own:], level)


def _unexplained(skin: FloatArray, causes: FloatArray) -> FloatArray:
    # Bursts count less in the fit, so that one cough does not decide it.
    power = smoothed((skin[:3] ** 2).sum(axis=0), RATE_HZ)
    weights = 1 / np.maximum(power / (middle(power) + 1e-20), 1)
    weighted = causes * (weights / weights.sum())
    fit = np.linalg.solve(weighted @ causes.T + np.eye(len(causes)), weighted @ skin.T)
    return np.asarray(skin - fit.T @ causes)


def tilt_gain(rate_bpm: float) -> float:
    """What the tilt multiplies an amplitude by at a rate."""
    return float((rate_bpm / 60 / _PIVOT_HZ) ** _TILT)


def pulse_shape(wave: FloatArray, rate_bpm: float) -> FloatArray:
    """The wave around a rate and its second harmonic, without the tilt, turned so that up is blood."""
    length = 256 * (len(wave) // 256 + 2)
    ratio = np.fft.rfftfreq(length, 1 / RATE_HZ) * 60 / rate_bpm + 1e-6
    gain = ratio**-_TILT / np.sqrt((1 + (0.6 / ratio) ** 8) * (1 + (ratio / 2.2) ** 8))
    return -np.fft.irfft(np.fft.rfft(wave, length) * gain, length)[: len(wave)]
