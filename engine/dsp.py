"""Operations on evenly sampled signals, along the last axis. NumPy only: SciPy takes over a second to import."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.datatypes.arrays import ComplexArray, FloatArray


@lru_cache(maxsize=64)
def _shares(count: int, half: int, kind: np.dtype[Any]) -> FloatArray:
    index = np.arange(count)
    return np.asarray(1 / (np.minimum(index + half + 1, count) - np.maximum(index - half, 0)), kind)


def moving_mean(signal: NDArray[Any], length: float) -> NDArray[Any]:
    """Centred mean over about `length` samples; near an end, over those that exist."""
    count, half = signal.shape[-1], int(length) // 2
    sums = np.zeros((*signal.shape[:-1], count + 2 * half + 1), signal.dtype)
    signal.cumsum(axis=-1, out=sums[..., half + 1 : half + 1 + count])
    sums[..., half + 1 + count :] = sums[..., half + count : half + count + 1]
    means: NDArray[Any] = sums[..., 2 * half + 1 :] - sums[..., :count]
    means *= _shares(count, half, signal.real.dtype)
    return means


def smoothed(signal: NDArray[Any], length: float) -> NDArray[Any]:
    """A triangular window that blurs as much as a moving mean of `length`, and leaks far less."""
    return moving_mean(moving_mean(signal, 0.7 * length), 0.7 * length)


def phasors(turns: FloatArray) -> ComplexArray:
    """exp(-2 pi i turns) in single precision, several times quicker than np.exp."""
    angles = (2 * np.pi * (np.rint(turns) - turns)).astype(np.float32)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


def middle(values: FloatArray) -> FloatArray:
    """The median, keeping its axis; the upper of two middle values. Several times quicker than np.median."""
    half = values.shape[-1] // 2
    return np.partition(values, half, axis=-1)[..., half : half + 1]


def quantile(values: NDArray[Any], share: float) -> float:
    """As np.quantile of one row, at a tenth of its cost."""
    place = share * (len(values) - 1)
    ranks = math.floor(place), math.ceil(place)
    ordered = np.partition(values, ranks)
    low, high = (float(ordered[rank]) for rank in ranks)
    return low + (high - low) * (place - ranks[0])


def detrended(signal: FloatArray, degree: int = 1) -> FloatArray:
    """Without its least-squares polynomial."""
    basis, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, signal.shape[-1]), degree + 1))
    residual: FloatArray = signal - signal @ basis @ basis.T
    return residual


def standardised(signal: FloatArray) -> FloatArray:
    """With mean 0 and standard deviation 1; a constant becomes 0."""
    centred = signal - signal.mean(axis=-1, keepdims=True)
    scaled: FloatArray = centred / (centred.std(axis=-1, keepdims=True) + 1e-12)
    return scaled


def peak_position(values: FloatArray, index: int) -> float:
    """A peak's index, refined between samples by a parabola through it and its neighbours."""
    if not 0 < index < len(values) - 1:
        return float(index)
    before, top, after = values[index - 1 : index + 2]
    bend = before - 2 * top + after
    return index + float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend < 0 else float(index)


def logistic(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
